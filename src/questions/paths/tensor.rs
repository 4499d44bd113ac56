//! A path index that is open for queries.

use std::ops::Range;
use std::path::Path;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::columns::HalfColumn;
use super::common_words::CommonWords;
use super::numbering::StoredNumbering;
use super::rows::{Row, Rows};
use super::templates::Templates;
use super::{Limits, PathCoverage};
use crate::base::error::{Error, Result};
use crate::base::ids::{ColumnId, PathId};
use crate::storage::path_folders::{PATH_CONTENTS, PATH_ROWS_FILE, path_layer_name};
use crate::storage::store::{Database, DatabaseFile, MappedFile, Packed};

/// What a path index holds, and what it was made from.
#[derive(Serialize, Deserialize)]
pub(super) struct Contents {
    /// The digest of the shard's file.
    pub shard: u64,
    /// The limits that the user gave, without defaults filled in.
    pub limits: Limits,
    pub coverage: PathCoverage,
    /// The files of each layer. A layer is a database of columns: the first is written by the
    /// build, and a further one by each update that adds paths. Later layers have higher path ids.
    pub layers: Vec<Vec<DatabaseFile>>,
    /// The path ids in use, ascending. The layers also still hold the ids of removed paths, which
    /// queries filter out.
    pub ids: Vec<Range<u32>>,
    /// The first path id that has never been used.
    pub next_id: u32,
}

/// The path index of one source: a sparse tensor with a row for each path and a column for each
/// node.
pub(super) struct Tensor {
    pub contents: Contents,
    pub numbering: StoredNumbering,
    pub rows: Rows,
    pub templates: Templates,
    pub common_words: CommonWords,
    /// How many paths each half of a column has.
    counts: Packed,
    layers: Vec<Database>,
}

impl Tensor {
    pub(super) fn open(folder: &Path) -> Result<Self> {
        let file = MappedFile::open(&folder.join(PATH_ROWS_FILE))?;
        let contents: Contents = file.json(PATH_CONTENTS)?;
        let layers = contents.layers.iter().enumerate();
        let layers = layers
            .map(|(number, files)| Database::open(&folder.join(path_layer_name(number)), files));
        Ok(Self {
            numbering: StoredNumbering::open(&file)?,
            rows: Rows::open(&file)?,
            templates: Templates::open(&file)?,
            common_words: CommonWords::open(&file)?,
            counts: Packed::open(&file, "counts")?,
            layers: layers.collect::<Result<_>>()?,
            contents,
        })
    }

    /// Whether the index was built with every limit that `asked` gives.
    pub(super) fn has_limits(&self, asked: Limits) -> bool {
        asked.or(self.contents.limits) == self.contents.limits
    }

    pub(super) fn row(&self, id: PathId) -> Result<Row> {
        self.rows.get(id)?.ok_or_else(|| {
            Error::input(format_args!(
                "there is no path {}; take an id from a list of this source's paths",
                id.0
            ))
        })
    }

    /// Returns both halves of each column, which together hold all paths that contain its node.
    pub(super) fn halves(columns: &[ColumnId]) -> Vec<HalfColumn> {
        columns
            .iter()
            .flat_map(|&column| [false, true].map(|is_end| HalfColumn::new(column, is_end)))
            .collect()
    }

    /// Sums the numbers of paths in `halves`. A path that is in several is counted for each.
    pub(super) fn count(&self, halves: &[HalfColumn]) -> Result<u64> {
        halves
            .iter()
            .map(|half| self.counts.get(half.index()))
            .sum()
    }

    /// Returns the paths that are in any of `halves`, ascending. Chunks are read only as the
    /// iterator reaches them.
    pub(super) fn union(&self, halves: Vec<HalfColumn>) -> impl Iterator<Item = Result<PathId>> {
        let ids = &self.contents.ids;
        let is_in_use = |id: &u32| {
            ids.get(ids.partition_point(|range| range.end <= *id))
                .is_some_and(|range| range.contains(id))
        };
        let stream = move |half: HalfColumn| {
            let chunks = self.layers.iter().flat_map(move |layer| half.chunks(layer));
            chunks.flatten_ok().filter_ok(is_in_use).map_ok(PathId)
        };
        let non_empty = halves
            .into_iter()
            .filter(|&half| !matches!(self.count(&[half]), Ok(0)));
        // An error compares as `None`, so it comes before any id and is not held back.
        non_empty
            .map(stream)
            .kmerge_by(|a, b| a.as_ref().ok() < b.as_ref().ok())
            .dedup_by(|a, b| a.as_ref().ok() == b.as_ref().ok())
    }
}
