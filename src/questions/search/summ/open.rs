//! The data-level search, which finds exact distances where a node's two bounds differ.
//!
//! To *open* a partition is to read its links. That is the cost which SUMM tries to avoid.

use super::Summ;
use crate::base::error::Result;
use crate::questions::search::expansion::Reached;
use crate::storage::shard::{PartitionId, Summary};

impl Summ {
    /// Returns whether a node is at most `limit` links from a keyword. `limit` must not exceed
    /// `spread_to`, because a missing bound is taken to mean that the node is further away.
    ///
    /// If the bounds do not decide, this opens the partitions in which such a path could end. Their
    /// searches in turn open the partitions that the path could come from.
    pub(super) fn is_within(
        &mut self,
        summary: &Summary,
        (keyword, node): Reached,
        limit: u8,
    ) -> Result<bool> {
        if self.upper.is_at_most(node.0, keyword, limit) {
            return Ok(true);
        }
        let lower = self.lower.get(node.0, keyword);
        // The summary-level search bounds every portal that it reaches, so one without a bound is
        // too far away. So is a node that has no links, and thus no cell.
        let is_unbounded_portal = lower.is_none() && summary.only_cell(node)?.is_none();
        if is_unbounded_portal || lower.is_some_and(|lower| lower > limit) {
            return Ok(false);
        }
        for (_, cell) in summary.memberships(node)? {
            // The last link of the path lies in one of the node's partitions, and only those where
            // the keyword arrives early enough can hold it.
            if self.arrivals.is_at_most(cell.0, keyword, limit) {
                self.search(summary, summary.partition(cell)?, keyword, limit)?;
                if self.upper.is_at_most(node.0, keyword, limit) {
                    return Ok(true);
                }
            }
        }
        // No such path exists, so the lower bound rises. A node without a bound of its own needs no
        // update, because its cell's bound rises with `searched`.
        if lower.is_some() {
            self.lower.set(node.0, keyword, limit + 1);
        }
        Ok(false)
    }

    /// Records that a partition's links are being read for a keyword.
    pub(super) fn note_opened(&mut self, partition: PartitionId, keyword: usize) {
        self.note_considered(partition);
        if self.searched.is_untouched(partition.0) {
            self.work.partitions_opened += 1;
            self.newly_opened.push(partition);
        }
        if self.searched.get(partition.0, keyword).is_none() {
            self.searched.set(partition.0, keyword, 0);
        }
    }

    /// Finds every path of at most `limit` links from a keyword whose last link is in `partition`.
    ///
    /// The search is breadth-first, and resumes at the distance where the previous call stopped.
    pub(super) fn search(
        &mut self,
        summary: &Summary,
        partition: PartitionId,
        keyword: usize,
        limit: u8,
    ) -> Result<()> {
        self.note_opened(partition, keyword);
        let list = partition.0 as usize * self.keywords + keyword;
        for distance in self.searched.get(partition.0, keyword).unwrap_or(0)..limit {
            // The list can be taken out while it is walked. A search that `is_within` starts has
            // the limit `distance`, and this partition is already searched that far, so it skips
            // this loop.
            let mut next = std::mem::take(&mut self.first_entries[list]);
            while let Some(index) = next.checked_sub(1) {
                let entry = self.entries[index as usize];
                next = entry.next;
                // An entry was added on the strength of a lower bound. If the node is really
                // further away, it goes back on the list for a later distance.
                if !self.is_within(summary, (keyword, entry.node), distance)? {
                    self.entries[index as usize].next =
                        std::mem::replace(&mut self.first_entries[list], index + 1);
                    continue;
                }
                for neighbour in summary.neighbours_within(entry.membership)? {
                    self.reach(summary, partition, (keyword, neighbour), distance + 1)?;
                }
            }
            self.searched.set(partition.0, keyword, distance + 1);
        }
        Ok(())
    }

    /// Records that a link of `partition` leads to a node, on a path of `distance` links.
    #[inline]
    fn reach(
        &mut self,
        summary: &Summary,
        partition: PartitionId,
        reached @ (keyword, node): Reached,
        distance: u8,
    ) -> Result<()> {
        self.work.nodes_visited += u64::from(self.upper.lower(node.0, keyword, distance));
        // A portal already has a lower bound, and enters its partitions in the summary-level
        // search. So this is an inner member, reached for the first time and at its exact distance.
        if self.set_first_bound(reached, distance) {
            for (membership, _) in summary.memberships(node)? {
                self.add_entry(partition, reached, membership);
            }
        }
        Ok(())
    }
}
