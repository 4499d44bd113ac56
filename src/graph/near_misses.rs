//! How many more nodes loose identity would link, judged from a sample of the IRIs.

use xxhash_rust::xxh3::xxh3_64;

use crate::error::Result;
use crate::text::loose;

const SAMPLE: usize = 200_000;

pub(super) struct NearMisses {
    /// One loose IRI in so many is sampled, with all its spellings.
    rate: u64,
    /// A hash of a loose IRI, and the first source that has one spelling of it.
    spellings: Vec<(u64, usize)>,
}

impl NearMisses {
    pub(super) fn new(elements: usize) -> Self {
        Self {
            rate: (elements / SAMPLE + 1) as u64,
            spellings: Vec::new(),
        }
    }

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
