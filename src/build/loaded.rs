//! What became of one source in a build, and what the manifest says of it.

use std::path::Path;

use jiff::Timestamp;

use super::differences::Differences;
use super::new_shards::Fingerprint;
use super::part::Part;
use super::schedule;
use crate::base::error::Result;
use crate::settings::config::Source;
use crate::storage::history::{Baseline, RejectedDump};
use crate::storage::manifest::SourceRecord;

/// A dump that has become the content of its source.
pub(super) struct Accepted {
    pub fingerprint: Fingerprint,
    pub baseline: Baseline,
    /// How many of the files of the last dump it lacks.
    pub lost_files: u64,
}

/// The shards that a source has after loading, and how its fetch went.
#[derive(Default)]
pub(super) struct LoadedSource {
    pub name: String,
    pub parts: Vec<Part>,
    /// Why the dump was not taken, if it was not, or `None` if the source was not fetched.
    pub attempt: Option<Result<()>>,
    pub warnings: Vec<String>,
    pub accepted: Option<Accepted>,
    /// The dump, if it was not taken because it had been rolled back. That is no failure.
    pub rejected: Option<RejectedDump>,
    /// The address of the worker that fetched or parsed it, if one did.
    pub worker: Option<String>,
    /// Whether its shards are those that an earlier build finished and did not publish.
    pub is_reused: bool,
}

impl LoadedSource {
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
        differences: &Differences,
        now: Timestamp,
    ) -> SourceRecord {
        let mut record = SourceRecord {
            name: self.name.clone(),
            remote: source.remote.without_secrets(config),
            about: source.about.clone(),
            ..before.cloned().unwrap_or_default()
        };
        if self.attempt.is_some() {
            record.last_attempt = Some(now);
            record.definition = schedule::definition(source);
            record.error = self.error();
            record.failures = match record.error {
                Some(_) => record.failures.saturating_add(1),
                None => 0,
            };
        }
        record.rejected = self.rejected.or(record.rejected);
        if let Some(accepted) = &self.accepted {
            record.last_success = Some(now);
            record.baseline = accepted.baseline.clone();
            record.rejected = None;
        }
        let lost_files = self.accepted.as_ref().map_or(0, |it| it.lost_files);
        let change = differences.record(&self.name, lost_files, now);
        record.last_change = change.or(record.last_change);
        record.next_refresh = schedule::next_refresh(source, &record);
        record
    }

    /// Why the source failed, if it did.
    pub(super) fn error(&self) -> Option<String> {
        let error = self.attempt.as_ref()?.as_ref().err()?;
        self.rejected.is_none().then(|| error.to_string())
    }
}
