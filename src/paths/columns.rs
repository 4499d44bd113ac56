//! The columns of the tensor: for each node, the paths that pass it and those that end at it.
//!
//! A column is stored in pieces, so that a first page reads little of a long one.

use std::path::Path;

use itertools::Itertools;
use rayon::prelude::*;
use roaring::RoaringBitmap;

use super::rows::Block;
use super::suffixes::Suffixes;
use crate::error::{Error, Result};
use crate::ids::ColumnId;
use crate::progress::{Progress, Stage};
use crate::store::{Database, DatabaseFile, DatabaseWriter, SortedRun};

/// In runs of consecutive paths.
const PIECE: usize = if cfg!(test) { 3 } else { 2048 };
/// About so many runs go into one table file, and one thread writes it.
const RUNS_IN_TABLE: u64 = if cfg!(test) { 200 } else { 4 << 20 };
/// In the place of a fork, above a start.
const NOTHING: u32 = u32::MAX;

/// One of the two halves of a column.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Half(u32);

impl Half {
    pub(super) fn new(column: ColumnId, is_end: bool) -> Self {
        Self(column.0 * 2 + u32::from(is_end))
    }

    pub(super) fn of_fork(suffixes: &Suffixes, fork: usize) -> Self {
        Self::new(
            suffixes.forks[fork].column,
            suffixes.forks[fork].height == 1,
        )
    }

    pub(super) fn index(self) -> usize {
        self.0 as usize
    }

    fn key(self, piece: u32) -> [u8; 8] {
        (u64::from(self.0) << 32 | u64::from(piece)).to_be_bytes()
    }

    /// Its pieces in one database, in order, up to the first that cannot be read.
    pub(super) fn pieces(self, database: &Database) -> impl Iterator<Item = Result<RoaringBitmap>> {
        let values = (0..).map_while(move |piece| database.get(&self.key(piece)).transpose());
        let pieces = values.map(|value| {
            RoaringBitmap::deserialize_from(&*value?).map_err(|_| database.malformed())
        });
        pieces.take_while_inclusive(Result::is_ok)
    }
}

/// Writes the columns of the paths of some blocks.
pub(super) struct ColumnWriter<'a> {
    suffixes: &'a Suffixes,
    /// By fork. Each prefix of a fork is one run of paths in its column.
    prefixes: Vec<u32>,
    /// A fork, one that branches to it, and how many paths of that come before. Sorted.
    parents: Vec<[u32; 3]>,
    first_parents: Vec<usize>,
}

impl<'a> ColumnWriter<'a> {
    pub(super) fn new(suffixes: &'a Suffixes, blocks: &[Block]) -> Self {
        let prefixes = suffixes.prefixes(blocks.iter().map(|block| block.root));
        let mut parents = blocks
            .iter()
            .map(|block| [block.root, NOTHING, block.first])
            .collect_vec();
        for fork in prefixes.iter().positions(|&count| count > 0) {
            parents.extend(
                suffixes
                    .ranked_branches(fork)
                    .map(|(branch, rank)| [branch.fork, fork as u32, rank]),
            );
        }
        parents.par_sort_unstable();
        let mut first_parents = vec![0; prefixes.len() + 1];
        parents
            .iter()
            .for_each(|parent| first_parents[parent[0] as usize + 1] += 1);
        (1..first_parents.len()).for_each(|fork| first_parents[fork] += first_parents[fork - 1]);
        Self {
            suffixes,
            prefixes,
            parents,
            first_parents,
        }
    }

    pub(super) fn runs(&self) -> u64 {
        self.prefixes.iter().map(|&count| u64::from(count)).sum()
    }

    pub(super) fn write(
        &self,
        folder: &Path,
        progress: &dyn Progress,
    ) -> Result<Vec<DatabaseFile>> {
        let forks = self.prefixes.iter().positions(|&count| count > 0);
        let mut forks = forks
            .map(|fork| (Half::of_fork(self.suffixes, fork), fork))
            .collect_vec();
        forks.par_sort_unstable();
        let (mut tables, mut runs) = (Vec::<Vec<_>>::new(), 0);
        for half in forks.chunk_by(|a, b| a.0 == b.0) {
            match tables.last_mut().filter(|_| runs < RUNS_IN_TABLE) {
                Some(table) => table.push(half),
                None => {
                    tables.push(vec![half]);
                    runs = 0;
                }
            }
            runs += half
                .iter()
                .map(|&(_, fork)| u64::from(self.prefixes[fork]))
                .sum::<u64>();
        }
        let database = DatabaseWriter::create(folder)?;
        progress.start(Stage::Paths, self.runs());
        tables
            .par_iter()
            .enumerate()
            .try_for_each(|(number, halves)| {
                let mut table = database.run(&number.to_string());
                let runs = halves
                    .iter()
                    .map(|forks| self.write_half(forks, &mut table, folder))
                    .sum::<Result<_>>()?;
                progress.advance(Stage::Paths, runs);
                table.finish()
            })?;
        progress.finish(Stage::Paths);
        database.finish()
    }

    /// Returns how many runs it has.
    fn write_half(
        &self,
        forks: &[(Half, usize)],
        table: &mut SortedRun<'_>,
        folder: &Path,
    ) -> Result<u64> {
        let (mut runs, mut bytes) = (Vec::new(), Vec::new());
        for &(_, fork) in forks {
            let length = self.suffixes.forks[fork].paths;
            self.for_each_prefix(fork, 0, &mut |first| runs.push((first, length)));
        }
        runs.sort_unstable();
        for (piece, runs) in (0..).zip(runs.chunks(PIECE)) {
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
            table.put(&forks[0].0.key(piece), &bytes)?;
        }
        Ok(runs.len() as u64)
    }

    /// Reports the id of the fork's path of some rank, after each way that leads to the fork.
    fn for_each_prefix(&self, fork: usize, rank: u32, each: &mut impl FnMut(u32)) {
        for &[_, parent, before] in
            &self.parents[self.first_parents[fork]..self.first_parents[fork + 1]]
        {
            match parent {
                NOTHING => each(before + rank),
                _ => self.for_each_prefix(parent as usize, before + rank, each),
            }
        }
    }
}
