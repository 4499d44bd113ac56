//! Numbers distinct strings in order of first appearance.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::store::{Buffer, Spilling};

/// Distinct strings, in one allocation.
#[derive(Default)]
pub(super) struct Interner {
    text: Buffer<u8>,
    ends: Buffer<usize>,
    /// Each string's number, with its hash so that growing reads no text.
    table: HashTable<(u32, u32), Spilling>,
    hasher: RandomState,
}

impl Interner {
    pub(super) fn intern(&mut self, text: &str) -> u32 {
        let hash = self.hasher.hash_one(text) as u32;
        let spread = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let same =
            |&(number, other): &(u32, u32)| other == hash && self.bytes(number) == text.as_bytes();
        if let Some(&(number, _)) = self.table.find(spread(hash), same) {
            return number;
        }
        let number = self.ends.len() as u32;
        self.text.append(text.as_bytes());
        self.ends.push(self.text.len());
        self.table
            .insert_unique(spread(hash), (number, hash), |&(_, hash)| spread(hash));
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

    /// The numbers, in the order of their strings.
    pub(super) fn sorted(&self) -> Buffer<u32> {
        let mut entries: Buffer<_> = (0..self.len() as u32).map(|n| (self.bytes(n), n)).collect();
        // Dumps are often sorted in long stretches.
        entries.sort_runs_by_key(|&(text, _)| text);
        entries.into_iter().map(|(_, number)| number).collect()
    }
}

/// For each number, its place in `order`.
pub(super) fn places(order: &[u32]) -> Buffer<u32> {
    let mut places = Buffer::filled(0, order.len());
    for (place, &number) in (0..).zip(order) {
        places[number as usize] = place;
    }
    places
}
