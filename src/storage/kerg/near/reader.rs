//! Reads the near pairs of two words from one layer.

use super::NearPosting;
use super::codec::{self, Head, LOOSE, TAG_BITS, WordHash};
use crate::base::error::Result;
use crate::storage::store::{Database, varint};

/// What one layer has under a word.
pub(in crate::storage::kerg) struct Entry {
    word: WordHash,
    /// The head and what follows it, unless the word owns nothing.
    owned: Option<(Head, Vec<u8>)>,
}

impl Entry {
    pub(in crate::storage::kerg) fn read(database: &Database, word: &str) -> Result<Self> {
        let word = WordHash::of(word);
        let decode = |mut value: &[u8]| Some((Head::read(word, &mut value)?, value.to_vec()));
        let value = database.get(&word.key(None))?;
        let owned = value.map(|value| decode(&value).ok_or_else(|| database.malformed()));
        Ok(Self {
            word,
            owned: owned.transpose()?,
        })
    }

    /// Returns whether the two words have the same hash. No posting is stored for such a pair.
    pub(in crate::storage::kerg) fn collides_with(&self, other: &Self) -> bool {
        self.word == other.word
    }

    /// Adds to `posting` what the layer has for two words, as far as all its nodes are `current`.
    pub(in crate::storage::kerg) fn add_pairs(
        entries: [&Self; 2],
        database: &Database,
        is_current: impl Fn(u32) -> bool,
        posting: &mut NearPosting,
    ) -> Result<()> {
        // If the true owner has no key, the words have no pair, and the other's lists do no harm.
        let owners = (0..2).filter_map(|side| Some((side, entries[side].owned.as_ref()?)));
        let Some((side, (head, rest))) = owners.min_by_key(|(_, (head, _))| head.standing) else {
            return Ok(());
        };
        let slot = entries[1 - side].word.slot(head.block_bits);
        let mut add = |loose: &[u8], block: Option<&[u8]>| {
            let mut pairs = Vec::new();
            let crowded = codec::read_list(loose, head.base, &mut pairs)?;
            let find = |block| codec::find_posting(block, slot % (1 << TAG_BITS));
            let list = block.map_or(Some(&[][..]), find)?;
            if !list.is_empty() {
                let single = codec::read_list(list, head.base, &mut pairs)?;
                pairs.extend(single.iter().map(|node| [node; 2]));
            }
            pairs.retain(|pair| pair.iter().all(|&node| is_current(node)));
            let crowded = crowded.iter().filter(|&node| is_current(node));
            posting.add(side, pairs, crowded, loose.len() + list.len());
            Some(())
        };
        let added = if head.block_bits == 0 {
            let mut block = rest.as_slice();
            varint::read_bytes(&mut block).and_then(|loose| add(loose, Some(block)))
        } else {
            let get = |block| database.get(&entries[side].word.key(Some(block)));
            let block = get((slot >> TAG_BITS) as u16)?;
            get(LOOSE)?.and_then(|loose| add(&loose, block.as_deref()))
        };
        added.ok_or_else(|| database.malformed())
    }
}
