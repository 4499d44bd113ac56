//! What BACKWARD and SUMM have in common: how a source drives them, and their bookkeeping.

use super::SourceWork;
use crate::error::Result;
use crate::ids::ResourceId;
use crate::shard::PartitionId;

/// A keyword, by its place in the query, and a node.
pub(super) type Reached = (usize, ResourceId);

/// A search of one shard that spreads from every keyword, one link at a time.
pub(super) trait Expansion: Send {
    /// Notes that a node is exactly the present radius from a keyword: it mentions the keyword, or
    /// another source has reached it.
    fn arrive(&mut self, reached: Reached);

    /// Adds one to the radius. Returns the border nodes that are exactly so far from a keyword.
    fn expand(&mut self) -> Result<Vec<Reached>>;

    /// The roots within the radius of every keyword that get into `best`, with their distances.
    /// None is returned twice.
    fn roots(&mut self, best: &mut Best) -> Result<Vec<(ResourceId, Vec<u8>)>>;

    /// Whether a node that only some keywords have reached could still score less than `score`.
    fn could_beat(&mut self, score: u32) -> Result<bool>;

    /// A neighbour that is one link nearer to the keyword than the node, which is `distance` away.
    fn nearer(&mut self, reached: Reached, distance: u8) -> Result<Option<ResourceId>>;

    fn work(&self) -> SourceWork;

    /// The partitions whose links have been followed since the last call, if it goes by partitions.
    fn take_opened(&mut self) -> Vec<PartitionId> {
        Vec::new()
    }
}

/// The lowest `k` scores so far.
pub(super) struct Best {
    pub k: usize,
    /// Ascending.
    pub scores: Vec<u32>,
}

impl Best {
    /// What a new answer must score less than.
    pub(super) fn threshold(&self) -> u32 {
        self.scores
            .get(self.k.saturating_sub(1))
            .copied()
            .unwrap_or(u32::MAX)
    }

    pub(super) fn insert(&mut self, score: u32) {
        self.scores
            .insert(self.scores.partition_point(|&other| other <= score), score);
        self.scores.truncate(self.k);
    }
}

/// A distance, or none, for each keyword at each of some places.
pub(super) struct Distances {
    keywords: usize,
    /// Each is one more than its distance, so that untouched memory means none.
    bytes: Vec<u8>,
}

impl Distances {
    pub(super) fn new(places: usize, keywords: usize) -> Self {
        Self {
            keywords,
            bytes: vec![0; places * keywords],
        }
    }

    #[inline]
    pub(super) fn get(&self, place: u32, keyword: usize) -> Option<u8> {
        self.bytes[place as usize * self.keywords + keyword].checked_sub(1)
    }

    #[inline]
    pub(super) fn is_at_most(&self, place: u32, keyword: usize, limit: u8) -> bool {
        self.get(place, keyword)
            .is_some_and(|distance| distance <= limit)
    }

    #[inline]
    pub(super) fn set(&mut self, place: u32, keyword: usize, distance: u8) {
        self.bytes[place as usize * self.keywords + keyword] = distance.saturating_add(1);
    }

    /// True if `distance` is less than what was there.
    #[inline]
    pub(super) fn lower(&mut self, place: u32, keyword: usize, distance: u8) -> bool {
        let is_less = !self.is_at_most(place, keyword, distance);
        if is_less {
            self.set(place, keyword, distance);
        }
        is_less
    }

    #[inline]
    pub(super) fn all(&self, place: u32) -> impl Iterator<Item = Option<u8>> {
        self.bytes[place as usize * self.keywords..][..self.keywords]
            .iter()
            .map(|byte| byte.checked_sub(1))
    }

    #[inline]
    pub(super) fn is_untouched(&self, place: u32) -> bool {
        self.all(place).all(|distance| distance.is_none())
    }
}
