//! What BACKWARD and SUMM have in common: the trait through which a source drives them, and the
//! best scores so far.

use super::SourceWork;
use crate::base::error::Result;
use crate::base::ids::ResourceId;
use crate::storage::shard::PartitionId;

/// The index of a keyword in the query, and a node that the keyword has reached or may reach.
pub(super) type Reached = (usize, ResourceId);

/// A search of one shard that spreads from every keyword, one link at a time.
pub(super) trait Expansion: Send {
    /// Records that a node is exactly the current radius from a keyword, because it mentions the
    /// keyword or another source has reached it.
    fn arrive(&mut self, reached: Reached);

    /// Adds one to the radius. Returns the border nodes that are exactly that far from a keyword.
    fn expand(&mut self) -> Result<Vec<Reached>>;

    /// Returns the roots that are within the radius of every keyword and good enough for `best`,
    /// with their distances, and adds their scores to `best`. No root is returned twice.
    fn roots(&mut self, best: &mut Best) -> Result<Vec<(ResourceId, Vec<u8>)>>;

    /// Returns whether a node that only some keywords have reached could still score less than
    /// `score`.
    fn could_beat(&mut self, score: u32) -> Result<bool>;

    /// Given a node that is `distance` links from a keyword, returns the lowest neighbour that is one
    /// link nearer, or `None` if this source has none. The order in which the summary lists them must not
    /// decide, as a refresh gives other partitions than a fresh build.
    fn nearer(&mut self, reached: Reached, distance: u8) -> Result<Option<ResourceId>>;

    /// Returns the counts of the work done so far.
    fn work(&self) -> Result<SourceWork>;

    /// Returns the partitions whose links have been read. Only SUMM opens partitions.
    fn opened(&self) -> Result<Vec<PartitionId>> {
        Ok(Vec::new())
    }
}

/// The lowest `k` scores so far.
pub(super) struct Best {
    k: usize,
    /// The scores, in ascending order.
    scores: Vec<u32>,
    /// The `k`-th score of the earlier rounds.
    earlier_threshold: u32,
}

impl Best {
    pub(super) fn new(k: usize, scores: Vec<u32>) -> Self {
        Self {
            k,
            earlier_threshold: kth_score(&scores, k),
            scores,
        }
    }

    /// Returns the score that a new answer must stay below. It lets in the roots that tie with the `k`-th,
    /// unless an earlier round found that one.
    pub(super) fn threshold(&self) -> u32 {
        let with_ties = kth_score(&self.scores, self.k).saturating_add(1);
        self.earlier_threshold.min(with_ties)
    }

    pub(super) fn insert(&mut self, score: u32) {
        self.scores
            .insert(self.scores.partition_point(|&other| other <= score), score);
        self.scores.truncate(self.k);
    }
}

/// The `k`-th of some ascending scores. There is no limit until `k` are known.
fn kth_score(scores: &[u32], k: usize) -> u32 {
    scores.get(k.saturating_sub(1)).copied().unwrap_or(u32::MAX)
}
