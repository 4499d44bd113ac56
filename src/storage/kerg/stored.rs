//! The database keys of pair postings, and how a posting is read.
//!
//! Each level covers a list of words, and a word's *rank* is its index in that list. There are two
//! kinds of key. The level's letter in upper case, followed by a word, holds that word's rank. The
//! letter in lower case, followed by two ranks with the higher first, holds the posting of those
//! words. If two covered words have no posting, they are not connected.

use super::{Level, PairPosting, codec, ranks};
use crate::base::error::Result;
use crate::storage::store::Database;

pub(super) fn pair_key(level: Level, owner: u32, partner: u32) -> Vec<u8> {
    [
        &[level.letter()][..],
        &owner.to_be_bytes(),
        &partner.to_be_bytes(),
    ]
    .concat()
}

/// A word that a level covers.
pub(crate) struct StoredWord {
    /// The word's rank. In a posting, the groups of the word with the higher rank are the owners.
    pub rank: u32,
    /// The keys of the word's groups. A stored posting refers to groups by their index in this
    /// list.
    keys: Vec<u32>,
}

impl StoredWord {
    /// Looks a word up, and returns `None` if the level does not cover it. `keys` must return the
    /// keys of all the word's groups, and is only called if it is covered.
    pub(crate) fn find(
        database: &Database,
        level: Level,
        word: &str,
        keys: impl FnOnce() -> Result<Vec<u32>>,
    ) -> Result<Option<Self>> {
        let rank = ranks::read(database, level.letter(), word)?;
        rank.map(|rank| keys().map(|keys| Self { rank, keys }))
            .transpose()
    }
}

/// Reads the posting of two covered words, and returns it with its size in bytes. `d_max` must be
/// that of the index, not of the query, as the encoding depends on it.
pub(crate) fn stored_posting(
    database: &Database,
    level: Level,
    (owner, partner): (&StoredWord, &StoredWord),
    d_max: u8,
) -> Result<(PairPosting, usize)> {
    let Some(value) = database.get(&pair_key(level, owner.rank, partner.rank))? else {
        return Ok((PairPosting::new(Vec::new(), d_max), 0));
    };
    let posting = codec::decode(&value, &owner.keys, partner.keys.clone(), d_max);
    Ok((posting.ok_or_else(|| database.malformed())?, value.len()))
}
