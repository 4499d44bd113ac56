//! A path index, open for queries.

use std::ops::Range;
use std::path::Path;

use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::columns::Half;
use super::numbering::StoredNumbering;
use super::rows::{Row, Rows};
use super::templates::Templates;
use super::{Limits, PathCoverage};
use crate::error::{Error, Result};
use crate::ids::{ColumnId, PathId};
use crate::store::{Database, DatabaseFile, MappedFile, Packed};

pub(super) const ROWS_FILE: &str = "rows";
/// An index that is laid out otherwise has its contents under another name, and so is built anew.
pub(super) const CONTENTS: &str = "contents.1";

/// What a path index holds, and what it was made from.
#[derive(Serialize, Deserialize)]
pub(super) struct Contents {
    /// The digest of the shard's file.
    pub shard: u64,
    /// As they were asked for.
    pub limits: Limits,
    pub coverage: PathCoverage,
    /// The databases of columns: that of the build, and one for each update. Ids ascend through them.
    pub layers: Vec<Vec<DatabaseFile>>,
    /// The ids in use, ascending. The columns also have those of paths that an update has removed.
    pub ids: Vec<Range<u32>>,
    pub next_id: u32,
}

pub(super) struct Tensor {
    pub contents: Contents,
    pub numbering: StoredNumbering,
    pub rows: Rows,
    pub templates: Templates,
    /// How many paths each half of a column has.
    counts: Packed,
    layers: Vec<Database>,
}

pub(super) fn layer_name(number: usize) -> String {
    format!("columns-{number}")
}

impl Tensor {
    pub(super) fn open(folder: &Path) -> Result<Self> {
        let file = MappedFile::open(&folder.join(ROWS_FILE))?;
        let contents: Contents = file.json(CONTENTS)?;
        let layers = contents.layers.iter().enumerate();
        let layers =
            layers.map(|(number, files)| Database::open(&folder.join(layer_name(number)), files));
        Ok(Self {
            numbering: StoredNumbering::open(&file)?,
            rows: Rows::open(&file)?,
            templates: Templates::open(&file)?,
            counts: Packed::open(&file, "counts")?,
            layers: layers.collect::<Result<_>>()?,
            contents,
        })
    }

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

    pub(super) fn all(&self) -> impl Iterator<Item = PathId> {
        self.contents.ids.iter().cloned().flatten().map(PathId)
    }

    pub(super) fn halves(columns: &[ColumnId]) -> Vec<Half> {
        columns
            .iter()
            .flat_map(|&column| [false, true].map(|is_end| Half::new(column, is_end)))
            .collect()
    }

    /// A path that is in several counts for each.
    pub(super) fn count(&self, halves: &[Half]) -> Result<u64> {
        halves
            .iter()
            .map(|half| self.counts.get(half.index()))
            .sum()
    }

    /// The paths in any of some halves, ascending. Only what is asked for is read.
    pub(super) fn union(&self, halves: Vec<Half>) -> impl Iterator<Item = Result<PathId>> {
        let ids = &self.contents.ids;
        let is_in_use = |id: &u32| {
            ids.get(ids.partition_point(|range| range.end <= *id))
                .is_some_and(|range| range.contains(id))
        };
        let stream = move |half: Half| {
            let pieces = self.layers.iter().flat_map(move |layer| half.pieces(layer));
            pieces.flatten_ok().filter_ok(is_in_use).map_ok(PathId)
        };
        let filled = halves
            .into_iter()
            .filter(|&half| !matches!(self.count(&[half]), Ok(0)));
        filled
            .map(stream)
            .kmerge_by(|a, b| a.as_ref().ok() < b.as_ref().ok())
            .dedup_by(|a, b| a.as_ref().ok() == b.as_ref().ok())
    }
}
