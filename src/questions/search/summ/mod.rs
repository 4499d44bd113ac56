//! SUMM searches the summary to bound distances, and searches the data only where those bounds
//! leave room for one of the best answers (Le et al., section 6).
//!
//! The work has four parts. `bound` is the summary-level search, which gives nodes and cells their
//! bounds. `rank` picks the contender, or possible root, with the lowest bound on its score. `open` is the
//! data-level search, which makes that contender's distances exact. `look_back` postpones the last
//! summary-level step. [`crate::storage::shard::Summary`] explains partitions, portals and cells.
//!
//! The paper keeps every path of partitions, and there are exponentially many. Here each keyword
//! keeps one lower and one upper bound for a portal, and one lower bound for a cell.

mod bound;
mod look_back;
mod open;
mod rank;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use fixedbitset::FixedBitSet;

use super::SourceWork;
use super::expansion::{Best, Distances, Expansion, Reached};
use crate::base::error::Result;
use crate::base::ids::ResourceId;
use crate::storage::shard::{Cell, LocatedCell, Membership, PartitionId, Shard};

/// A member of a partition that a keyword may have reached, and whose links in that partition have
/// not been followed yet. The data-level search of the partition starts from its entries.
#[derive(Clone, Copy)]
struct Entry {
    node: ResourceId,
    membership: Membership,
    /// The index of the next entry of the same list, plus one. The last entry has 0.
    next: u32,
}

/// The state of a SUMM search in one shard. Every table holds one value for each keyword.
pub(super) struct Summ {
    shard: Arc<Shard>,
    /// The nodes that other searched sources have too. A path can leave the source there, so they
    /// are treated as portals.
    border: FixedBitSet,
    has_border: bool,
    /// The number of keywords.
    keywords: usize,
    /// The distance from the keywords up to which the dispatcher has asked for roots.
    radius: u8,
    /// How far the summary-level search has gone. This is the radius, or one less while the last
    /// step is postponed.
    spread_to: u8,
    /// How many more neighbours may be read before the postponed step is taken after all.
    look_back_budget: usize,

    /// A lower bound on each node's distance. A node that is not a portal gets one only when its
    /// exact distance is found. Until then, the bound of its cell applies.
    lower: Distances,
    /// An upper bound on each node's distance. When it equals the lower bound, no link has to be
    /// read.
    upper: Distances,
    /// For each node, a distance that looking back has shown to be too small.
    ruled_out: Distances,
    /// For each cell, a lower bound on the length of any path that reaches one of its members by a
    /// link of the cell's partition.
    arrivals: Distances,
    /// For each partition, an upper bound on the distance of its root.
    root_upper: Distances,
    /// For each partition, the distance up to which the data-level search has followed its links.
    searched: Distances,
    /// For each partition and keyword, the head of a linked list in `entries`, encoded like
    /// [`Entry::next`].
    first_entries: Vec<u32>,
    entries: Vec<Entry>,

    /// The nodes that have a bound but have not entered their partitions yet.
    waiting: Vec<Reached>,
    /// The cells that a keyword arrived at in the last step, each with that keyword's index.
    frontier_cells: Vec<(usize, LocatedCell)>,
    /// For each cell and keyword, whether the bound has been passed on to the adjacent cells.
    has_spread: FixedBitSet,

    /// The contenders that have a bound of their own for some keyword.
    contender_nodes: Vec<ResourceId>,
    /// The cells that some keyword has arrived at. Each stands for those of its members that have
    /// no bound of their own.
    contender_cells: Vec<Cell>,
    /// The nodes that have already been returned as roots.
    is_reported: FixedBitSet,
    /// The partitions that are already counted in `work` as considered.
    is_considered: FixedBitSet,
    /// The partitions that were opened since the last call of [`Expansion::take_opened`].
    newly_opened: Vec<PartitionId>,
    work: SourceWork,
}

impl Summ {
    pub(super) fn new(shard: Arc<Shard>, keywords: usize, border: FixedBitSet) -> Self {
        let nodes = shard.elements() as usize;
        let cells = shard.summary.cells();
        let partitions = shard.summary.partitions();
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
            frontier_cells: Vec::new(),
            has_spread: FixedBitSet::with_capacity(cells * keywords),
            contender_nodes: Vec::new(),
            contender_cells: Vec::new(),
            is_reported: FixedBitSet::with_capacity(nodes),
            is_considered: FixedBitSet::with_capacity(partitions),
            newly_opened: Vec::new(),
            work: SourceWork::default(),
        }
    }

    /// Gives a node its first lower bound for a keyword, which makes it a contender. Returns
    /// false, and changes nothing, if it already has one.
    #[inline]
    fn set_first_bound(&mut self, (keyword, node): Reached, bound: u8) -> bool {
        if self.lower.get(node.0, keyword).is_some() {
            return false;
        }
        if self.lower.is_untouched(node.0) {
            self.contender_nodes.push(node);
        }
        self.lower.set(node.0, keyword, bound);
        true
    }

    #[inline]
    fn note_considered(&mut self, partition: PartitionId) {
        self.work.partitions_considered += u64::from(!self.is_considered.put(partition.0 as usize));
    }

    /// Puts a node at the front of the list of entries for a partition and keyword.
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
        if self.set_first_bound(reached, self.radius) {
            self.waiting.push(reached);
        }
        // The distance is exact, so it sets both bounds. The lower bound may have to fall, because
        // it was derived from this source's links and the path may run through another source.
        self.lower.lower(node.0, keyword, self.radius);
        self.work.nodes_visited += u64::from(self.upper.lower(node.0, keyword, self.radius));
    }

    fn expand(&mut self) -> Result<Vec<Reached>> {
        let shard = Arc::clone(&self.shard);
        // A step that was postponed in the last round must be taken before the next one.
        if self.has_postponed_step() {
            self.spread(&shard.summary)?;
        }
        self.radius += 1;
        self.spread_or_postpone(&shard.summary)?;
        // Other sources need exact distances, so each border node that may lie at this radius is
        // checked against the data now.
        let on_border = self
            .waiting
            .iter()
            .filter(|(_, node)| self.border.contains(node.index()));
        let mut reached = Vec::new();
        for contender in on_border.copied().collect::<Vec<_>>() {
            if self.is_within(&shard.summary, contender, self.radius)? {
                reached.push(contender);
            }
        }
        Ok(reached)
    }

    fn roots(&mut self, best: &mut Best) -> Result<Vec<(ResourceId, Vec<u8>)>> {
        self.best_roots(&Arc::clone(&self.shard).summary, best)
    }

    fn could_beat(&mut self, score: u32) -> Result<bool> {
        self.has_contender_below(&Arc::clone(&self.shard).summary, score)
    }

    fn nearer(&mut self, (keyword, node): Reached, distance: u8) -> Result<Option<ResourceId>> {
        let shard = Arc::clone(&self.shard);
        let mut neighbours = Vec::new();
        for (membership, cell) in shard.summary.memberships(node)? {
            // The summary can rule this partition out without opening it, but only for distances
            // that the summary-level search has covered.
            if distance <= self.spread_to && !self.arrivals.is_at_most(cell.0, keyword, distance) {
                continue;
            }
            let within = shard.summary.neighbours_within(membership)?;
            neighbours.extend(within.map(|neighbour| Reverse((neighbour, cell))));
        }
        // A heap spares sorting all the neighbours of a hub.
        let mut lowest_first = BinaryHeap::from(neighbours);
        while let Some(Reverse((neighbour, cell))) = lowest_first.pop() {
            self.note_opened(shard.summary.partition(cell)?, keyword);
            if self.is_within(&shard.summary, (keyword, neighbour), distance - 1)? {
                return Ok(Some(neighbour));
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
    /// Returns a node's lower bound, and its upper bound if it has one.
    pub(super) fn bounds(&self, reached @ (keyword, node): Reached) -> Result<(u8, Option<u8>)> {
        let cell = self.shard.summary.only_cell(node)?;
        Ok((
            self.node_bound(&self.shard.summary, reached, cell)?,
            self.upper.get(node.0, keyword),
        ))
    }
}
