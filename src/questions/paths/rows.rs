//! The rows of the tensor, which map a path's id to its nodes and predicates.
//!
//! This is the stored form of [`Suffixes`]. The paths of one start node have consecutive ids, in
//! the order of their branches. A row is therefore found by walking down from its start, and no
//! path is written out on disk.

use super::suffixes::Suffixes;
use crate::base::error::Result;
use crate::base::ids::{ColumnId, PathId, PredicateId};
use crate::storage::store::{CheckedPacked, FileWriter, MappedFile, Packed};

/// The paths of one start node, which have consecutive ids.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Block {
    /// The id of the first path.
    pub first: u32,
    /// The fork of the start node.
    pub root: u32,
    /// The hash of that fork, shortened by [`Block::hash_of`].
    pub hash: u64,
}

impl Block {
    /// Shortens a fork's hash to 56 bits, so that it fits in a [`Packed`] column.
    pub(super) fn hash_of(hash: u64) -> u64 {
        hash >> 8
    }
}

/// One path: the column of each of its nodes in order, and the predicates between them, which are
/// its template.
pub(super) struct Row {
    pub columns: Vec<ColumnId>,
    pub predicates: Vec<PredicateId>,
    pub is_cut: bool,
}

/// The blocks, forks and branches of a stored index, with one array for each field.
pub(super) struct Rows {
    block_firsts: Packed,
    block_roots: Packed,
    block_hashes: Packed,
    /// For each fork, twice its node's column, plus one if all its paths are cut.
    fork_nodes: Packed,
    fork_paths: Packed,
    /// For each fork, where its branches begin in the three arrays below.
    fork_branches: Packed,
    branch_forks: Packed,
    branch_predicates: Packed,
    branch_ranks: Packed,
}

/// The forks and branches of [`Rows`], which can be read without further checks.
pub(super) struct Dag<'a> {
    nodes: CheckedPacked<'a>,
    starts: CheckedPacked<'a>,
    forks: CheckedPacked<'a>,
    ranks: CheckedPacked<'a>,
}

impl Dag<'_> {
    #[inline]
    pub(super) fn column(&self, fork: usize) -> ColumnId {
        ColumnId((self.nodes.get(fork) / 2) as u32)
    }

    /// Returns the forks that `fork` branches to, each with the number of paths that go through
    /// earlier branches.
    #[inline]
    pub(super) fn branches(&self, fork: usize) -> impl Iterator<Item = (usize, u32)> {
        let span = self.starts.get(fork) as usize..self.starts.get(fork + 1) as usize;
        span.map(|branch| {
            (
                self.forks.get(branch) as usize,
                self.ranks.get(branch) as u32,
            )
        })
    }
}

impl Rows {
    /// Writes the rows. `blocks` must be sorted by their first id.
    pub(super) fn write(
        file: &mut FileWriter,
        suffixes: &Suffixes,
        blocks: &[Block],
    ) -> Result<()> {
        Packed::write(
            file,
            "blocks.firsts",
            blocks.iter().map(|block| block.first),
        )?;
        Packed::write(file, "blocks.roots", blocks.iter().map(|block| block.root))?;
        Packed::write(file, "blocks.hashes", blocks.iter().map(|block| block.hash))?;
        let forks = suffixes.forks.iter();
        let ids = 0..suffixes.forks.len();
        Packed::write(
            file,
            "forks.nodes",
            forks
                .clone()
                .map(|fork| fork.column.0 * 2 + u32::from(fork.cut == fork.paths)),
        )?;
        Packed::write(file, "forks.paths", forks.map(|fork| fork.paths))?;
        let ends = ids.clone().scan(0, |end, fork| {
            *end += suffixes.branches(fork).len() as u64;
            Some(*end)
        });
        Packed::write(file, "forks.branches", [0].into_iter().chain(ends))?;
        let branches = ids.flat_map(|fork| suffixes.ranked_branches(fork));
        Packed::write(
            file,
            "branches.forks",
            branches.clone().map(|(branch, _)| branch.fork),
        )?;
        Packed::write(
            file,
            "branches.predicates",
            branches.clone().map(|(branch, _)| branch.predicate.0),
        )?;
        Packed::write(file, "branches.ranks", branches.map(|(_, rank)| rank))
    }

    pub(super) fn open(file: &MappedFile) -> Result<Self> {
        let column = |name| Packed::open(file, name);
        Ok(Self {
            block_firsts: column("blocks.firsts")?,
            block_roots: column("blocks.roots")?,
            block_hashes: column("blocks.hashes")?,
            fork_nodes: column("forks.nodes")?,
            fork_paths: column("forks.paths")?,
            fork_branches: column("forks.branches")?,
            branch_forks: column("branches.forks")?,
            branch_predicates: column("branches.predicates")?,
            branch_ranks: column("branches.ranks")?,
        })
    }

    pub(super) fn blocks(&self) -> Result<impl Iterator<Item = Block>> {
        let all = 0..self.block_firsts.len();
        let fields = itertools::izip!(
            self.block_firsts.values(all.clone())?,
            self.block_roots.values(all.clone())?,
            self.block_hashes.values(all)?
        );
        Ok(fields.map(|(first, root, hash)| Block {
            first: first as u32,
            root: root as u32,
            hash,
        }))
    }

    pub(super) fn forks(&self) -> usize {
        self.fork_nodes.len()
    }

    /// Checks the whole DAG at once, for a pass over all of it.
    pub(super) fn dag(&self) -> Result<Dag<'_>> {
        Ok(Dag {
            nodes: self.fork_nodes.checked()?,
            starts: self.fork_branches.checked()?,
            forks: self.branch_forks.checked()?,
            ranks: self.branch_ranks.checked()?,
        })
    }

    /// Returns the path with an id, or `None` if there is none.
    pub(super) fn get(&self, PathId(id): PathId) -> Result<Option<Row>> {
        let after = self
            .block_firsts
            .lower_bound(0..self.block_firsts.len(), u64::from(id) + 1)?;
        let Some(block) = after.checked_sub(1) else {
            return Ok(None);
        };
        let mut fork = self.block_roots.get(block)? as usize;
        let mut rank = u64::from(id) - self.block_firsts.get(block)?;
        // The id lies after the block's last path: an update has removed it, or it was never used.
        if rank >= self.fork_paths.get(fork)? {
            return Ok(None);
        }
        let mut columns = Vec::new();
        let mut predicates = Vec::new();
        loop {
            let node = self.fork_nodes.get(fork)?;
            columns.push(ColumnId((node / 2) as u32));
            let branches = self.fork_branches.span(fork)?;
            if branches.is_empty() {
                return Ok(Some(Row {
                    columns,
                    predicates,
                    is_cut: node % 2 == 1,
                }));
            }
            // Take the last branch whose rank is not above that of the path.
            let branch = self.branch_ranks.lower_bound(branches, rank + 1)? - 1;
            predicates.push(PredicateId(self.branch_predicates.get(branch)? as u32));
            fork = self.branch_forks.get(branch)? as usize;
            rank -= self.branch_ranks.get(branch)?;
        }
    }
}
