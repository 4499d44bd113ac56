//! Postpones the large steps of the summary-level search.
//!
//! A good root is near some keyword, so an earlier step has already bounded it. A later step would
//! send a keyword into all the partitions of a hub. Instead, the data-level search goes on from the
//! contender until it meets what the keyword has reached. The step is taken after all once that would
//! cost as much, so the wrong choice at most doubles the work.

use super::state::KeywordSearch;
use crate::base::error::Result;
use crate::base::ids::ResourceId;
use crate::storage::shard::Summary;

/// A step that costs no more than reading this many links is taken at once. Tests use a low value, so
/// that their small graphs have steps to postpone.
const SMALL_STEP: usize = if cfg!(test) { 30 } else { 1000 };
/// Entering a partition costs about as much as reading this many links.
const LINKS_PER_PARTITION: usize = 8;
/// Finding a node's links costs about as much as reading this many.
pub(super) const LINKS_PER_NODE: usize = 4;

/// A node in at least this many partitions is a hub.
const HUB_PARTITIONS: usize = if cfg!(test) { 3 } else { 1000 };

/// Returns the number of a node's links, if it is a hub and they cost less to read than its partitions do to enter.
#[inline]
pub(super) fn hub_links(summary: &Summary, node: ResourceId) -> Result<Option<usize>> {
    let partitions = summary.partitions_of(node)?;
    if partitions < HUB_PARTITIONS {
        return Ok(None);
    }
    let links = summary.neighbours(node)?.size_hint().0;
    Ok((links < LINKS_PER_PARTITION * partitions).then_some(links))
}

impl KeywordSearch<'_> {
    /// Estimates the cost of the next step, in links. The count may stop once it is above `enough`.
    #[inline]
    pub(super) fn step_cost(&mut self, enough: usize) -> Result<usize> {
        let wave = &mut *self.wave;
        let known = &mut wave.postponement;
        loop {
            let cost = known.cost + LINKS_PER_PARTITION * wave.frontier.len();
            match wave.waiting.get(known.counted) {
                Some(&node) if cost <= enough => {
                    known.cost += match hub_links(self.summary, node)? {
                        Some(links) => links,
                        None => LINKS_PER_PARTITION * self.summary.partitions_of(node)?,
                    };
                    known.counted += 1;
                }
                _ => return Ok(cost),
            }
        }
    }

    /// Takes steps towards `radius` for as long as each costs no more than the links that have been read
    /// in its place, with `links` more.
    #[inline]
    pub(super) fn spread_if_cheaper(&mut self, radius: u8, links: usize) -> Result<()> {
        while self.wave.spread_to < radius {
            let alternative = SMALL_STEP.max(self.wave.postponement.links_read + links);
            if self.step_cost(alternative)? > alternative {
                break;
            }
            self.spread()?;
        }
        Ok(())
    }
}
