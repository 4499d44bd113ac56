//! What became of one source in a build, and what the manifest and the report say of it.

use std::path::PathBuf;

use jiff::Timestamp;

use super::{Outcome, SourceReport, schedule};
use crate::config::Source;
use crate::crawl::Stamps;
use crate::error::Result;
use crate::generation::{Member, ShardRecord, SourceRecord};

pub(super) struct Loaded {
    pub name: String,
    pub shard: Option<ShardRecord>,
    /// The shard's file in the previous generation, unless it was written into the draft.
    pub kept_from: Option<PathBuf>,
    /// None if the source was not fetched.
    pub attempt: Option<Result<()>>,
    pub warnings: Vec<String>,
    pub stamps: Stamps,
}

impl Loaded {
    pub(super) fn new(name: &str, attempt: Option<Result<()>>) -> Self {
        Self {
            name: name.to_owned(),
            shard: None,
            kept_from: None,
            attempt,
            warnings: Vec::new(),
            stamps: Stamps::new(),
        }
    }

    pub(super) fn is_new(&self) -> bool {
        self.shard.is_some() && self.kept_from.is_none()
    }

    pub(super) fn triples(&self) -> u64 {
        self.shard.as_ref().map_or(0, |shard| shard.counts.triples)
    }

    pub(super) fn member(&self) -> Option<Member> {
        Some(Member {
            name: self.name.clone(),
            shard: self.shard.clone()?,
        })
    }

    pub(super) fn record(
        &self,
        source: &Source,
        before: Option<&SourceRecord>,
        now: Timestamp,
    ) -> SourceRecord {
        let mut record = SourceRecord {
            name: self.name.clone(),
            ..before.cloned().unwrap_or_default()
        };
        if let Some(attempt) = &self.attempt {
            (record.last_attempt, record.definition) = (Some(now), schedule::definition(source));
            record.error = attempt.as_ref().err().map(ToString::to_string);
            match attempt {
                Ok(()) => (record.last_success, record.failures) = (Some(now), 0),
                Err(_) => record.failures = record.failures.saturating_add(1),
            }
        }
        record.next_refresh = schedule::next_refresh(source, &record);
        record
    }

    pub(super) fn into_report(self) -> SourceReport {
        SourceReport {
            outcome: match (&self.attempt, self.is_new()) {
                (Some(Err(_)), _) => Outcome::Failed,
                (_, true) => Outcome::Indexed,
                (Some(Ok(())), false) => Outcome::Unchanged,
                (None, false) => Outcome::NotFetched,
            },
            triples: self.triples(),
            skipped: self.shard.as_ref().map_or(0, |shard| shard.skipped),
            error: self
                .attempt
                .and_then(Result::err)
                .map(|error| error.to_string()),
            name: self.name,
            warnings: self.warnings,
        }
    }
}
