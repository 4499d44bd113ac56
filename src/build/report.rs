//! The options of a build, and its report.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Serialize;

use super::cluster::{Cluster, Share};
use crate::base::error::Result;
use crate::settings::config::{self, Config};
use crate::storage::store::Folder;

/// The options of [`build`](crate::build()).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BuildOptions {
    /// The `sources.toml` to read.
    pub config: PathBuf,
    /// The index's folder: by default `.keyroute` beside the configuration.
    pub index: Option<PathBuf>,
    /// Fetch only these sources, and keep the others as they are. Empty means all.
    pub sources: Vec<String>,
    /// Fetch, parse and link again even what has not changed, and accept a dump that has shrunk or
    /// was rolled back.
    pub force: bool,
    /// Fetch only the sources that are due: new, edited, past their `refresh`, or failed a while ago.
    pub due: bool,
    /// How many threads to work on: by default one for each core.
    pub threads: Option<usize>,
    /// How many bytes of memory to stay within, by working in temporary files in the index's folder:
    /// by default half of the machine's.
    pub memory: Option<u64>,
    /// The workers to divide the build among. Without any, this machine does it all.
    pub cluster: Option<Cluster>,
}

impl BuildOptions {
    /// The default options for a configuration file.
    ///
    /// ```
    /// let mut options = keyroute::BuildOptions::new("sources.toml");
    /// assert!(!options.force);
    /// options.threads = Some(2);
    /// ```
    pub fn new(config: impl Into<PathBuf>) -> Self {
        Self {
            config: config.into(),
            index: None,
            sources: Vec::new(),
            force: false,
            due: false,
            threads: None,
            memory: None,
            cluster: None,
        }
    }

    /// The folder that the index is built in: [`index`](Self::index) if it is set, and otherwise
    /// `.keyroute` beside the configuration.
    ///
    /// ```
    /// use std::path::Path;
    ///
    /// let options = keyroute::BuildOptions::new("lab/sources.toml");
    /// assert_eq!(options.index_folder(), Path::new("lab/.keyroute"));
    /// ```
    pub fn index_folder(&self) -> PathBuf {
        self.index
            .clone()
            .unwrap_or_else(|| config::default_index(&self.config))
    }

    /// Checks that a build could start: the configuration is valid, and the index's folder holds
    /// nothing that a build must not overwrite. It fetches and writes nothing.
    ///
    /// ```
    /// use keyroute::BuildOptions;
    ///
    /// # let folder = keyroute::doctest::federation();
    /// BuildOptions::new(folder.path().join("sources.toml")).check()?;
    /// assert!(BuildOptions::new(folder.path().join("missing.toml")).check().is_err());
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn check(&self) -> Result<()> {
        Config::load(&self.config)?;
        self.cluster.iter().try_for_each(Cluster::check)?;
        Folder::new(&self.index_folder())?.check_writable()
    }
}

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

/// How the triples of one source have changed.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct SourceChange {
    /// Its name in `sources.toml`.
    pub name: String,
    /// The triples that it has gained.
    pub added: u64,
    /// The triples that it has lost.
    pub removed: u64,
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
