//! How is one source put together? Its full paths, as the sparse tensor of path by node of
//! De Virgilio, "RDF Keyword Search Query Processing via Tensor Calculus".
//!
//! The rows are a graph of shared suffixes, in a mapped file. The columns are roaring bitmaps in RocksDB.

mod answer;
mod build;
mod columns;
mod digraph;
mod home;
mod keywords;
mod meetings;
mod numbering;
mod options;
mod result;
mod rows;
mod suffixes;
mod templates;
mod tensor;

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

pub use options::PathOptions;
use options::{PathRequest, Question};
pub use result::{FullPath, PathCoverage, PathIndexBuild, PathMeeting, PathTemplate, Paths};

use self::answer::Asker;
use self::home::Home;
use self::tensor::Tensor;
use crate::error::{ErrorKind, Result};
use crate::generation::Generation;
use crate::ids::SourceId;
use crate::progress::Progress;
use crate::route::milliseconds_since;

/// The most that [`Limits::paths`] can be, which leaves numbers for the paths of updates.
const MAX_PATHS: u32 = 1_000_000_000;
const MAX_OPEN: usize = 8;

/// How much a path index may hold. None leaves a limit as it was.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Limits {
    /// In nodes.
    pub length: Option<u8>,
    pub paths: Option<u32>,
}

impl Limits {
    fn or(self, earlier: Self) -> Self {
        Self {
            length: self.length.or(earlier.length),
            paths: self.paths.or(earlier.paths),
        }
    }

    fn most_nodes(self) -> u8 {
        self.length.unwrap_or(32)
    }

    fn most_paths(self, triples: u64) -> u32 {
        self.paths
            .unwrap_or((1_000_000 + 16 * triples).min(100_000_000) as u32)
    }
}

/// The path indexes of one generation that are open.
#[derive(Default)]
pub(crate) struct PathIndexes(Mutex<HashMap<SourceId, Arc<Tensor>>>);

impl PathIndexes {
    /// Builds the source's index first, or brings it up to date, if need be.
    pub(crate) fn ask(
        &self,
        generation: &Generation,
        name: &str,
        options: &PathRequest,
        progress: &dyn Progress,
    ) -> Result<Paths> {
        let source = generation.source(name)?;
        let home = Home::new(&generation.shard_path(source));
        let open = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let attempt = || {
            let known = open()
                .get(&source)
                .filter(|tensor| tensor.has_limits(options.limits))
                .cloned();
            let (tensor, upkeep) = match known {
                Some(tensor) => (tensor, None),
                None => {
                    let (tensor, upkeep) =
                        home.open(generation.shard(source)?, options.limits, progress)?;
                    let (tensor, mut open) = (Arc::new(tensor), open());
                    if open.len() == MAX_OPEN {
                        open.clear();
                    }
                    open.insert(source, Arc::clone(&tensor));
                    (tensor, upkeep)
                }
            };
            let started = Instant::now();
            let paths = Asker::new(generation, source, &tensor, options)?.answer()?;
            Ok(Paths {
                built: upkeep,
                took_ms: milliseconds_since(started),
                ..paths
            })
        };
        let outcome: Result<Paths> = attempt();
        if outcome
            .as_ref()
            .is_err_and(|error| error.kind() == ErrorKind::Corruption)
        {
            // All of it derives from the shard. If the damage is there, the second attempt says so.
            open().remove(&source);
            home.discard()?;
            return attempt();
        }
        outcome
    }
}

#[cfg(test)]
mod tests;
