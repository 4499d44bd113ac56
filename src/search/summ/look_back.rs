//! Spares the last step of the summary-level search, which is by far its largest.
//!
//! A good root is near some keyword, so the step before has already bounded it. Rather than send
//! every keyword into all the partitions of a hub, such a node looks back for the keyword among
//! its own neighbours. The step is taken after all if that turns out to cost as much.

use super::Summ;
use crate::error::Result;
use crate::search::expansion::Reached;
use crate::shard::Summary;

/// A step into fewer partitions than this is not worth putting off. Tests put off most.
const WORTH_PUTTING_OFF: usize = if cfg!(test) { 8 } else { 2000 };

impl Summ {
    pub(super) fn is_behind(&self) -> bool {
        self.spread_to < self.radius
    }

    /// Takes the step to the present radius, or else sets what looking back may cost instead.
    pub(super) fn spread_or_put_off(&mut self, summary: &Summary) -> Result<()> {
        // Other sources need to hear of every border node that the step reaches.
        if self.has_border {
            return self.spread(summary);
        }
        let memberships = self
            .waiting
            .iter()
            .map(|&(_, node)| Ok(summary.memberships(node)?.size_hint().0));
        self.look_back_budget = memberships.sum::<Result<usize>>()?;
        if self.look_back_budget < WORTH_PUTTING_OFF {
            self.spread(summary)?;
        }
        Ok(())
    }

    /// Whether a node that is beyond the summary-level search is just one link beyond it.
    pub(super) fn look_back(
        &mut self,
        summary: &Summary,
        (keyword, node): Reached,
    ) -> Result<bool> {
        for (membership, cell) in summary.memberships(node)? {
            self.note_opened(summary.partition(cell)?, keyword);
            for neighbour in summary.neighbours_within(membership)? {
                self.work.nodes_visited += 1;
                self.look_back_budget = self.look_back_budget.saturating_sub(1);
                if self.is_within(summary, (keyword, neighbour), self.spread_to)? {
                    self.upper.lower(node.0, keyword, self.radius);
                    return Ok(true);
                }
            }
        }
        self.ruled_out.set(node.0, keyword, self.radius);
        Ok(false)
    }
}
