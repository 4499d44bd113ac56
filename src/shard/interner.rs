//! Numbers distinct strings in order of first appearance.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::store::{Buffer, SpillAllocator};

/// A set of distinct strings, stored end to end in one allocation.
#[derive(Default)]
pub(super) struct Interner {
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
    pub(super) fn intern(&mut self, text: &str) -> u32 {
        let hash = self.hasher.hash_one(text) as u32;
        // The table uses both the high and the low bits of a 64-bit hash, so the 32 stored bits are
        // repeated.
        let widen = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let same =
            |&(number, other): &(u32, u32)| other == hash && self.bytes(number) == text.as_bytes();
        if let Some(&(number, _)) = self.table.find(widen(hash), same) {
            return number;
        }
        let number = self.ends.len() as u32;
        self.text.append(text.as_bytes());
        self.ends.push(self.text.len());
        self.table
            .insert_unique(widen(hash), (number, hash), |&(_, hash)| widen(hash));
        number
    }

    /// Frees the memory that only [`Self::intern`] needs, which must not be called again.
    pub(super) fn close(&mut self) {
        self.table = HashTable::default();
    }

    pub(super) fn bytes(&self, number: u32) -> &[u8] {
        let number = number as usize;
        let start = number.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.text[start..self.ends[number]]
    }

    pub(super) fn get(&self, number: u32) -> &str {
        str::from_utf8(self.bytes(number)).unwrap_or_default()
    }

    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    /// Returns the numbers of all strings, in the strings' sorted order.
    pub(super) fn sorted(&self) -> Buffer<u32> {
        let mut entries: Buffer<_> = (0..self.len() as u32).map(|n| (self.bytes(n), n)).collect();
        // Dumps are often sorted in long runs, which this sort takes advantage of.
        entries.sort_runs_by_key(|&(text, _)| text);
        entries.into_iter().map(|(_, number)| number).collect()
    }
}

/// Inverts a permutation: returns, for each number, its position in `order`.
pub(super) fn inverse_permutation(order: &[u32]) -> Buffer<u32> {
    let mut positions = Buffer::filled(0, order.len());
    for (position, &number) in (0..).zip(order) {
        positions[number as usize] = position;
    }
    positions
}
