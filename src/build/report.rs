//! What a build tells its caller when it has ended.

use schemars::JsonSchema;
use serde::Serialize;

use super::cluster::Share;
use super::differences::{Differences, SourceChange};
use super::loaded::LoadedSource;
use crate::base::secret;

/// What a build did. It serialises to the JSON of `keyroute index --json`.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct BuildReport {
    /// The generation that queries now read; none if no source has ever loaded.
    pub generation: Option<u64>,
    /// Whether this build published it, rather than finding it current.
    pub published: bool,
    /// What became of each source, sorted by name.
    pub sources: Vec<SourceReport>,
    /// The sources that have left the index because `sources.toml` lacks them, sorted by name.
    pub removed_sources: Vec<SourceChange>,
    /// The IRIs and CURIEs of the settings that match nothing in the data, each with its line.
    pub warnings: Vec<String>,
    /// Milliseconds from start to end.
    pub took_ms: f64,
    /// When the first source is next due, in RFC 3339.
    pub next_refresh: Option<String>,
    /// In a build on several machines, the share of this one and then that of each worker.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub shares: Vec<Share>,
    /// Whether the attempts were recorded in a manifest. There is none while no source has a shard.
    #[serde(skip)]
    pub(crate) has_manifest: bool,
}

/// What a build did with one source.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct SourceReport {
    /// Its name in `sources.toml`.
    pub name: String,
    /// What became of it.
    pub outcome: Outcome,
    /// The distinct triples that the index now has from it.
    pub triples: u64,
    /// The triples that this build added to those.
    pub added: u64,
    /// The triples that this build removed.
    pub removed: u64,
    /// Statements that could not be read.
    pub skipped: u64,
    /// What was repaired or skipped, with file and line, and the files and parts that it has lost.
    pub warnings: Vec<String>,
    /// Why it failed, with file, line and cause.
    pub error: Option<String>,
    /// The address of the worker that fetched or parsed it, if one did.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub worker: Option<String>,
    /// Whether it was not parsed, because a build on several machines had finished its shard and then
    /// failed.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub reused: bool,
}

impl SourceReport {
    pub(super) fn new(mut loaded: LoadedSource, differences: &Differences) -> Self {
        if let (Some(Err(reason)), Some(_)) = (&loaded.attempt, loaded.rejected) {
            loaded.warnings.push(reason.to_string());
        }
        let difference = differences.of_source(&loaded.name);
        let shards = || loaded.parts.iter().map(|part| &part.member.shard);
        Self {
            outcome: match (&loaded.attempt, loaded.is_new()) {
                _ if loaded.rejected.is_some() => Outcome::RolledBack,
                (Some(Err(_)), _) => Outcome::Failed,
                (_, true) => Outcome::Indexed,
                (Some(Ok(())), false) => Outcome::Unchanged,
                (None, false) => Outcome::NotFetched,
            },
            triples: shards().map(|shard| shard.counts.triples).sum(),
            added: difference.added,
            removed: difference.removed,
            skipped: shards().map(|shard| shard.skipped).sum(),
            error: loaded.error(),
            name: loaded.name,
            worker: loaded.worker,
            reused: loaded.is_reused,
            warnings: loaded.warnings.into_iter().map(secret::redact).collect(),
        }
    }
}

/// What became of a source in a build.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Outcome {
    /// It was parsed into a new shard.
    Indexed,
    /// It has not changed.
    Unchanged,
    /// It was not asked for, or is not due.
    NotFetched,
    /// It could not be fetched or parsed, or has lost too much. Its last good shard, if any, stays in
    /// the index.
    Failed,
    /// Its dump is one that a rollback took out of the index, and was passed over.
    RolledBack,
}
