//! BACKWARD searches the data breadth-first from every keyword (Le et al., section 4).
//!
//! The first node that all keywords reach need not be the best root. The search may end only when
//! no partly reached node could do better, even if the missing keywords arrive in the next round
//! (Lemma 3).

use std::sync::Arc;

use fixedbitset::FixedBitSet;

use super::SourceWork;
use super::corrected::CorrectedCopy;
use super::expansion::{Best, Expansion, Reached};
use crate::base::error::Result;
use crate::base::ids::ResourceId;

/// The state of a BACKWARD search in one shard.
pub(super) struct Backward {
    copy: Arc<CorrectedCopy>,
    /// The nodes that other searched sources have too.
    border: FixedBitSet,
    radius: u8,
    distances: Distances,
    /// The nodes that were first reached at the current radius.
    frontier: Vec<Reached>,
    /// The nodes that some keyword has reached, and that are not yet known to be roots.
    open: Vec<ResourceId>,
    visited: u64,
}

impl Backward {
    pub(super) fn new(copy: Arc<CorrectedCopy>, keywords: usize, border: FixedBitSet) -> Self {
        let distances = Distances::new(copy.nodes(), keywords);
        Self {
            copy,
            border,
            radius: 0,
            distances,
            frontier: Vec::new(),
            open: Vec::new(),
            visited: 0,
        }
    }
}

impl Expansion for Backward {
    #[inline]
    fn arrive(&mut self, (keyword, node): Reached) {
        if self.distances.get(node.0, keyword).is_some() {
            return;
        }
        if self.distances.is_untouched(node.0) {
            self.open.push(node);
        }
        self.distances.set(node.0, keyword, self.radius);
        self.frontier.push((keyword, node));
        self.visited += 1;
    }

    fn expand(&mut self) -> Result<Vec<Reached>> {
        self.radius += 1;
        let copy = Arc::clone(&self.copy);
        for (keyword, node) in std::mem::take(&mut self.frontier) {
            copy.for_each_neighbour(node, |neighbour| self.arrive((keyword, neighbour)))?;
        }
        Ok(self
            .frontier
            .iter()
            .copied()
            .filter(|(_, node)| self.border.contains(node.index()))
            .collect())
    }

    fn roots(&mut self, best: &mut Best) -> Result<Vec<(ResourceId, Vec<u8>)>> {
        let mut complete = Vec::new();
        // A node that all keywords have reached has its final score, so it leaves `open` whether or
        // not it is good enough.
        self.open.retain(|&node| {
            let score: Option<u32> = self
                .distances
                .all(node.0)
                .map(|distance| distance.map(u32::from))
                .sum();
            complete.extend(score.map(|score| (score, node)));
            score.is_none()
        });
        complete.sort_unstable();
        let mut roots = Vec::new();
        for (score, node) in complete {
            if score >= best.threshold() {
                break;
            }
            best.insert(score);
            roots.push((node, self.distances.all(node.0).flatten().collect()));
        }
        Ok(roots)
    }

    fn could_beat(&mut self, score: u32) -> Result<bool> {
        // A keyword that has not reached a node yet is at least one link beyond the radius.
        let lower_bound = |node: &ResourceId| -> u32 {
            self.distances
                .all(node.0)
                .map(|distance| u32::from(distance.unwrap_or(self.radius + 1)))
                .sum()
        };
        Ok(self.open.iter().any(|node| lower_bound(node) < score))
    }

    fn nearer(&mut self, (keyword, node): Reached, distance: u8) -> Result<Option<ResourceId>> {
        let mut lowest = None;
        self.copy.for_each_neighbour(node, |neighbour| {
            let is_nearer = self
                .distances
                .is_at_most(neighbour.0, keyword, distance - 1);
            if is_nearer && lowest.is_none_or(|lowest| neighbour < lowest) {
                lowest = Some(neighbour);
            }
        })?;
        Ok(lowest)
    }

    fn work(&self) -> Result<SourceWork> {
        Ok(SourceWork {
            nodes_visited: self.visited,
            ..SourceWork::default()
        })
    }
}

/// A table with an optional distance for each node and keyword.
struct Distances {
    keywords: usize,
    /// Each byte is a distance plus one, and 0 means none. A new table is thus zeroed memory, which
    /// costs little until it is written to.
    bytes: Vec<u8>,
}

impl Distances {
    fn new(nodes: usize, keywords: usize) -> Self {
        Self {
            keywords,
            bytes: vec![0; nodes * keywords],
        }
    }

    #[inline]
    fn get(&self, node: u32, keyword: usize) -> Option<u8> {
        self.bytes[node as usize * self.keywords + keyword].checked_sub(1)
    }

    #[inline]
    fn is_at_most(&self, node: u32, keyword: usize, limit: u8) -> bool {
        self.get(node, keyword)
            .is_some_and(|distance| distance <= limit)
    }

    #[inline]
    fn set(&mut self, node: u32, keyword: usize, distance: u8) {
        self.bytes[node as usize * self.keywords + keyword] = distance.saturating_add(1);
    }

    /// Returns a node's distance for each keyword.
    #[inline]
    fn all(&self, node: u32) -> impl Iterator<Item = Option<u8>> {
        self.bytes[node as usize * self.keywords..][..self.keywords]
            .iter()
            .map(|byte| byte.checked_sub(1))
    }

    /// Returns whether a node has no distance for any keyword.
    #[inline]
    fn is_untouched(&self, node: u32) -> bool {
        self.all(node).all(|distance| distance.is_none())
    }
}
