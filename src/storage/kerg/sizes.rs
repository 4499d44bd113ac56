//! How many postings are stored, and in how many bytes.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The pair postings stored at each level.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct PairSizes {
    /// The postings between elements.
    pub e: LevelSize,
    /// The postings between classes.
    pub s: LevelSize,
    /// The postings between sources.
    pub d: LevelSize,
    /// The half postings, of which a common word has one.
    #[serde(default)]
    pub halves: LevelSize,
}

/// The pair postings stored at one level.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct LevelSize {
    /// The number of words whose pairs are stored: the name words within one link, or the costliest
    /// words at any distance, whichever are more.
    pub words: u32,
    /// The number of postings stored. A pair that is not connected needs none.
    pub postings: u64,
    /// The size of their keys and values, before compression. The near pairs serve all three levels,
    /// and their size counts for that of elements.
    pub bytes: u64,
}

impl PairSizes {
    pub(super) fn add_near(&mut self, near: LevelSize) {
        for level in [&mut self.e, &mut self.s, &mut self.d] {
            level.words = level.words.max(near.words);
            level.postings += near.postings;
        }
        self.e.bytes += near.bytes;
    }
}
