//! An index, open for queries.

use std::fmt;
use std::path::Path;

use crate::error::Result;
use crate::eval::{self, EvalOptions, Evaluation, TestQuery};
use crate::generation::Generation;
use crate::route::{self, RouteOptions, Routing};
use crate::search::{self, Search, SearchOptions};
use crate::status::Status;
use crate::store::Folder;

/// The generation of an index that was published when it was opened.
///
/// It can be shared between threads, and goes on answering from that generation while later ones
/// are built and published. Open the index again to see those.
pub struct Index {
    generation: Generation,
}

impl Index {
    /// Opens the index in a folder that [`build`](crate::build()) has published to.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        Ok(Self {
            generation: Generation::open(&Folder::new(folder.as_ref())?)?,
        })
    }

    /// Ranks the sets of sources that connect one to eight keywords.
    ///
    /// Finding none is no error: [`Routing::reason`] then says why.
    pub fn route(&self, keywords: &[impl AsRef<str>], options: &RouteOptions) -> Result<Routing> {
        let keywords: Vec<&str> = keywords.iter().map(AsRef::as_ref).collect();
        route::route(&self.generation, &keywords, options)
    }

    /// Finds the best answers to one to eight keywords, in the sources of their best plans.
    ///
    /// A source that fails is no error: it is named in [`Search::failed`].
    pub fn search(&self, keywords: &[impl AsRef<str>], options: &SearchOptions) -> Result<Search> {
        let keywords: Vec<&str> = keywords.iter().map(AsRef::as_ref).collect();
        search::search(&self.generation, &keywords, options)
    }

    /// Measures the precision, recall and time of each model, putting one query at a time to them.
    pub fn evaluate(&self, queries: &[TestQuery], options: &EvalOptions) -> Result<Evaluation> {
        eval::evaluate(&self.generation, queries, options)
    }

    pub(crate) fn generation(&self) -> &Generation {
        &self.generation
    }

    /// Checks every checksum. An error names the first damaged file.
    pub fn verify(&self) -> Result<()> {
        self.generation.verify()
    }

    /// What the index holds, and how its sources have fared.
    pub fn status(&self) -> Result<Status> {
        Ok(self.generation.manifest.status())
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
    pub(crate) fn generation_mut(&mut self) -> &mut Generation {
        &mut self.generation
    }
}
