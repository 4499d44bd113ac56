//! What became of one source in a build, and what the manifest and the report say of it.

use std::path::{Path, PathBuf};

use jiff::Timestamp;

use super::{Outcome, SourceReport, schedule};
use crate::config::Source;
use crate::crawl::Stamps;
use crate::error::Result;
use crate::generation::{Member, SourceRecord};
use crate::secret;

/// One shard of a source. A source has several only if it sets `split`.
#[derive(Clone)]
pub(super) struct Part {
    pub member: Member,
    /// The shard's file in the previous generation, or `None` if it was written into the draft.
    pub kept_from: Option<PathBuf>,
}

/// The number of triples in all of `parts`.
pub(super) fn triples(parts: &[Part]) -> u64 {
    parts
        .iter()
        .map(|part| part.member.shard.counts.triples)
        .sum()
}

/// The shards that a source has after loading, and how its fetch went.
pub(super) struct LoadedSource {
    pub name: String,
    pub parts: Vec<Part>,
    /// The outcome of fetching and parsing, or `None` if the source was not fetched.
    pub attempt: Option<Result<()>>,
    pub warnings: Vec<String>,
    pub stamps: Stamps,
    /// The address of the worker that fetched or parsed it, if one did.
    pub worker: Option<String>,
    /// Whether its shards are those that an earlier build finished and did not publish.
    pub is_reused: bool,
}

impl LoadedSource {
    pub(super) fn new(name: &str, attempt: Option<Result<()>>) -> Self {
        Self {
            name: name.to_owned(),
            parts: Vec::new(),
            attempt,
            warnings: Vec::new(),
            stamps: Stamps::new(),
            worker: None,
            is_reused: false,
        }
    }

    /// Whether this build wrote any of the shards.
    pub(super) fn is_new(&self) -> bool {
        self.parts.iter().any(|part| part.kept_from.is_none())
    }

    /// The source's record for the manifest: the one from `before`, updated with this attempt.
    pub(super) fn record(
        &self,
        source: &Source,
        config: &Path,
        before: Option<&SourceRecord>,
        now: Timestamp,
    ) -> SourceRecord {
        let mut record = SourceRecord {
            name: self.name.clone(),
            remote: source.remote.without_secrets(config),
            about: source.about.clone(),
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
            triples: triples(&self.parts),
            skipped: self
                .parts
                .iter()
                .map(|part| part.member.shard.skipped)
                .sum(),
            error: self
                .attempt
                .and_then(Result::err)
                .map(|error| error.to_string()),
            name: self.name,
            worker: self.worker,
            reused: self.is_reused,
            warnings: self.warnings.into_iter().map(secret::redact).collect(),
        }
    }
}
