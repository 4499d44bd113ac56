//! The columns of the tensor, which map each node to the ids of the paths that contain it.
//!
//! A column has two halves: the paths that pass through the node, and those that end at it. Each
//! half is stored as a sequence of small bitmaps, called chunks, so that the first page of results
//! reads little of a long column.

use std::path::Path;

use itertools::Itertools;
use rayon::prelude::*;
use roaring::RoaringBitmap;

use super::rows::Block;
use super::suffixes::Suffixes;
use crate::base::error::{Error, Result};
use crate::base::ids::ColumnId;
use crate::base::progress::{Progress, Stage};
use crate::storage::store::{Buffer, Database, DatabaseFile, DatabaseWriter, SortedRun};

/// How many runs one chunk holds. A run is a range of consecutive path ids.
const RUNS_PER_CHUNK: usize = if cfg!(test) { 3 } else { 2048 };
/// Roughly how many runs go into one table file. Each file is written by one thread.
const RUNS_PER_TABLE: u64 = if cfg!(test) { 200 } else { 4 << 20 };
/// Stands for the parent of a start node's fork, which has none.
const NO_PARENT: u32 = u32::MAX;

/// Identifies half of a column: the paths that pass through a node, or those that end at it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct HalfColumn(u32);

impl HalfColumn {
    pub(super) fn new(column: ColumnId, is_end: bool) -> Self {
        Self(column.0 * 2 + u32::from(is_end))
    }

    /// Returns the half that a fork's paths belong in. A fork of height 1 ends its path.
    pub(super) fn of_fork(suffixes: &Suffixes, fork: usize) -> Self {
        Self::new(
            suffixes.forks[fork].column,
            suffixes.forks[fork].height == 1,
        )
    }

    pub(super) fn index(self) -> usize {
        self.0 as usize
    }

    /// Returns the database key of a chunk. It is big-endian, so that keys sort by half and then by
    /// chunk.
    fn key(self, chunk: u32) -> [u8; 8] {
        (u64::from(self.0) << 32 | u64::from(chunk)).to_be_bytes()
    }

    /// Reads this half's chunks from one database, in order, and stops after the first error.
    pub(super) fn chunks(self, database: &Database) -> impl Iterator<Item = Result<RoaringBitmap>> {
        let values = (0..).map_while(move |chunk| database.get(&self.key(chunk)).transpose());
        let chunks = values.map(|value| {
            RoaringBitmap::deserialize_from(&*value?).map_err(|_| database.malformed())
        });
        chunks.take_while_inclusive(Result::is_ok)
    }
}

/// Writes the columns of the paths of some blocks.
pub(super) struct ColumnWriter<'a> {
    suffixes: &'a Suffixes,
    /// For each fork, how many path prefixes lead to it. The paths that share a prefix have
    /// consecutive ids, so each prefix adds one run to the fork's column.
    prefix_counts: Buffer<u32>,
    /// The branches in reverse, sorted, as `[fork, parent, rank of the branch]`. For a start node
    /// the entry is `[fork, NO_PARENT, id of its first path]`.
    parents: Buffer<[u32; 3]>,
    /// For each fork, where its entries begin in `parents`.
    parent_offsets: Buffer<usize>,
}

impl<'a> ColumnWriter<'a> {
    pub(super) fn new(suffixes: &'a Suffixes, blocks: &[Block]) -> Self {
        let prefix_counts = suffixes.prefix_counts(blocks.iter().map(|block| block.root));
        let mut parents = blocks
            .iter()
            .map(|block| [block.root, NO_PARENT, block.first])
            .collect::<Buffer<_>>();
        for fork in prefix_counts.iter().positions(|&count| count > 0) {
            parents.extend(
                suffixes
                    .ranked_branches(fork)
                    .map(|(branch, rank)| [branch.fork, fork as u32, rank]),
            );
        }
        parents.par_sort_unstable();
        let mut parent_offsets = Buffer::filled(0, prefix_counts.len() + 1);
        parents
            .iter()
            .for_each(|parent| parent_offsets[parent[0] as usize + 1] += 1);
        (1..parent_offsets.len()).for_each(|fork| parent_offsets[fork] += parent_offsets[fork - 1]);
        Self {
            suffixes,
            prefix_counts,
            parents,
            parent_offsets,
        }
    }

    /// How many runs will be written.
    pub(super) fn runs(&self) -> u64 {
        self.prefix_counts
            .iter()
            .map(|&count| u64::from(count))
            .sum()
    }

    /// Writes the columns to a new database in `folder`, and returns its files.
    pub(super) fn write(
        &self,
        folder: &Path,
        progress: &dyn Progress,
    ) -> Result<Vec<DatabaseFile>> {
        let forks = self.prefix_counts.iter().positions(|&count| count > 0);
        let mut forks = forks
            .map(|fork| (HalfColumn::of_fork(self.suffixes, fork), fork))
            .collect::<Buffer<_>>();
        forks.par_sort_unstable();
        // Divide the halves among table files in key order, without splitting a half.
        let mut tables = Vec::new();
        let mut rest = &forks[..];
        while !rest.is_empty() {
            let mut length = 0;
            let mut runs = 0;
            for half in rest.chunk_by(|a, b| a.0 == b.0) {
                length += half.len();
                runs += half
                    .iter()
                    .map(|it| u64::from(self.prefix_counts[it.1]))
                    .sum::<u64>();
                if runs >= RUNS_PER_TABLE {
                    break;
                }
            }
            tables.extend(rest.split_off(..length));
        }
        let database = DatabaseWriter::create(folder)?;
        progress.start(Stage::Paths, self.runs());
        tables
            .par_iter()
            .enumerate()
            .try_for_each(|(number, forks)| {
                let mut table = database.run(&number.to_string());
                let runs = forks
                    .chunk_by(|a, b| a.0 == b.0)
                    .map(|forks| self.write_half(forks, &mut table, folder))
                    .sum::<Result<_>>()?;
                progress.advance(Stage::Paths, runs);
                table.finish()
            })?;
        progress.finish(Stage::Paths);
        database.finish()
    }

    /// Writes the half that all of `forks` belong to, and returns its number of runs.
    fn write_half(
        &self,
        forks: &[(HalfColumn, usize)],
        table: &mut SortedRun<'_>,
        folder: &Path,
    ) -> Result<u64> {
        let mut runs = Buffer::default();
        let mut bytes = Vec::new();
        for &(_, fork) in forks {
            let length = self.suffixes.forks[fork].paths;
            self.for_each_prefix(fork, 0, &mut |first| runs.push((first, length)));
        }
        runs.sort_unstable();
        for (chunk, runs) in (0..).zip(runs.chunks(RUNS_PER_CHUNK)) {
            let mut paths = RoaringBitmap::new();
            for &(first, length) in runs {
                if length > 1 || paths.try_push(first).is_err() {
                    paths.insert_range(first..first + length);
                }
            }
            paths.optimize();
            bytes.clear();
            paths
                .serialize_into(&mut bytes)
                .map_err(|cause| Error::io("write", folder, cause))?;
            table.put(&forks[0].0.key(chunk), &bytes)?;
        }
        Ok(runs.len() as u64)
    }

    /// Calls `each` once for every prefix that leads to `fork`, with the id of the path that
    /// consists of that prefix and the fork's suffix number `rank`. The id is found by walking up
    /// to the start and adding the ranks of the branches.
    fn for_each_prefix(&self, fork: usize, rank: u32, each: &mut impl FnMut(u32)) {
        for &[_, parent, before] in
            &self.parents[self.parent_offsets[fork]..self.parent_offsets[fork + 1]]
        {
            match parent {
                NO_PARENT => each(before + rank),
                _ => self.for_each_prefix(parent as usize, before + rank, each),
            }
        }
    }
}
