//! Postpones the last step of the summary-level search, which is by far its largest.
//!
//! A good root is near some keyword, so an earlier step has already bounded it. The last step would
//! send every keyword into all the partitions of a hub. Instead, such a contender *looks back*: it
//! checks whether one of its own neighbours is one link nearer to the keyword. The step is taken
//! after all if looking back turns out to cost as much.

use super::Summ;
use crate::base::error::Result;
use crate::questions::search::expansion::Reached;
use crate::storage::shard::Summary;

/// A step that enters fewer partitions than this is taken at once. Tests use a low value, so that
/// their small graphs exercise looking back.
const MIN_POSTPONED_PARTITIONS: usize = if cfg!(test) { 8 } else { 2000 };

impl Summ {
    /// Whether the summary-level step to the current radius has been postponed.
    pub(super) fn has_postponed_step(&self) -> bool {
        self.spread_to < self.radius
    }

    /// Takes the step to the current radius, or postpones it and sets the budget for looking back.
    pub(super) fn spread_or_postpone(&mut self, summary: &Summary) -> Result<()> {
        // Other sources must be told of every border node at this radius, and only the full step
        // finds them all.
        if self.has_border {
            return self.spread(summary);
        }
        // The cost of the step is estimated as the number of partitions that it would enter.
        let memberships = self
            .waiting
            .iter()
            .map(|&(_, node)| Ok(summary.memberships(node)?.size_hint().0));
        self.look_back_budget = memberships.sum::<Result<usize>>()?;
        if self.look_back_budget < MIN_POSTPONED_PARTITIONS {
            self.spread(summary)?;
        }
        Ok(())
    }

    /// Returns whether a node that is more than `spread_to` links from a keyword is exactly one
    /// link further. That is so if and only if one of its neighbours is within `spread_to`.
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
        // This is kept apart from `lower`, where a first bound would stop the postponed step from
        // queueing the node.
        self.ruled_out.set(node.0, keyword, self.radius);
        Ok(false)
    }
}
