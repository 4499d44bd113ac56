//! The keys and values of the near pairs.
//!
//! The key `n`, followed by the hash of an owner, holds its [`Head`]. The owner's postings are divided
//! into *blocks* by the first bits of the other word's hash. If there is one block, the loose lists and
//! that block follow the head. Otherwise each has a key of its own, with its number at the end.
//!
//! A block has the set of its *tags*, which are the next 16 bits of those hashes, and then a posting for
//! each tag. That is a varint with twice its length, and its bytes. An odd varint refers to an equal
//! posting earlier in the block, as the words of one name tend to have the same.

use xxhash_rust::xxh3::xxh3_64;

use crate::storage::kerg::sets;
use crate::storage::store::varint;

pub(super) const HASH_BITS: u32 = 28;
pub(super) const TAG_BITS: u32 = 16;
/// Blocks and tags together cannot have more bits than a hash.
pub(super) const MAX_BLOCK_BITS: u32 = HASH_BITS - TAG_BITS;
/// The number of the key that has the loose lists.
pub(super) const LOOSE: u16 = u16::MAX;

/// The hash of a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct WordHash(pub u32);

impl WordHash {
    pub(super) fn of(word: &str) -> Self {
        // Tests keep few bits, so that words collide.
        let kept = if cfg!(test) { 0xF00_0000 } else { u32::MAX };
        Self((xxh3_64(word.as_bytes()) >> (u64::BITS - HASH_BITS)) as u32 & kept)
    }

    /// Returns the word's block followed by its tag, in an owner whose blocks have so many bits.
    pub(super) fn slot(self, block_bits: u32) -> u32 {
        self.0 >> (MAX_BLOCK_BITS - block_bits)
    }

    pub(super) fn key(self, block: Option<u16>) -> Vec<u8> {
        let mut key = vec![b'n'];
        key.extend(self.0.to_be_bytes());
        key.extend(block.into_iter().flat_map(u16::to_be_bytes));
        key
    }
}

/// A word's hash after the logarithm of the number of its nodes in one layer. Of two words, the one
/// with the lower standing owns their posting.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Standing(u32);

impl Standing {
    pub(super) fn new(word: WordHash, nodes: usize) -> Self {
        Self(nodes.max(1).ilog2().min(15) << HASH_BITS | word.0)
    }

    pub(super) fn word(self) -> WordHash {
        WordHash(self.0 % (1 << HASH_BITS))
    }
}

/// What a reader must know of an owner to find a posting.
#[derive(Clone, Copy)]
pub(super) struct Head {
    pub standing: Standing,
    pub block_bits: u32,
    /// The owner's first node, from which its lists count.
    pub base: u32,
}

impl Head {
    pub(super) fn write(self, value: &mut Vec<u8>) {
        value.push((self.standing.0 >> HASH_BITS << 4 | self.block_bits) as u8);
        varint::write(value, self.base.into());
    }

    pub(super) fn read(word: WordHash, bytes: &mut &[u8]) -> Option<Self> {
        let first = u32::from(*bytes.split_off_first()?);
        Some(Self {
            standing: Standing(first >> 4 << HASH_BITS | word.0),
            block_bits: Some(first % 16).filter(|&bits| bits <= MAX_BLOCK_BITS)?,
            base: varint::read(bytes)?.try_into().ok()?,
        })
    }
}

/// Appends a list: a set of single `nodes`, and then some links, which must ascend by their first node.
pub(super) fn write_list(value: &mut Vec<u8>, nodes: &[u32], links: &[[u32; 2]], base: u32) {
    sets::write(value, nodes, base);
    let mut last = [base; 2];
    for &[from, to] in links {
        let step = i64::from(to) - i64::from(last[1]);
        varint::write(value, (from - last[0]).into());
        varint::write(value, (step << 1 ^ step >> 63) as u64);
        last = [from, to];
    }
}

/// Adds the links of a list to `links`, and returns its single nodes.
pub(super) fn read_list(
    mut bytes: &[u8],
    base: u32,
    links: &mut Vec<[u32; 2]>,
) -> Option<roaring::RoaringBitmap> {
    let nodes = sets::read(&mut bytes, base)?;
    let mut last = [base; 2];
    while !bytes.is_empty() {
        let from = last[0].checked_add(varint::read(&mut bytes)?.try_into().ok()?)?;
        let step = varint::read(&mut bytes)?;
        let step = (step >> 1) as i64 ^ -((step % 2) as i64);
        last = [from, i64::from(last[1]).checked_add(step)?.try_into().ok()?];
        links.push(last);
    }
    Some(nodes)
}

/// Finds the posting of a tag in a block. It is empty if there is none, and `None` if the block is
/// malformed.
pub(super) fn find_posting(mut block: &[u8], tag: u32) -> Option<&[u8]> {
    let tags = sets::read(&mut block, 0)?;
    let mut found = &block[..0];
    if tags.contains(tag) {
        let mut distinct = Vec::new();
        for _ in 0..tags.rank(tag) {
            let head = varint::read(&mut block)?;
            if head % 2 == 1 {
                found = *distinct.get(head as usize / 2)?;
            } else {
                found = block.split_off(..head as usize / 2)?;
                distinct.push(found);
            }
        }
    }
    Some(found)
}
