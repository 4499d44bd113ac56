//! The rows of the tensor, which map a path's id to its nodes and predicates.
//!
//! This is the stored form of [`Suffixes`]. The paths of one start node have consecutive ids, in
//! the order of their branches. A row is therefore found by walking down from its start, and no
//! path is written out on disk.

use itertools::Itertools;

use super::suffixes::Suffixes;
use crate::base::error::Result;
use crate::base::ids::{ColumnId, PathId, PredicateId};
use crate::storage::store::{Buffer, FileWriter, MappedFile, Packed, prefix_sums};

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
    /// For each fork, the lowest id of a path through it.
    fork_first_paths: Packed,
    /// For each fork, the forks that branch to it.
    parents: ForkLists,
    /// For each column, the forks of its node.
    column_forks: ForkLists,
}

/// A list of forks for each number from 0.
struct ForkLists {
    starts: Packed,
    forks: Packed,
}

impl ForkLists {
    /// Writes `count` lists. `pairs` gives the number of a list and a fork for it, in any order.
    fn write(
        file: &mut FileWriter,
        name: &str,
        count: usize,
        pairs: impl Iterator<Item = (u32, u32)> + Clone,
    ) -> Result<()> {
        let mut starts = Buffer::filled(0_u32, count + 1);
        pairs
            .clone()
            .for_each(|(list, _)| starts[list as usize + 1] += 1);
        prefix_sums(&mut starts);
        Packed::write_slice(file, &format!("{name}.starts"), &starts)?;
        let mut forks = Buffer::filled(0, starts[count] as usize);
        for (list, fork) in pairs {
            forks[starts[list as usize] as usize] = fork;
            starts[list as usize] += 1;
        }
        Packed::write_slice(file, name, &forks)
    }

    fn open(file: &MappedFile, name: &str) -> Result<Self> {
        Ok(Self {
            starts: Packed::open(file, &format!("{name}.starts"))?,
            forks: Packed::open(file, name)?,
        })
    }

    #[inline(always)]
    fn get(&self, list: u32) -> Result<impl Iterator<Item = u32> + use<'_>> {
        let forks = self.forks.values(self.starts.span(list as usize)?)?;
        Ok(forks.map(|fork| fork as u32))
    }
}

/// Returns, for each fork, the lowest id of a path through it.
fn first_paths(suffixes: &Suffixes, blocks: &[Block]) -> Buffer<u32> {
    let mut firsts = Buffer::filled(u32::MAX, suffixes.forks.len());
    blocks
        .iter()
        .for_each(|block| firsts[block.root as usize] = block.first);
    // In reverse order, a fork's id is final before it is passed to its branches.
    for fork in (0..suffixes.forks.len()).rev() {
        for (branch, rank) in suffixes.ranked_branches(fork) {
            let next = branch.fork as usize;
            firsts[next] = firsts[next].min(firsts[fork] + rank);
        }
    }
    firsts
}

impl Rows {
    /// Writes the rows. `blocks` must be sorted by their first id.
    pub(super) fn write(
        file: &mut FileWriter,
        suffixes: &Suffixes,
        blocks: &[Block],
        columns: usize,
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
        Packed::write_slice(file, "forks.firsts", &first_paths(suffixes, blocks))?;
        let nodes = ids
            .clone()
            .map(|fork| (suffixes.forks[fork].column.0, fork as u32));
        ForkLists::write(file, "columns.forks", columns, nodes)?;
        let parents = ids.clone().flat_map(|fork| {
            let children = suffixes.branches(fork).iter().map(|branch| branch.fork);
            children.dedup().map(move |child| (child, fork as u32))
        });
        ForkLists::write(file, "forks.parents", ids.len(), parents)?;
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
            fork_first_paths: column("forks.firsts")?,
            parents: ForkLists::open(file, "forks.parents")?,
            column_forks: ForkLists::open(file, "columns.forks")?,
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

    #[inline(always)]
    pub(super) fn column(&self, fork: u32) -> Result<ColumnId> {
        Ok(ColumnId((self.fork_nodes.get(fork as usize)? / 2) as u32))
    }

    #[inline(always)]
    pub(super) fn forks_of(&self, column: ColumnId) -> Result<impl Iterator<Item = u32> + use<'_>> {
        self.column_forks.get(column.0)
    }

    #[inline(always)]
    pub(super) fn parents(&self, fork: u32) -> Result<impl Iterator<Item = u32> + use<'_>> {
        self.parents.get(fork)
    }

    /// Returns the fork that each branch of a fork leads to.
    #[inline(always)]
    pub(super) fn children(&self, fork: u32) -> Result<impl Iterator<Item = u32> + use<'_>> {
        let children = self
            .branch_forks
            .values(self.fork_branches.span(fork as usize)?)?;
        Ok(children.map(|child| child as u32))
    }

    #[inline(always)]
    pub(super) fn has_branches(&self, fork: u32) -> Result<bool> {
        Ok(!self.fork_branches.span(fork as usize)?.is_empty())
    }

    pub(super) fn first_path(&self, fork: u32) -> Result<u32> {
        Ok(self.fork_first_paths.get(fork as usize)? as u32)
    }

    /// Returns how many paths of a fork come before its first that goes on to `child`. Its branches are
    /// sorted by the columns that they lead to.
    pub(super) fn rank(&self, fork: u32, child: u32) -> Result<u32> {
        let column = self.column(child)?;
        let mut branches = self.fork_branches.span(fork as usize)?;
        while !branches.is_empty() {
            let middle = branches.start.midpoint(branches.end);
            if self.column(self.branch_forks.get(middle)? as u32)? < column {
                branches.start = middle + 1;
            } else {
                branches.end = middle;
            }
        }
        Ok(self.branch_ranks.get(branches.start)? as u32)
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
