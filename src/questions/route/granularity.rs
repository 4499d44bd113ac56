//! How coarse the postings of each attempt at a join are.

use roaring::RoaringBitmap;

use crate::base::ids::ElementId;
use crate::storage::graph::listed;
use crate::storage::kerg::Group;

/// Chunks of matches in names are this many times shorter than others. Those matches are in the cheapest
/// prospects, so a false connection of theirs is the likeliest to be tried.
const NAME_WEIGHT: usize = 8;

/// How finely postings tell elements apart under model `e`.
///
/// A coarse posting is cheap to get, and filters well enough for most queries. It may let false
/// prospects through but never drops a true one, so the plans are exact at any granularity.
#[derive(Clone, Copy)]
pub(super) struct Granularity {
    /// The number of searches for one derived posting. If the rarer keyword has few elements,
    /// each gets its own search and the posting is exact. Otherwise they are cut into chunks that share
    /// a search.
    pub max_searches: usize,
    /// If both keywords have more elements than this, a stored posting of sources is used rather
    /// than a derived one of elements.
    pub coarse_threshold: u64,
    /// If a posting would be coarse and cover more elements than this, it is left out, provided that both
    /// keywords have another. The proofs then search the graph for that pair, within single sources.
    pub max_elements: u64,
    /// The least number of false prospects after which the join moves on to the next granularity.
    max_refuted: usize,
}

/// Refuting a prospect costs as much as deriving a posting for this many elements, and for one more
/// with each [`PROOF_ELEMENTS_PER_DERIVED`] that the prospect has.
const REFUTATION_COST: u64 = if cfg!(test) { 8 } else { 400 };
const PROOF_ELEMENTS_PER_DERIVED: u64 = 4;

/// How much more work false prospects may take before finer postings pay.
pub(super) struct Patience {
    refutations: usize,
    work: u64,
}

impl Patience {
    pub(super) const ENDLESS: Self = Self {
        refutations: usize::MAX,
        work: 0,
    };

    /// Counts a false prospect that had so many elements. Returns false if it was one too many.
    pub(super) fn endures(&mut self, elements: u64) -> bool {
        self.refutations = self.refutations.saturating_sub(1);
        let cost = REFUTATION_COST + elements / PROOF_ELEMENTS_PER_DERIVED;
        self.work = self.work.saturating_sub(cost);
        self.refutations > 0 || self.work > 0
    }
}

impl Granularity {
    /// Puts up with false prospects until they have cost about as much as finer postings of `domains`.
    pub(super) fn patience(self, domains: &[RoaringBitmap]) -> Patience {
        Patience {
            refutations: self.max_refuted,
            work: domains.iter().map(RoaringBitmap::len).sum(),
        }
    }

    /// Tests use small limits, so that small graphs reach every step.
    #[cfg(test)]
    pub(super) const STEPS: [Self; 3] = [
        Self {
            max_searches: 4,
            coarse_threshold: 6,
            max_elements: 20,
            max_refuted: 2,
        },
        Self {
            max_searches: 16,
            coarse_threshold: u64::MAX,
            max_elements: u64::MAX,
            max_refuted: 4,
        },
        Self {
            max_searches: 80,
            coarse_threshold: u64::MAX,
            max_elements: u64::MAX,
            max_refuted: usize::MAX,
        },
    ];
    #[cfg(not(test))]
    pub(super) const STEPS: [Self; 3] = [
        Self {
            max_searches: 256,
            coarse_threshold: 512,
            max_elements: 3000,
            max_refuted: 12,
        },
        Self {
            max_searches: 1024,
            coarse_threshold: u64::MAX,
            max_elements: u64::MAX,
            max_refuted: 40,
        },
        Self {
            max_searches: 4096,
            coarse_threshold: u64::MAX,
            max_elements: u64::MAX,
            max_refuted: usize::MAX,
        },
    ];

    /// Cuts `elements` into about as many chunks as there are searches, and returns each element with the
    /// number of its chunk. No chunk spans two `sources`, or mixes elements of `names` with others.
    pub(super) fn chunks(
        self,
        elements: &RoaringBitmap,
        names: &RoaringBitmap,
        sources: &[Group],
    ) -> Vec<(ElementId, u32)> {
        let lists = [listed(&(elements & names)), listed(&(elements - names))];
        let mut rests = lists.each_ref().map(Vec::as_slice);
        let mut parts = Vec::new();
        for source in sources {
            for (rest, weight) in rests.iter_mut().zip([NAME_WEIGHT, 1]) {
                let own = rest.split_off(..rest.partition_point(|&it| it < source.elements.end));
                parts.extend(own.filter(|own| !own.is_empty()).map(|own| (own, weight)));
            }
        }
        // Each part needs one chunk. The searches that are left over go to the parts with many elements.
        let spare = parts.len().next_multiple_of(self.max_searches) - parts.len();
        let length = (NAME_WEIGHT * lists[0].len() + lists[1].len()).div_ceil(spare + 1);
        let chunks = parts
            .iter()
            .flat_map(|(own, weight)| own.chunks(length.div_ceil(*weight)));
        let numbered = (0..).zip(chunks).flat_map(|(number, chunk)| {
            chunk
                .iter()
                .map(move |&element| (ElementId(element), number))
        });
        numbered.collect()
    }
}
