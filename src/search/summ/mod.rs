//! SUMM: a search of the summary that bounds distances, and a search of the data only where the
//! bounds leave room for one of the best answers (Le et al., section 6).
//!
//! The paper keeps every path of partitions. Here each keyword keeps one lower and one upper bound
//! for a portal, and one lower bound for a cell.

mod bound;
mod look_back;
mod open;
mod rank;

use std::sync::Arc;

use fixedbitset::FixedBitSet;

use super::SourceWork;
use super::expansion::{Best, Distances, Expansion, Reached};
use crate::error::Result;
use crate::ids::ResourceId;
use crate::shard::{Cell, Located, Membership, PartitionId, Shard};

/// A member of a partition that a keyword may have reached, and whose links there are unread.
#[derive(Clone, Copy)]
struct Entry {
    node: ResourceId,
    membership: Membership,
    /// One more than the place of the next in its list, or 0.
    next: u32,
}

pub(super) struct Summ {
    shard: Arc<Shard>,
    /// The nodes that other sources have too. Each is one more portal.
    border: FixedBitSet,
    has_border: bool,
    keywords: usize,
    radius: u8,
    /// How far the summary-level search has gone: the radius, or one less.
    spread_to: u8,
    look_back_budget: usize,

    /// By node. A node that is no portal has bounds only once they are exact.
    lower: Distances,
    upper: Distances,
    /// By node: a distance that looking back has shown it to be beyond.
    ruled_out: Distances,
    /// By cell: a lower bound on any way that ends with a link of its partition.
    arrivals: Distances,
    /// By partition: an upper bound for its root.
    root_upper: Distances,
    /// By partition: the radius up to which its links have been followed.
    searched: Distances,
    /// By partition and keyword: the start of a list of entries.
    first_entries: Vec<u32>,
    entries: Vec<Entry>,

    /// Nodes with a bound that have not entered their partitions yet.
    waiting: Vec<Reached>,
    /// Cells that a keyword arrived at in the last step.
    fresh: Vec<(usize, Located)>,
    /// By cell and keyword: whether its bound has been passed to the adjacent cells.
    has_spread: FixedBitSet,

    /// What may still hold a root: nodes with a bound, and cells for their other members.
    open_nodes: Vec<ResourceId>,
    open_cells: Vec<Cell>,
    is_reported: FixedBitSet,
    is_considered: FixedBitSet,
    newly_opened: Vec<PartitionId>,
    work: SourceWork,
}

impl Summ {
    pub(super) fn new(shard: Arc<Shard>, keywords: usize, border: FixedBitSet) -> Self {
        let (nodes, cells, partitions) = (
            shard.elements() as usize,
            shard.summary.cells(),
            shard.summary.partitions(),
        );
        Self {
            shard,
            has_border: !border.is_clear(),
            border,
            keywords,
            radius: 0,
            spread_to: 0,
            look_back_budget: 0,
            ruled_out: Distances::new(nodes, keywords),
            lower: Distances::new(nodes, keywords),
            upper: Distances::new(nodes, keywords),
            arrivals: Distances::new(cells, keywords),
            root_upper: Distances::new(partitions, keywords),
            searched: Distances::new(partitions, keywords),
            first_entries: vec![0; partitions * keywords],
            entries: Vec::new(),
            waiting: Vec::new(),
            fresh: Vec::new(),
            has_spread: FixedBitSet::with_capacity(cells * keywords),
            open_nodes: Vec::new(),
            open_cells: Vec::new(),
            is_reported: FixedBitSet::with_capacity(nodes),
            is_considered: FixedBitSet::with_capacity(partitions),
            newly_opened: Vec::new(),
            work: SourceWork::default(),
        }
    }

    /// Gives a node its first lower bound for a keyword. False if it has one.
    #[inline]
    fn first_bound(&mut self, (keyword, node): Reached, bound: u8) -> bool {
        if self.lower.get(node.0, keyword).is_some() {
            return false;
        }
        if self.lower.is_untouched(node.0) {
            self.open_nodes.push(node);
        }
        self.lower.set(node.0, keyword, bound);
        true
    }

    #[inline]
    fn note_considered(&mut self, partition: PartitionId) {
        self.work.partitions_considered += u64::from(!self.is_considered.put(partition.0 as usize));
    }

    #[inline]
    fn add_entry(
        &mut self,
        partition: PartitionId,
        (keyword, node): Reached,
        membership: Membership,
    ) {
        let first = &mut self.first_entries[partition.0 as usize * self.keywords + keyword];
        self.entries.push(Entry {
            node,
            membership,
            next: *first,
        });
        *first = self.entries.len() as u32;
    }
}

impl Expansion for Summ {
    fn arrive(&mut self, reached @ (keyword, node): Reached) {
        if self.first_bound(reached, self.radius) {
            self.waiting.push(reached);
        }
        self.lower.lower(node.0, keyword, self.radius);
        self.work.nodes_visited += u64::from(self.upper.lower(node.0, keyword, self.radius));
    }

    fn expand(&mut self) -> Result<Vec<Reached>> {
        let shard = Arc::clone(&self.shard);
        if self.is_behind() {
            self.spread(&shard.summary)?;
        }
        self.radius += 1;
        self.spread_or_put_off(&shard.summary)?;
        // Other sources need distances, not bounds.
        let on_border = self
            .waiting
            .iter()
            .filter(|(_, node)| self.border.contains(node.index()));
        let mut reached = Vec::new();
        for candidate in on_border.copied().collect::<Vec<_>>() {
            if self.is_within(&shard.summary, candidate, self.radius)? {
                reached.push(candidate);
            }
        }
        Ok(reached)
    }

    fn roots(&mut self, best: &mut Best) -> Result<Vec<(ResourceId, Vec<u8>)>> {
        self.best_roots(&Arc::clone(&self.shard).summary, best)
    }

    fn could_beat(&mut self, score: u32) -> Result<bool> {
        self.has_hope(&Arc::clone(&self.shard).summary, score)
    }

    fn nearer(&mut self, (keyword, node): Reached, distance: u8) -> Result<Option<ResourceId>> {
        let shard = Arc::clone(&self.shard);
        for (membership, cell) in shard.summary.memberships(node)? {
            if distance <= self.spread_to && !self.arrivals.is_at_most(cell.0, keyword, distance) {
                continue;
            }
            self.note_opened(shard.summary.partition(cell)?, keyword);
            for neighbour in shard.summary.neighbours_within(membership)? {
                if self.is_within(&shard.summary, (keyword, neighbour), distance - 1)? {
                    return Ok(Some(neighbour));
                }
            }
        }
        Ok(None)
    }

    fn take_opened(&mut self) -> Vec<PartitionId> {
        std::mem::take(&mut self.newly_opened)
    }

    fn work(&self) -> SourceWork {
        SourceWork {
            partitions_pruned: self.work.partitions_considered - self.work.partitions_opened,
            ..self.work
        }
    }
}

#[cfg(test)]
impl Summ {
    /// A node's lower bound, and its upper one if it has any.
    pub(super) fn bounds(&self, reached @ (keyword, node): Reached) -> Result<(u8, Option<u8>)> {
        let cell = self.shard.summary.only_cell(node)?;
        Ok((
            self.node_bound(&self.shard.summary, reached, cell)?,
            self.upper.get(node.0, keyword),
        ))
    }
}
