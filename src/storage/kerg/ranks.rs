//! The rank of each word that has stored postings, by which the keys of those postings name it.
//!
//! The key is a letter in upper case, which says whose ranks these are, followed by the word.

use crate::base::error::Result;
use crate::storage::store::{Database, DatabaseWriter};

fn key(letter: u8, word: &[u8]) -> Vec<u8> {
    [&[letter.to_ascii_uppercase()], word].concat()
}

/// Stores the ranks of `words`, which come in the order of their ranks.
pub(super) fn write<'a>(
    database: &DatabaseWriter,
    letter: u8,
    words: impl Iterator<Item = &'a [u8]>,
) -> Result<()> {
    let mut ranks = Vec::from_iter(words.zip(0_u32..));
    ranks.sort_unstable();
    let mut run = database.run(&format!("{}-ranks", char::from(letter)));
    for (word, rank) in ranks {
        run.put(&key(letter, word), &rank.to_be_bytes())?;
    }
    run.finish()
}

pub(super) fn read(database: &Database, letter: u8, word: &str) -> Result<Option<u32>> {
    let value = database.get(&key(letter, word.as_bytes()))?;
    let rank = value.map(|value| (*value).try_into().map_err(|_| database.malformed()));
    Ok(rank.transpose()?.map(u32::from_be_bytes))
}
