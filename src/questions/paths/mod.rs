//! The path index, which shows how one source is put together by listing its full paths.
//!
//! It is the sparse tensor of De Virgilio, "RDF Keyword Search Query Processing via Tensor
//! Calculus", with a row for each path and a column for each node. The rows are stored in a mapped
//! file, as a DAG of shared suffixes (`suffixes`, `rows`). The columns are roaring bitmaps in
//! RocksDB (`columns`). `build` writes both, and `answer` reads them.

mod answer;
mod build;
mod columns;
mod common_words;
mod connections;
mod digraph;
mod folder;
mod keywords;
mod meetings;
mod numbering;
mod options;
mod result;
mod rows;
mod suffixes;
mod templates;
mod tensor;

use std::sync::{Arc, Mutex};
use std::time::Instant;

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

pub use options::PathOptions;
use options::{PathRequest, Question};
pub use result::{FullPath, PathCoverage, PathIndexBuild, PathMeeting, PathTemplate, Paths};

use self::answer::AnswerBuilder;
use self::folder::IndexFolder;
use self::tensor::Tensor;
use crate::base::deadline::milliseconds_since;
use crate::base::error::{ErrorKind, Result};
use crate::base::ids::SourceId;
use crate::base::panics::lock;
use crate::base::progress::Progress;
use crate::read::generation::Generation;

/// The maximum of [`Limits::paths`]. It leaves room in a `u32` for the ids that updates add.
const MAX_PATHS: u32 = 1_000_000_000;
/// How many path indexes are kept open at once.
const MAX_OPEN_INDEXES: usize = 8;

/// The limits on the size of a path index. `None` keeps the limit of the previous index, or the
/// default if none was ever given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Limits {
    /// The maximum number of nodes in a path.
    pub length: Option<u8>,
    /// The maximum number of paths.
    pub paths: Option<u32>,
}

impl Limits {
    /// Fills in the limits that are not given from `previous`.
    fn or(self, previous: Self) -> Self {
        Self {
            length: self.length.or(previous.length),
            paths: self.paths.or(previous.paths),
        }
    }

    fn max_nodes(self) -> u8 {
        self.length.unwrap_or(32)
    }

    fn max_paths(self, triples: u64) -> u32 {
        self.paths
            .unwrap_or((1_000_000 + 16 * triples).min(100_000_000) as u32)
    }
}

/// A cache of the open path indexes of one generation.
#[derive(Default)]
pub(crate) struct PathIndexes(Mutex<HashMap<SourceId, Arc<Tensor>>>);

impl PathIndexes {
    /// Answers a question about the source `name`, first building or updating its path index if
    /// that is needed.
    pub(crate) fn ask(
        &self,
        generation: &Generation,
        name: &str,
        options: &PathRequest,
        progress: &dyn Progress,
    ) -> Result<Paths> {
        let source = generation.source(name)?;
        let folder = IndexFolder::new(generation.shard_path(source), generation.manifest.memory);
        let open = || lock(&self.0);
        let attempt = || -> Result<Paths> {
            let known = open()
                .get(&source)
                .filter(|tensor| tensor.has_limits(options.limits))
                .cloned();
            let (tensor, built) = match known {
                Some(tensor) => (tensor, None),
                None => {
                    let (tensor, built) =
                        folder.open(generation.shard(source)?, options.limits, progress)?;
                    let tensor = Arc::new(tensor);
                    let mut open = open();
                    if open.len() == MAX_OPEN_INDEXES {
                        open.clear();
                    }
                    open.insert(source, Arc::clone(&tensor));
                    (tensor, built)
                }
            };
            let started = Instant::now();
            let paths = AnswerBuilder::new(generation, source, &tensor, options)?.answer()?;
            Ok(Paths {
                built,
                took_ms: milliseconds_since(started),
                ..paths
            })
        };
        match attempt() {
            Err(error) if error.kind() == ErrorKind::Corruption => {
                // The index is derived from the shard, so a damaged one can be rebuilt. If the shard
                // itself is damaged, the second attempt reports that.
                open().remove(&source);
                folder.discard()?;
                attempt()
            }
            outcome => outcome,
        }
    }
}

#[cfg(test)]
mod tests;
