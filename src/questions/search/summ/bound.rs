//! The summary-level search, which bounds distances without reading any link but those of a hub.
//!
//! A keyword enters a partition at a node, moves from cell to cell across the partition's shape,
//! and leaves at the portals of the cells that it reaches. A path through a partition is at least
//! as long as its image in the shape (Lemma 5), which gives the lower bound. A shortest path is at
//! most as long as the detour through the partition's root, which gives the upper bound.

use super::Opening;
use super::postpone::hub_links;
use super::state::{KeywordSearch, Postponement};
use crate::base::error::Result;
use crate::base::ids::ResourceId;
use crate::storage::shard::{Cell, LocatedCell};

impl KeywordSearch<'_> {
    /// Advances the summary-level search by one link. Afterwards, every node that may lie within
    /// `spread_to` links of the keyword is reached, and has a lower bound.
    pub(super) fn spread(&mut self) -> Result<()> {
        let from = self.wave.spread_to;
        self.wave.spread_to += 1;
        self.wave.postponement = Postponement::default();
        let frontier = std::mem::take(&mut self.wave.frontier);
        for node in std::mem::take(&mut self.wave.waiting) {
            // The node's lower bound may have risen since it was queued. It then waits for a later
            // step, which keeps the bounds behind it tighter.
            let bounds = self.wave.nodes.get(node.0);
            if bounds.lower() > from {
                self.wave.waiting.push(node);
            } else if self.opening == Opening::Cheap && hub_links(self.summary, node)?.is_some() {
                self.open_hub(node, bounds.upper())?;
            } else {
                self.enter(node, bounds.upper())?;
            }
        }
        for (cell, root_upper) in frontier {
            if self.spreads_first_time(cell.cell) {
                self.pass_on(cell, root_upper)?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn spreads_first_time(&mut self, cell: Cell) -> bool {
        !std::mem::replace(&mut self.wave.cells.get_mut(cell.0).has_spread, true)
    }

    /// Lets the keyword enter every partition of a node that is at most `upper` links from it.
    ///
    /// This is no arrival at the node's cells. Reaching one member of a cell from outside does not
    /// reach the other members, which are at least one link of the partition away.
    #[inline]
    fn enter(&mut self, node: ResourceId, upper: u8) -> Result<()> {
        let summary = self.summary;
        for cell in summary.cells_with(node)? {
            if self.spreads_first_time(cell) {
                let cell = summary.locate(cell)?;
                self.tally.entered.insert(cell.partition.0);
                // The root is exactly `depth` links from the node within the partition.
                self.pass_on(cell, upper.saturating_add(summary.depth(cell)?))?;
            }
        }
        Ok(())
    }

    /// Passes the keyword from a cell to the adjacent ones.
    #[inline(always)]
    fn pass_on(&mut self, cell: LocatedCell, root_upper: u8) -> Result<()> {
        for next in self.summary.adjacent(cell)? {
            // The search is breadth-first, so the first arrival at a cell is its lower bound.
            let state = self.wave.cells.get_mut(next.cell.0);
            if state.arrival == 0 {
                state.arrival = self.wave.spread_to;
                if !state.has_spread {
                    self.wave.frontier.push((next, root_upper));
                }
                self.bound_members(next, root_upper)?;
            }
        }
        Ok(())
    }

    /// Bounds the members of a cell that the keyword has just arrived at.
    #[inline(always)]
    fn bound_members(&mut self, cell: LocatedCell, root_upper: u8) -> Result<()> {
        // Every member of the cell can be reached by going to the root and then `depth` links on.
        let upper = root_upper.saturating_add(self.summary.depth(cell)?);
        let (portals, members) = self.summary.members(cell.cell)?;
        for (position, member) in members.enumerate() {
            let bounds = self.wave.nodes.get_mut(member.0);
            bounds.tighten_upper(upper);
            if bounds.reach(self.wave.spread_to) {
                self.wave.reached.push(member);
                if position < portals {
                    self.tally.portals_bounded += 1;
                    self.wave.waiting.push(member);
                }
                if self.border.contains(member.index()) {
                    self.wave.on_border.push(member);
                }
            }
        }
        Ok(())
    }
}
