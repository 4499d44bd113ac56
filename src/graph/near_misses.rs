//! Estimates how many more nodes the sources would share if IRIs were compared loosely, so that
//! different spellings of one address counted as the same.

use xxhash_rust::xxh3::xxh3_64;

use crate::error::Result;
use crate::text::loose;

/// About this many IRIs are sampled, at most.
const SAMPLE: usize = 200_000;

/// A sample of the IRIs, by their loose form.
pub(super) struct NearMisses {
    /// One loose form in this many is sampled. The choice is by its hash, so that all its spellings
    /// are in the sample or none is.
    rate: u64,
    /// For each sampled spelling, the hash of its loose form and the first source that has it.
    spellings: Vec<(u64, usize)>,
}

impl NearMisses {
    pub(super) fn new(elements: usize) -> Self {
        Self {
            rate: (elements / SAMPLE + 1) as u64,
            spellings: Vec::new(),
        }
    }

    /// Adds an IRI if it falls in the sample. `is_node` is only called then, as it reads the shard.
    pub(super) fn offer(
        &mut self,
        iri: &[u8],
        source: usize,
        is_node: impl FnOnce() -> Result<bool>,
    ) -> Result<()> {
        let hash = xxh3_64(loose(str::from_utf8(iri).unwrap_or_default()).as_bytes());
        if hash.is_multiple_of(self.rate) && is_node()? {
            self.spellings.push((hash, source));
        }
        Ok(())
    }

    /// Counts the loose forms that different sources spell differently, scaled up to all IRIs.
    pub(super) fn estimate(mut self) -> u64 {
        self.spellings.sort_unstable();
        self.spellings.dedup();
        self.spellings
            .chunk_by(|a, b| a.0 == b.0)
            .filter(|sources| sources.len() > 1)
            .count() as u64
            * self.rate
    }
}
