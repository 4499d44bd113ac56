//! The data-level search, which finds exact distances where a node's two bounds differ.
//!
//! To *open* a partition is to read its links. That is the cost which SUMM tries to avoid. The search
//! goes from the node towards the keyword, and only through the partitions and nodes whose lower bounds
//! allow a short enough path. What it finds tightens their bounds, so no question is asked twice.

use super::postpone::LINKS_PER_NODE;
use super::state::KeywordSearch;
use crate::base::error::Result;
use crate::base::ids::ResourceId;

impl KeywordSearch<'_> {
    /// Returns whether a node is at most `limit` links from the keyword. `limit` must not exceed the
    /// radius.
    #[inline(always)]
    pub(super) fn is_within(&mut self, node: ResourceId, limit: u8) -> Result<bool> {
        if self.wave.lower_bound(node) > limit {
            return Ok(false);
        }
        Ok(self.wave.nodes.get(node.0).upper() <= limit || self.has_nearer(node, limit)?)
    }

    /// Returns whether a node has a neighbour that is less than `limit` links from the keyword.
    fn has_nearer(&mut self, node: ResourceId, limit: u8) -> Result<bool> {
        let mut is_found = false;
        self.visit_neighbours(node, limit, |search, neighbour| {
            is_found = search.is_within(neighbour, limit - 1)?;
            Ok(is_found)
        })?;
        let bounds = self.wave.nodes.get_mut(node.0);
        if is_found {
            bounds.tighten_upper(limit);
        } else {
            bounds.set_lower(limit + 1);
        }
        Ok(is_found)
    }

    /// Passes the keyword on from a hub that is at most `upper` links from it, along its links.
    pub(super) fn open_hub(&mut self, hub: ResourceId, upper: u8) -> Result<()> {
        for cell in self.summary.cells_with(hub)? {
            self.tally.read.insert(cell.0);
        }
        for neighbour in self.summary.neighbours(hub)? {
            let bounds = self.wave.nodes.get_mut(neighbour.0);
            bounds.set_beside_hub();
            bounds.tighten_upper(upper.saturating_add(1));
            self.tally.nodes_visited += u64::from(bounds.visit());
            if bounds.reach(self.wave.spread_to) {
                self.wave.reached.push(neighbour);
                self.wave.waiting.push(neighbour);
                if self.border.contains(neighbour.index()) {
                    self.wave.on_border.push(neighbour);
                }
            }
        }
        Ok(())
    }

    /// Given a node that is `distance` links from the keyword, returns its lowest neighbour that is
    /// one link nearer.
    pub(super) fn nearer(&mut self, node: ResourceId, distance: u8) -> Result<Option<ResourceId>> {
        let mut lowest = None;
        self.visit_neighbours(node, distance, |search, neighbour| {
            let is_lower = lowest.is_none_or(|lowest| neighbour < lowest);
            if is_lower && search.is_within(neighbour, distance - 1)? {
                lowest = Some(neighbour);
            }
            Ok(false)
        })?;
        Ok(lowest)
    }

    /// Opens the partitions in which a path of at most `limit` links to a node could end, and calls
    /// `is_enough` with the node's neighbours there until it returns true.
    #[inline(always)]
    fn visit_neighbours(
        &mut self,
        node: ResourceId,
        limit: u8,
        mut is_enough: impl FnMut(&mut Self, ResourceId) -> Result<bool>,
    ) -> Result<()> {
        let summary = self.summary;
        let (partitions, mut neighbours) = summary.links_by_partition(node)?;
        self.spread_if_cheaper(limit, LINKS_PER_NODE + neighbours.size_hint().0)?;
        // The summary rules partitions out only as far as the summary-level search has gone.
        let is_covered = limit <= self.wave.spread_to;
        let is_guided = is_covered && !self.wave.nodes.get(node.0).is_beside_hub();
        let mut read = 0;
        'partitions: for (cell, links) in partitions {
            if is_guided && !(1..=limit).contains(&self.wave.cells.get(cell.0).arrival) {
                if links > 0 {
                    neighbours.nth(links - 1);
                }
                continue;
            }
            self.tally.read.insert(cell.0);
            for neighbour in neighbours.by_ref().take(links) {
                read += 1;
                self.tally.nodes_visited += u64::from(self.wave.nodes.get_mut(neighbour.0).visit());
                if is_enough(self, neighbour)? {
                    break 'partitions;
                }
            }
        }
        if !is_covered {
            self.wave.postponement.links_read += LINKS_PER_NODE + read;
        }
        Ok(())
    }
}
