//! Finds pair postings in the database.
//!
//! A level covers a list of words. Its capital letter and a word give the word's rank in that
//! list; its small letter and two ranks, the higher first, give their posting. Two covered words
//! without a posting are not connected.

use super::{Level, PairPosting, codec};
use crate::error::Result;
use crate::store::Database;

pub(super) fn rank_key(level: Level, word: &[u8]) -> Vec<u8> {
    [&[level.letter().to_ascii_uppercase()], word].concat()
}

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
    /// Of two words, the one with the higher rank has the owners.
    pub rank: u32,
    /// The keys of its groups.
    keys: Vec<u32>,
}

impl StoredWord {
    /// `keys` is asked for the keys of all the word's groups only if the level covers it.
    pub(crate) fn find(
        database: &Database,
        level: Level,
        word: &str,
        keys: impl FnOnce() -> Result<Vec<u32>>,
    ) -> Result<Option<Self>> {
        let Some(value) = database.get(&rank_key(level, word.as_bytes()))? else {
            return Ok(None);
        };
        let rank = u32::from_be_bytes((*value).try_into().map_err(|_| database.malformed())?);
        Ok(Some(Self {
            rank,
            keys: keys()?,
        }))
    }
}

/// The posting of two covered words, and its size in bytes. `d_max` is the index's.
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
