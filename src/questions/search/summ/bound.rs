//! The summary-level search, which bounds distances without reading any link of the data.
//!
//! A keyword enters a partition at a node, moves from cell to cell across the partition's shape,
//! and leaves at the portals of the cells that it reaches. A path through a partition is at least
//! as long as its image in the shape (Lemma 5), which gives the lower bound. A shortest path is at
//! most as long as the detour through the partition's root, which gives the upper bound.

use super::Summ;
use crate::base::error::Result;
use crate::questions::search::expansion::Reached;
use crate::storage::shard::{LocatedCell, Summary};

impl Summ {
    /// Advances the summary-level search by one link. Afterwards, every portal and cell that may
    /// lie within `spread_to` links of a keyword has a lower bound.
    pub(super) fn spread(&mut self, summary: &Summary) -> Result<()> {
        // The step starts from the cells reached in the last step, and from the cells of the nodes
        // that enter their partitions now.
        let mut occupied = std::mem::take(&mut self.frontier_cells);
        occupied.retain(|&(keyword, cell)| self.spreads_first_time(keyword, cell));
        for reached @ (keyword, node) in std::mem::take(&mut self.waiting) {
            // The data-level search may have raised the node's lower bound since it was queued. It
            // then waits for a later step, which keeps the bounds behind it tighter.
            if self.lower.is_at_most(node.0, keyword, self.spread_to) {
                self.enter(summary, reached, &mut occupied)?;
            } else {
                self.waiting.push(reached);
            }
        }
        self.spread_to += 1;
        for (keyword, cell) in occupied {
            for next in summary.adjacent(cell)? {
                // The search is breadth-first, so the first arrival at a cell is its lower bound.
                if self.arrivals.get(next.cell.0, keyword).is_none() {
                    self.arrive_at(summary, keyword, next)?;
                }
            }
        }
        Ok(())
    }

    /// Marks a cell as having passed a keyword on, and returns whether this is the first time. A
    /// later pass could only give larger bounds.
    fn spreads_first_time(&mut self, keyword: usize, cell: LocatedCell) -> bool {
        !self
            .has_spread
            .put(cell.cell.0 as usize * self.keywords + keyword)
    }

    /// Lets a keyword enter every partition of a node, and adds the node's cells to `occupied`.
    ///
    /// This sets no bound in `arrivals`. Reaching one member of a cell from outside does not reach
    /// the other members, which are at least one link of the partition away.
    fn enter(
        &mut self,
        summary: &Summary,
        reached @ (keyword, node): Reached,
        occupied: &mut Vec<(usize, LocatedCell)>,
    ) -> Result<()> {
        let upper = self.upper.get(node.0, keyword).unwrap_or(u8::MAX);
        for (membership, cell) in summary.memberships(node)? {
            let cell = summary.locate(cell)?;
            self.note_considered(cell.partition);
            // The root is exactly `depth` links from the node within the partition, so the node's
            // upper bound gives one for the root.
            self.root_upper.lower(
                cell.partition.0,
                keyword,
                upper.saturating_add(summary.depth(cell)?),
            );
            self.add_entry(cell.partition, reached, membership);
            if self.spreads_first_time(keyword, cell) {
                occupied.push((keyword, cell));
            }
        }
        Ok(())
    }

    /// Records that a keyword reaches a cell in this step, and bounds the cell's portals.
    fn arrive_at(&mut self, summary: &Summary, keyword: usize, located: LocatedCell) -> Result<()> {
        let cell = located.cell;
        let has_inner = summary.has_inner_members(cell)?;
        // Portals become contenders one by one below. The cell is a contender only on behalf of its
        // other members.
        if has_inner && self.arrivals.is_untouched(cell.0) {
            self.contender_cells.push(cell);
        }
        self.arrivals.set(cell.0, keyword, self.spread_to);
        self.frontier_cells.push((keyword, located));
        let root_upper = self
            .root_upper
            .get(located.partition.0, keyword)
            .unwrap_or(u8::MAX);
        // Every member of the cell can be reached by going to the root and then `depth` links on.
        let upper = root_upper.saturating_add(summary.depth(located)?);
        for portal in summary.portals(cell)? {
            self.bound_portal((keyword, portal), upper);
        }
        // A border node leads into another source, so it needs its own bounds even if it is in only
        // one partition here.
        if has_inner && self.has_border {
            for member in summary.inner_members(cell)? {
                if self.border.contains(member.index()) {
                    self.bound_portal((keyword, member), upper);
                }
            }
        }
        Ok(())
    }

    /// Gives a portal its bounds. On the first arrival, it is also queued to enter its partitions.
    #[inline]
    fn bound_portal(&mut self, reached @ (keyword, portal): Reached, upper: u8) {
        if self.set_first_bound(reached, self.spread_to) {
            self.waiting.push(reached);
            self.work.portals_bounded += 1;
        }
        self.upper.lower(portal.0, keyword, upper);
    }
}
