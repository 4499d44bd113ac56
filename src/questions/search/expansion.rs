//! What BACKWARD and SUMM have in common: the trait through which a source drives them, and their
//! tables of scores and distances.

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
    fn work(&self) -> SourceWork;

    /// Returns the partitions that were opened since the last call. Only SUMM opens partitions.
    fn take_opened(&mut self) -> Vec<PartitionId> {
        Vec::new()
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

/// A table with an optional distance for each row and keyword. A row is a node, a cell or a
/// partition.
pub(super) struct Distances {
    keywords: usize,
    /// Each byte is a distance plus one, and 0 means none. A new table is thus zeroed memory, which
    /// costs little until it is written to.
    bytes: Vec<u8>,
}

impl Distances {
    pub(super) fn new(rows: usize, keywords: usize) -> Self {
        Self {
            keywords,
            bytes: vec![0; rows * keywords],
        }
    }

    #[inline]
    pub(super) fn get(&self, row: u32, keyword: usize) -> Option<u8> {
        self.bytes[row as usize * self.keywords + keyword].checked_sub(1)
    }

    #[inline]
    pub(super) fn is_at_most(&self, row: u32, keyword: usize, limit: u8) -> bool {
        self.get(row, keyword)
            .is_some_and(|distance| distance <= limit)
    }

    #[inline]
    pub(super) fn set(&mut self, row: u32, keyword: usize, distance: u8) {
        self.bytes[row as usize * self.keywords + keyword] = distance.saturating_add(1);
    }

    /// Stores `distance` if it is less than the current one or there is none, and returns whether
    /// it did.
    #[inline]
    pub(super) fn lower(&mut self, row: u32, keyword: usize, distance: u8) -> bool {
        let is_less = !self.is_at_most(row, keyword, distance);
        if is_less {
            self.set(row, keyword, distance);
        }
        is_less
    }

    /// Returns a row's distance for each keyword.
    #[inline]
    pub(super) fn all(&self, row: u32) -> impl Iterator<Item = Option<u8>> {
        self.bytes[row as usize * self.keywords..][..self.keywords]
            .iter()
            .map(|byte| byte.checked_sub(1))
    }

    /// Returns whether a row has no distance for any keyword.
    #[inline]
    pub(super) fn is_untouched(&self, row: u32) -> bool {
        self.all(row).all(|distance| distance.is_none())
    }
}
