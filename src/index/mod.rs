//! An index, open for queries.

mod batch;
mod completion;
mod describe;
mod evaluation;
mod examples;
mod latest;
mod link;
mod names;
mod overview;
mod peer;
mod questions;
#[cfg(test)]
pub(crate) mod testing;

use std::fmt;
use std::path::Path;
use std::sync::OnceLock;

pub use batch::Batch;
pub use completion::{Completion, CompletionOptions, Completions};
pub use latest::LatestIndex;
pub use overview::{Overview, SourceOverlap};
pub use peer::{PeerSearch, SourceExport};

use crate::base::error::Result;
use crate::questions::ask::Surveys;
use crate::questions::paths::PathIndexes;
use crate::read::generation::Generation;
use crate::storage::status::Status;
use crate::storage::store::Folder;

/// The generation of an index that was published when it was opened.
///
/// It can be shared between threads, and goes on answering from that generation while later ones
/// are built and published. Open the index again to see those.
pub struct Index {
    generation: Generation,
    path_indexes: PathIndexes,
    surveys: Surveys,
    overview: OnceLock<Result<Overview>>,
}

impl Index {
    /// Opens the index in a folder that [`build`](crate::build()) has published to.
    ///
    /// ```
    /// # let folder = keyroute::doctest::federation();
    /// keyroute::build(&keyroute::BuildOptions::new(folder.path().join("sources.toml")), &())?;
    /// let index = keyroute::Index::open(folder.path().join(".keyroute"))?;
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        Ok(Self {
            generation: Generation::open(&Folder::new(folder.as_ref())?)?,
            path_indexes: PathIndexes::default(),
            surveys: Surveys::default(),
            overview: OnceLock::new(),
        })
    }

    /// Checks every checksum. An error names the first damaged file.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// assert!(index.verify().is_ok());
    /// ```
    pub fn verify(&self) -> Result<()> {
        self.generation.verify()
    }

    /// What the index holds, and how its sources have fared.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// assert!(index.status()?.sources.iter().all(|source| source.triples > 0));
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn status(&self) -> Result<Status> {
        Ok(self.generation.manifest.status())
    }

    /// The names of the sources that a query can use.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// assert!(index.source_names().contains(&"places"));
    /// ```
    pub fn source_names(&self) -> Vec<&str> {
        self.generation
            .sources()
            .map(|source| self.generation.source_name(source))
            .collect()
    }
}

impl fmt::Debug for Index {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let generation = self.generation.manifest.contents.number;
        formatter
            .debug_struct("Index")
            .field("generation", &generation)
            .finish_non_exhaustive()
    }
}

#[cfg(test)]
impl Index {
    pub(crate) fn generation(&self) -> &Generation {
        &self.generation
    }

    pub(crate) fn generation_mut(&mut self) -> &mut Generation {
        &mut self.generation
    }
}
