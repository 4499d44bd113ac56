//! Decides which partitions to open, by examining contenders best first.
//!
//! The sum of a contender's lower bounds is a lower bound on its score. The contender with the
//! lowest sum is checked against the data, which either confirms its bounds or raises one. A
//! contender whose sum is too high for the best answers is never checked (Lemma 11).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use smallvec::SmallVec;

use super::Summ;
use crate::base::error::Result;
use crate::base::ids::ResourceId;
use crate::questions::search::expansion::{Best, Reached};
use crate::storage::shard::{Cell, Summary};

/// What may turn out to be a root: one node, or all the members of a cell that have no bounds of their own. The
/// derived order puts nodes first, so on a tie a node is tried before a cell is opened.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Contender {
    Node(ResourceId),
    Cell(Cell),
}

/// A lower bound for each keyword. For a keyword that has not arrived yet, it is `spread_to + 1`.
type Bounds = SmallVec<[u8; 8]>;

fn total(bounds: &[u8]) -> u32 {
    bounds.iter().copied().map(u32::from).sum()
}

/// The contenders that can still score less than a threshold, lowest bound first.
struct Agenda {
    heap: BinaryHeap<Reverse<(u32, Contender)>>,
    /// How many of [`Summ::contender_nodes`] have been considered for the heap.
    nodes_seen: usize,
    /// Whether a contender must be within the radius of every keyword.
    wants_complete: bool,
}

impl Summ {
    /// Returns a lower bound for the members of a cell that have no bound of their own.
    fn cell_bound(&self, summary: &Summary, cell: Cell, keyword: usize) -> Result<u8> {
        let Some(arrival) = self.arrivals.get(cell.0, keyword) else {
            return Ok(self.spread_to + 1);
        };
        // The data-level search gave its own bound to every member within `searched` links, and the
        // members at distance 0 had one from the start. The rest are at least one link further.
        let searched = self.searched.get(summary.partition(cell)?.0, keyword);
        Ok(arrival.max(searched.unwrap_or(0) + 1))
    }

    /// Returns the best known lower bound for a node. `only_cell` is the node's cell if it is in
    /// exactly one partition.
    pub(super) fn node_bound(
        &self,
        summary: &Summary,
        (keyword, node): Reached,
        only_cell: Option<Cell>,
    ) -> Result<u8> {
        let bound = match (self.lower.get(node.0, keyword), only_cell) {
            (Some(lower), _) => lower,
            (None, Some(cell)) => self.cell_bound(summary, cell, keyword)?,
            (None, None) => self.spread_to + 1,
        };
        Ok(self
            .ruled_out
            .get(node.0, keyword)
            .map_or(bound, |beyond| bound.max(beyond + 1)))
    }

    /// Returns a contender's lower bounds. If `complete` is set, returns `None` for a contender
    /// that is known to be beyond the radius of some keyword.
    #[inline]
    fn bounds_of(
        &self,
        summary: &Summary,
        contender: Contender,
        complete: bool,
    ) -> Result<Option<Bounds>> {
        let mut bounds = Bounds::new();
        let only_cell = match contender {
            // Before the first step no cell has a bound, so the lookup would tell nothing.
            Contender::Node(node) if self.spread_to > 0 => summary.only_cell(node)?,
            // This is a shortcut for the loop below, which would look up the cell's partition.
            Contender::Cell(cell)
                if complete
                    && !self.has_postponed_step()
                    && self.arrivals.all(cell.0).any(|arrival| arrival.is_none()) =>
            {
                return Ok(None);
            }
            _ => None,
        };
        for keyword in 0..self.keywords {
            let bound = match contender {
                Contender::Node(node) => self.node_bound(summary, (keyword, node), only_cell)?,
                Contender::Cell(cell) => self.cell_bound(summary, cell, keyword)?,
            };
            if complete && bound > self.radius {
                return Ok(None);
            }
            bounds.push(bound);
        }
        Ok(Some(bounds))
    }

    /// Starts an agenda with the contender cells. [`Self::next_exact`] adds the nodes.
    fn agenda(&self, summary: &Summary, threshold: u32, wants_complete: bool) -> Result<Agenda> {
        let mut agenda = Agenda {
            heap: BinaryHeap::new(),
            nodes_seen: 0,
            wants_complete,
        };
        for &cell in &self.contender_cells {
            self.consider(summary, Contender::Cell(cell), threshold, &mut agenda)?;
        }
        Ok(agenda)
    }

    /// Puts a contender on the agenda, unless its bounds already exclude it.
    #[inline]
    fn consider(
        &self,
        summary: &Summary,
        contender: Contender,
        threshold: u32,
        agenda: &mut Agenda,
    ) -> Result<()> {
        let bound = self
            .bounds_of(summary, contender, agenda.wants_complete)?
            .map(|bounds| total(&bounds));
        agenda.heap.extend(
            bound
                .filter(|&bound| bound < threshold)
                .map(|bound| Reverse((bound, contender))),
        );
        Ok(())
    }

    /// Returns the next node that may score less than `threshold` and whose bounds are exact as far
    /// as the radius goes.
    ///
    /// Each turn of the loop takes the contender with the lowest bound, and either confirms it or
    /// raises its bound. Bounds only rise here, so no contender left on the agenda can be better
    /// than a confirmed one.
    fn next_exact(
        &mut self,
        summary: &Summary,
        threshold: u32,
        agenda: &mut Agenda,
    ) -> Result<Option<(ResourceId, Bounds)>> {
        loop {
            // Opening a partition gives some members of its cells their own bounds. They join the
            // agenda as nodes.
            for &node in self.contender_nodes[agenda.nodes_seen..]
                .iter()
                .filter(|node| !self.is_reported.contains(node.index()))
            {
                self.consider(summary, Contender::Node(node), threshold, agenda)?;
            }
            agenda.nodes_seen = self.contender_nodes.len();
            if self.has_postponed_step() {
                let next = agenda
                    .heap
                    .peek()
                    .map_or(threshold, |Reverse((bound, _))| threshold.min(*bound));
                let is_costly = next < threshold && self.look_back_budget == 0;
                // A node that no keyword has reached is not on the agenda, yet it could be exactly
                // `radius` from every keyword. Once that would beat the next contender, or looking
                // back has used up its budget, the postponed step must be taken.
                if is_costly || next > u32::from(self.radius) * self.keywords as u32 {
                    self.spread(summary)?;
                    *agenda = self.agenda(summary, threshold, agenda.wants_complete)?;
                    continue;
                }
            }
            let Some(Reverse((bound, contender))) = agenda
                .heap
                .pop()
                .filter(|Reverse((bound, _))| *bound < threshold)
            else {
                return Ok(None);
            };
            let Some(bounds) = self.bounds_of(summary, contender, agenda.wants_complete)? else {
                continue;
            };
            // If the bounds have risen since the contender was queued, it may no longer be the
            // best. It is then only queued again.
            if total(&bounds) == bound {
                match contender {
                    Contender::Node(node) if self.confirm(summary, node, &bounds)? => {
                        return Ok(Some((node, bounds)));
                    }
                    Contender::Node(_) => {}
                    // Searching for one keyword is enough: the members that it reaches become
                    // nodes, and the bound of the rest rises. The nearest keyword needs the
                    // shortest search.
                    Contender::Cell(cell) => {
                        match (0..self.keywords).min_by_key(|&keyword| bounds[keyword]) {
                            Some(nearest) if bounds[nearest] <= self.spread_to => {
                                self.search(
                                    summary,
                                    summary.partition(cell)?,
                                    nearest,
                                    bounds[nearest],
                                )?;
                            }
                            // The remaining members are beyond every keyword's search, like nodes
                            // that were never reached, so the cell leaves the agenda.
                            _ => continue,
                        }
                    }
                }
            }
            self.consider(summary, contender, threshold, agenda)?;
        }
    }

    /// Checks a node's lower bounds against the data, except those beyond the radius. If this
    /// returns false, one of the bounds has risen.
    fn confirm(&mut self, summary: &Summary, node: ResourceId, bounds: &[u8]) -> Result<bool> {
        for (keyword, &bound) in bounds.iter().enumerate() {
            if bound <= self.spread_to && !self.is_within(summary, (keyword, node), bound)? {
                return Ok(false);
            }
        }
        // Looking back spends the budget, so it is done only for a node whose other bounds hold.
        for (keyword, &bound) in bounds.iter().enumerate() {
            let needs_look_back = self.has_postponed_step()
                && bound == self.radius
                && !self.upper.is_at_most(node.0, keyword, bound);
            if needs_look_back && !self.look_back(summary, (keyword, node))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Implements [`Expansion::roots`](crate::questions::search::expansion::Expansion::roots). Each root that
    /// is found can lower the threshold, which prunes more of the agenda.
    pub(super) fn best_roots(
        &mut self,
        summary: &Summary,
        best: &mut Best,
    ) -> Result<Vec<(ResourceId, Vec<u8>)>> {
        let mut agenda = self.agenda(summary, best.threshold(), true)?;
        let mut roots = Vec::new();
        while let Some((node, distances)) =
            self.next_exact(summary, best.threshold(), &mut agenda)?
        {
            best.insert(total(&distances));
            self.is_reported.insert(node.index());
            roots.push((node, distances.to_vec()));
        }

        Ok(roots)
    }

    /// Returns whether some unreported node could score less than `score`, supposing that the
    /// keywords which have not reached it arrive in the next round.
    pub(super) fn has_contender_below(&mut self, summary: &Summary, score: u32) -> Result<bool> {
        let mut agenda = self.agenda(summary, score, false)?;
        Ok(self.next_exact(summary, score, &mut agenda)?.is_some())
    }
}
