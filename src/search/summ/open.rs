//! The data-level search: reads the links of a partition where a node's two bounds differ.

use super::Summ;
use crate::error::Result;
use crate::search::expansion::Reached;
use crate::shard::{PartitionId, Summary};

impl Summ {
    /// Whether a node is at most `limit` from a keyword, where the summary-level search has been.
    /// It opens the partitions that such a way could end in, and they those that it could come from.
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
        let is_unbounded_portal = lower.is_none() && summary.only_cell(node)?.is_none();
        if is_unbounded_portal || lower.is_some_and(|lower| lower > limit) {
            return Ok(false);
        }
        for (_, cell) in summary.memberships(node)? {
            if self.arrivals.is_at_most(cell.0, keyword, limit) {
                self.search(summary, summary.partition(cell)?, keyword, limit)?;
                if self.upper.is_at_most(node.0, keyword, limit) {
                    return Ok(true);
                }
            }
        }
        if lower.is_some() {
            self.lower.set(node.0, keyword, limit + 1);
        }
        Ok(false)
    }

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

    /// Finds every way of at most `limit` links from a keyword that ends with one of this partition.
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
            // Any search that this one sets off stops short of `distance`, so it leaves the list be.
            let mut next = std::mem::take(&mut self.first_entries[list]);
            while let Some(place) = next.checked_sub(1) {
                let entry = self.entries[place as usize];
                next = entry.next;
                if !self.is_within(summary, (keyword, entry.node), distance)? {
                    self.entries[place as usize].next =
                        std::mem::replace(&mut self.first_entries[list], place + 1);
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

    #[inline]
    fn reach(
        &mut self,
        summary: &Summary,
        partition: PartitionId,
        reached @ (keyword, node): Reached,
        distance: u8,
    ) -> Result<()> {
        self.work.nodes_visited += u64::from(self.upper.lower(node.0, keyword, distance));
        // A portal already has a lower bound, and enters its partitions by itself.
        if self.first_bound(reached, distance) {
            for (membership, _) in summary.memberships(node)? {
                self.add_entry(partition, reached, membership);
            }
        }
        Ok(())
    }
}
