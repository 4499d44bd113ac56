//! How coarse the posting of two keywords is, at each attempt at a join.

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
}

impl Granularity {
    /// The steps from coarse to fine. Tests use small limits, so that small graphs reach every step.
    pub(super) const STEPS: [Self; 4] = {
        let [few, more, most] = if cfg!(test) {
            [4, 16, 80]
        } else {
            [256, 1024, 4096]
        };
        [
            Self {
                max_searches: few,
                coarse_threshold: if cfg!(test) { 6 } else { 512 },
                max_elements: if cfg!(test) { 20 } else { 3000 },
            },
            Self::always_derived(few),
            Self::always_derived(more),
            Self::always_derived(most),
        ]
    };

    const fn always_derived(max_searches: usize) -> Self {
        Self {
            max_searches,
            coarse_threshold: u64::MAX,
            max_elements: u64::MAX,
        }
    }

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
