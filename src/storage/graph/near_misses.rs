//! Estimates how many more nodes the sources would share if IRIs were compared loosely, so that
//! different spellings of one address counted as the same.

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::Numbering;
use crate::language::text::loose;

/// About this many IRIs are sampled, at most.
const SAMPLE: usize = 200_000;

/// A sample of the IRIs, by their loose form.
#[derive(Serialize, Deserialize)]
pub(crate) struct NearMisses {
    /// One loose form in this many is sampled. The choice is by its hash, so that all its spellings
    /// are in the sample or none is.
    rate: u64,
    /// For each sampled spelling, the hash of its loose form and the first source that has it.
    spellings: Vec<(u64, usize)>,
}

impl NearMisses {
    pub(crate) fn new(numbering: &Numbering) -> Self {
        Self {
            rate: (numbering.element_count() / SAMPLE + 1) as u64,
            spellings: Vec::new(),
        }
    }

    /// Adds an IRI that is a node of `source`, if it falls in the sample.
    pub(super) fn offer(&mut self, iri: &[u8], source: usize) {
        let hash = xxh3_64(loose(str::from_utf8(iri).unwrap_or_default()).as_bytes());
        if hash.is_multiple_of(self.rate) {
            self.spellings.push((hash, source));
        }
    }

    /// Adds the sample of other IRIs of the same graph.
    pub(crate) fn add(&mut self, other: Self) {
        self.spellings.extend(other.spellings);
    }

    /// Counts the loose forms that different sources spell differently, scaled up to all IRIs.
    pub(super) fn estimate(mut self) -> u64 {
        self.spellings.sort_unstable();
        self.spellings.dedup();
        let forms = self.spellings.chunk_by(|a, b| a.0 == b.0);
        forms.filter(|sources| sources.len() > 1).count() as u64 * self.rate
    }
}
