//! SUMM searches the summary to bound distances, and searches the data only where those bounds
//! leave room for one of the best answers (Le et al., section 6).
//!
//! The work has four parts. `bound` is the summary-level search, which gives nodes and cells their
//! bounds. `rank` picks the contender, or possible root, with the lowest bound on its score. `open` is the
//! data-level search, which makes that contender's distances exact. `postpone` puts off the large
//! summary-level steps. [`crate::storage::shard::Summary`] explains partitions, portals and cells.
//!
//! The paper keeps every path of partitions, and there are exponentially many. Here each keyword
//! keeps one lower and one upper bound for a node, and one lower bound for a cell.

mod bound;
mod open;
mod postpone;
mod rank;
mod state;

use std::sync::Arc;

use fixedbitset::FixedBitSet;

use self::postpone::LINKS_PER_NODE;
use self::rank::{Goal, Ranking};
use self::state::{KeywordSearch, Tally, Wave};
use super::SourceWork;
use super::expansion::{Best, Expansion, Reached};
use crate::base::error::Result;
use crate::base::ids::ResourceId;
use crate::base::paged::PagedSet;
use crate::storage::shard::{PartitionId, Shard};

/// What it costs to open a partition.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Opening {
    /// Its links are in a mapped file, so reading some can be cheaper than a large summary-level step.
    Cheap,
    /// Its links have to be fetched from an endpoint, so every step is taken at once and on the summary.
    Costly,
}

/// The state of a SUMM search in one shard.
pub(super) struct Summ {
    shard: Arc<Shard>,
    opening: Opening,
    /// The nodes that other searched sources have too. A path can leave the source there.
    border: FixedBitSet,
    /// The cost of a data-level search from all of the border, in links, once it has been counted.
    border_cost: Option<usize>,
    /// The distance from the keywords up to which the dispatcher has asked for roots.
    radius: u8,
    /// One for each keyword.
    waves: Vec<Wave>,
    /// The nodes that have already been returned as roots.
    reported: PagedSet,
    tally: Tally,
}

impl Summ {
    pub(super) fn new(
        shard: Arc<Shard>,
        keywords: usize,
        border: FixedBitSet,
        opening: Opening,
    ) -> Self {
        let nodes = shard.elements() as usize;
        Self {
            border,
            opening,
            border_cost: None,
            radius: 0,
            waves: Vec::from_iter((0..keywords).map(|_| Wave::new(&shard.summary, nodes))),
            reported: PagedSet::new(nodes),
            tally: Tally::new(&shard.summary),
            shard,
        }
    }

    #[inline]
    fn keyword(&mut self, keyword: usize) -> KeywordSearch<'_> {
        KeywordSearch {
            summary: &self.shard.summary,
            border: &self.border,
            opening: self.opening,
            wave: &mut self.waves[keyword],
            tally: &mut self.tally,
        }
    }

    fn border_nodes(&self) -> impl Iterator<Item = ResourceId> {
        let nodes = self.border.ones();
        nodes.map(|node| ResourceId(node as u32))
    }

    fn border_cost(&mut self) -> Result<usize> {
        if let Some(known) = self.border_cost {
            return Ok(known);
        }
        let cost_of =
            |node| Ok(LINKS_PER_NODE + self.shard.summary.neighbours(node)?.size_hint().0);
        let cost = self.border_nodes().map(cost_of).sum::<Result<usize>>()?;
        Ok(*self.border_cost.insert(cost))
    }

    /// Spreads a keyword to the radius, as far as that is cheap, and returns the border nodes that may
    /// lie exactly so far from it.
    fn advance(&mut self, keyword: usize) -> Result<Vec<ResourceId>> {
        let radius = self.radius;
        match self.opening {
            Opening::Cheap => self.keyword(keyword).spread_if_cheaper(radius, 0)?,
            Opening::Costly => self.keyword(keyword).spread()?,
        }
        if self.waves[keyword].spread_to < radius {
            // Without the step, the links of every border node have to be read.
            let cost = self.border_cost()?;
            self.keyword(keyword).spread_if_cheaper(radius, cost)?;
        }
        let wave = &mut self.waves[keyword];
        // A border node that is nearer has its exact distance from an earlier round.
        wave.on_border
            .retain(|node| wave.nodes.get(node.0).upper() >= radius);
        if wave.spread_to == radius {
            return Ok(wave.on_border.clone());
        }
        let is_open = |node: &ResourceId| self.waves[keyword].nodes.get(node.0).upper() >= radius;
        Ok(self.border_nodes().filter(is_open).collect())
    }
}

impl Expansion for Summ {
    fn arrive(&mut self, (keyword, node): Reached) {
        let wave = &mut self.waves[keyword];
        let bounds = wave.nodes.get_mut(node.0);
        if bounds.upper() <= self.radius {
            return;
        }
        self.tally.nodes_visited += u64::from(bounds.visit());
        bounds.tighten_upper(self.radius);
        if bounds.reach(self.radius) {
            wave.reached.push(node);
        }
        wave.waiting.push(node);
        // The lower bound may have to fall, because it was derived from this source's links and the
        // path may run through another source.
        bounds.set_lower(self.radius);
    }

    fn expand(&mut self) -> Result<Vec<Reached>> {
        self.radius += 1;
        let radius = self.radius;
        let mut reached = Vec::new();
        for keyword in 0..self.waves.len() {
            // Other sources need exact distances, so the border is checked against the data now.
            for node in self.advance(keyword)? {
                if self.keyword(keyword).is_within(node, radius)? {
                    reached.push((keyword, node));
                }
            }
        }
        Ok(reached)
    }

    fn roots(&mut self, best: &mut Best) -> Result<Vec<(ResourceId, Vec<u8>)>> {
        let mut ranking = Ranking::new(self, Goal::Roots);
        let mut roots = Vec::new();
        // Each root can lower the threshold, which prunes more of the agenda.
        while let Some((node, distances)) = ranking.next(best.threshold())? {
            best.insert(distances.iter().copied().map(u32::from).sum());
            roots.push((node, distances));
        }
        Ok(roots)
    }

    fn could_beat(&mut self, score: u32) -> Result<bool> {
        Ok(Ranking::new(self, Goal::Rivals).next(score)?.is_some())
    }

    fn nearer(&mut self, (keyword, node): Reached, distance: u8) -> Result<Option<ResourceId>> {
        self.keyword(keyword).nearer(node, distance)
    }

    fn opened(&self) -> Result<Vec<PartitionId>> {
        let opened = self.tally.opened(&self.shard.summary)?;
        Ok(opened.members().iter().copied().map(PartitionId).collect())
    }

    fn work(&self) -> Result<SourceWork> {
        self.tally.work(&self.shard.summary)
    }
}

#[cfg(test)]
impl Summ {
    /// Returns a node's lower and upper bound.
    pub(super) fn bounds(&self, (keyword, node): Reached) -> (u8, u8) {
        let wave = &self.waves[keyword];
        (wave.lower_bound(node), wave.nodes.get(node.0).upper())
    }
}
