//! What the writers of postings ask of the workers of a build on several machines.

use roaring::RoaringBitmap;

use super::{Found, Level};
use crate::base::error::Result;

/// Other machines that have the graph, and do the searches for the postings that this one stores.
pub(crate) trait PostingHelpers: Sync {
    /// Returns what a [`HalfMaker`](super::HalfMaker) makes of each of so many `words` in turn.
    /// `elements` gives those of the word of some rank.
    fn halves<'a>(
        &'a self,
        words: usize,
        elements: &'a dyn Fn(usize) -> Result<RoaringBitmap>,
    ) -> Box<dyn Iterator<Item = Result<Option<Vec<u8>>>> + 'a>;

    /// Does [`CoveredWords::search`](super::CoveredWords::search) for the next block of a level, which
    /// is given as the elements of each word.
    fn search(&self, level: Level, block: &[&RoaringBitmap]) -> Result<Found>;
}
