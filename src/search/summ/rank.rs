//! Decides what to open: the node or cell with the lowest bound on its score, for as long as that
//! could be among the best. The rest is pruned (Lemma 11).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use smallvec::SmallVec;

use super::Summ;
use crate::error::Result;
use crate::ids::ResourceId;
use crate::search::expansion::{Best, Reached};
use crate::shard::{Cell, Summary};

/// A node, or those members of a cell that have no bounds of their own. Nodes go first on a tie.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    Node(ResourceId),
    Cell(Cell),
}

/// A lower bound for each keyword. One that has not arrived is just beyond where it has spread to.
type Bounds = SmallVec<[u8; 8]>;

fn total(bounds: &[u8]) -> u32 {
    bounds.iter().copied().map(u32::from).sum()
}

/// The places that can still score less than a threshold, lowest bound first.
struct Agenda {
    heap: BinaryHeap<Reverse<(u32, Place)>>,
    /// How many of the open nodes it has looked at.
    nodes_seen: usize,
    /// Whether a place must be within the radius of every keyword.
    wants_complete: bool,
}

impl Summ {
    fn cell_bound(&self, summary: &Summary, cell: Cell, keyword: usize) -> Result<u8> {
        let Some(arrival) = self.arrivals.get(cell.0, keyword) else {
            return Ok(self.spread_to + 1);
        };
        let searched = self.searched.get(summary.partition(cell)?.0, keyword);
        Ok(arrival.max(searched.unwrap_or(0) + 1))
    }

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

    /// None if `complete` is wanted and some keyword has not arrived.
    #[inline]
    fn bounds_of(&self, summary: &Summary, place: Place, complete: bool) -> Result<Option<Bounds>> {
        let mut bounds = Bounds::new();
        let only_cell = match place {
            Place::Node(node) if self.spread_to > 0 => summary.only_cell(node)?,
            Place::Cell(cell)
                if complete
                    && !self.is_behind()
                    && self.arrivals.all(cell.0).any(|arrival| arrival.is_none()) =>
            {
                return Ok(None);
            }
            _ => None,
        };
        for keyword in 0..self.keywords {
            let bound = match place {
                Place::Node(node) => self.node_bound(summary, (keyword, node), only_cell)?,
                Place::Cell(cell) => self.cell_bound(summary, cell, keyword)?,
            };
            if complete && bound > self.radius {
                return Ok(None);
            }
            bounds.push(bound);
        }
        Ok(Some(bounds))
    }

    fn agenda(&self, summary: &Summary, threshold: u32, wants_complete: bool) -> Result<Agenda> {
        let mut agenda = Agenda {
            heap: BinaryHeap::new(),
            nodes_seen: 0,
            wants_complete,
        };
        for &cell in &self.open_cells {
            self.consider(summary, Place::Cell(cell), threshold, &mut agenda)?;
        }
        Ok(agenda)
    }

    #[inline]
    fn consider(
        &self,
        summary: &Summary,
        place: Place,
        threshold: u32,
        agenda: &mut Agenda,
    ) -> Result<()> {
        let bound = self
            .bounds_of(summary, place, agenda.wants_complete)?
            .map(|bounds| total(&bounds));
        agenda.heap.extend(
            bound
                .filter(|&bound| bound < threshold)
                .map(|bound| Reverse((bound, place))),
        );
        Ok(())
    }

    /// Tightens bounds, lowest first, until a node's prove exact as far as the radius goes.
    fn next_exact(
        &mut self,
        summary: &Summary,
        threshold: u32,
        agenda: &mut Agenda,
    ) -> Result<Option<(ResourceId, Bounds)>> {
        loop {
            // Opening a partition turns part of a cell into nodes.
            for &node in self.open_nodes[agenda.nodes_seen..]
                .iter()
                .filter(|node| !self.is_reported.contains(node.index()))
            {
                self.consider(summary, Place::Node(node), threshold, agenda)?;
            }
            agenda.nodes_seen = self.open_nodes.len();
            if self.is_behind() {
                let next = agenda
                    .heap
                    .peek()
                    .map_or(threshold, |Reverse((bound, _))| threshold.min(*bound));
                let is_costly = next < threshold && self.look_back_budget == 0;
                // The next best root may be one that no keyword has come near yet.
                if is_costly || next > u32::from(self.radius) * self.keywords as u32 {
                    self.spread(summary)?;
                    *agenda = self.agenda(summary, threshold, agenda.wants_complete)?;
                    continue;
                }
            }
            let Some(Reverse((bound, place))) = agenda
                .heap
                .pop()
                .filter(|Reverse((bound, _))| *bound < threshold)
            else {
                return Ok(None);
            };
            let Some(bounds) = self.bounds_of(summary, place, agenda.wants_complete)? else {
                continue;
            };
            if total(&bounds) == bound {
                match place {
                    Place::Node(node) if self.confirm(summary, node, &bounds)? => {
                        return Ok(Some((node, bounds)));
                    }
                    Place::Node(_) => {}
                    // One keyword is enough to find the members worth asking the others about.
                    Place::Cell(cell) => {
                        match (0..self.keywords).min_by_key(|&keyword| bounds[keyword]) {
                            Some(nearest) if bounds[nearest] <= self.spread_to => {
                                self.search(
                                    summary,
                                    summary.partition(cell)?,
                                    nearest,
                                    bounds[nearest],
                                )?;
                            }
                            _ => continue,
                        }
                    }
                }
            }
            self.consider(summary, place, threshold, agenda)?;
        }
    }

    /// If this is false, one of the node's bounds has risen.
    fn confirm(&mut self, summary: &Summary, node: ResourceId, bounds: &[u8]) -> Result<bool> {
        for (keyword, &bound) in bounds.iter().enumerate() {
            if bound <= self.spread_to && !self.is_within(summary, (keyword, node), bound)? {
                return Ok(false);
            }
        }
        for (keyword, &bound) in bounds.iter().enumerate() {
            let is_in_doubt = self.is_behind()
                && bound == self.radius
                && !self.upper.is_at_most(node.0, keyword, bound);
            if is_in_doubt && !self.look_back(summary, (keyword, node))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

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

    pub(super) fn has_hope(&mut self, summary: &Summary, score: u32) -> Result<bool> {
        let mut agenda = self.agenda(summary, score, false)?;
        Ok(self.next_exact(summary, score, &mut agenda)?.is_some())
    }
}
