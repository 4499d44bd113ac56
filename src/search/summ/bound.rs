//! The summary-level search: from portals into cells, across shapes, and out at other portals.
//!
//! It reads no link of the data. A way through a partition is at least as long as its image in the
//! shape, and at most as long as the way through the root.

use super::Summ;
use crate::error::Result;
use crate::search::expansion::Reached;
use crate::shard::{Located, Summary};

impl Summ {
    /// Takes one step, and bounds all that may lie so far from a keyword.
    pub(super) fn spread(&mut self, summary: &Summary) -> Result<()> {
        let mut occupied = std::mem::take(&mut self.fresh);
        occupied.retain(|&(keyword, cell)| self.spreads_first_time(keyword, cell));
        for reached @ (keyword, node) in std::mem::take(&mut self.waiting) {
            // The data may have shown meanwhile that it is further than the summary allowed.
            if self.lower.is_at_most(node.0, keyword, self.spread_to) {
                self.enter(summary, reached, &mut occupied)?;
            } else {
                self.waiting.push(reached);
            }
        }
        self.spread_to += 1;
        for (keyword, cell) in occupied {
            for next in summary.adjacent(cell)? {
                if self.arrivals.get(next.cell.0, keyword).is_none() {
                    self.arrive_at(summary, keyword, next)?;
                }
            }
        }
        Ok(())
    }

    fn spreads_first_time(&mut self, keyword: usize, cell: Located) -> bool {
        !self
            .has_spread
            .put(cell.cell.0 as usize * self.keywords + keyword)
    }

    fn enter(
        &mut self,
        summary: &Summary,
        reached @ (keyword, node): Reached,
        occupied: &mut Vec<(usize, Located)>,
    ) -> Result<()> {
        let upper = self.upper.get(node.0, keyword).unwrap_or(u8::MAX);
        for (membership, cell) in summary.memberships(node)? {
            let cell = summary.locate(cell)?;
            self.note_considered(cell.partition);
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

    fn arrive_at(&mut self, summary: &Summary, keyword: usize, located: Located) -> Result<()> {
        let cell = located.cell;
        let has_inner = summary.has_inner_members(cell)?;
        if has_inner && self.arrivals.is_untouched(cell.0) {
            self.open_cells.push(cell);
        }
        self.arrivals.set(cell.0, keyword, self.spread_to);
        self.fresh.push((keyword, located));
        let root_upper = self
            .root_upper
            .get(located.partition.0, keyword)
            .unwrap_or(u8::MAX);
        let upper = root_upper.saturating_add(summary.depth(located)?);
        for portal in summary.portals(cell)? {
            self.bound_portal((keyword, portal), upper);
        }
        if has_inner && self.has_border {
            for member in summary.inner_members(cell)? {
                if self.border.contains(member.index()) {
                    self.bound_portal((keyword, member), upper);
                }
            }
        }
        Ok(())
    }

    #[inline]
    fn bound_portal(&mut self, reached @ (keyword, portal): Reached, upper: u8) {
        if self.first_bound(reached, self.spread_to) {
            self.waiting.push(reached);
            self.work.portals_bounded += 1;
        }
        self.upper.lower(portal.0, keyword, upper);
    }
}
