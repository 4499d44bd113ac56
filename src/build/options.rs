//! What a caller asks of a build.

use std::path::PathBuf;

use super::cluster::Cluster;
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
