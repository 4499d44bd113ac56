//! Numbers distinct strings in order of first appearance.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::storage::store::{Buffer, SpillAllocator};

/// A set of distinct strings, stored end to end in one allocation.
#[derive(Default)]
pub(crate) struct Interner {
    text: Buffer<u8>,
    /// The offset in `text` at which each string ends.
    ends: Buffer<usize>,
    /// Each string's number and hash. The hash is kept so that the table can grow without reading
    /// any text.
    table: HashTable<(u32, u32), SpillAllocator>,
    hasher: RandomState,
}

impl Interner {
    /// Returns the number of `text`, which is added if it is new.
    pub(crate) fn intern(&mut self, text: &str) -> u32 {
        let hash = self.hash(text.as_bytes());
        self.find(hash, text.as_bytes()).unwrap_or_else(|| {
            self.text.append(text.as_bytes());
            self.add_last(hash)
        })
    }

    /// Does what [`Self::intern`] does for `head` followed by `tail`. They are joined where they
    /// would be stored, so that a long text needs no further copy.
    pub(super) fn intern_joined(&mut self, head: &str, tail: &str) -> u32 {
        let start = self.text.len();
        self.text.reserve(head.len() + tail.len());
        self.text.append(head.as_bytes());
        self.text.append(tail.as_bytes());
        let hash = self.hash(&self.text[start..]);
        let Some(number) = self.find(hash, &self.text[start..]) else {
            return self.add_last(hash);
        };
        self.text.truncate(start);
        number
    }

    fn hash(&self, text: &[u8]) -> u32 {
        self.hasher.hash_one(text) as u32
    }

    fn find(&self, hash: u32, text: &[u8]) -> Option<u32> {
        let same = |&(number, other): &(u32, u32)| other == hash && self.bytes(number) == text;
        self.table
            .find(widen(hash), same)
            .map(|&(number, _)| number)
    }

    /// Numbers the string that has just been appended to `text`.
    fn add_last(&mut self, hash: u32) -> u32 {
        let number = self.ends.len() as u32;
        self.ends.push(self.text.len());
        self.table
            .insert_unique(widen(hash), (number, hash), |&(_, hash)| widen(hash));
        number
    }

    /// Frees the memory that only [`Self::intern`] needs, which must not be called again.
    pub(crate) fn close(&mut self) {
        self.table = HashTable::default();
    }

    pub(crate) fn bytes(&self, number: u32) -> &[u8] {
        let number = number as usize;
        let start = number.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.text[start..self.ends[number]]
    }

    pub(crate) fn get(&self, number: u32) -> &str {
        str::from_utf8(self.bytes(number)).unwrap_or_default()
    }

    /// Returns the strings that have these numbers.
    pub(crate) fn texts(&self, numbers: &[u32]) -> impl Iterator<Item = &str> {
        numbers.iter().map(|&number| self.get(number))
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    /// Returns the numbers of all strings, in the strings' sorted order.
    pub(crate) fn sorted(&self) -> Buffer<u32> {
        let mut entries: Buffer<_> = (0..self.len() as u32).map(|n| (self.bytes(n), n)).collect();
        // Dumps are often sorted in long runs, which this sort takes advantage of.
        entries.sort_runs_by_key(|&(text, _)| text);
        entries.into_iter().map(|(_, number)| number).collect()
    }
}

/// The table uses both the high and the low bits of a 64-bit hash, so the 32 stored bits are repeated.
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

/// Inverts a permutation: returns, for each number, its position in `order`.
pub(crate) fn inverse_permutation(order: &[u32]) -> Buffer<u32> {
    let mut positions = Buffer::filled(0, order.len());
    for (position, &number) in (0..).zip(order) {
        positions[number as usize] = position;
    }
    positions
}
