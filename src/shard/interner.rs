//! Numbers distinct strings in order of first appearance.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

/// Distinct strings, in one allocation.
#[derive(Default)]
pub(super) struct Interner {
    text: String,
    ends: Vec<usize>,
    /// Each string's number, with its hash so that growing reads no text.
    table: HashTable<(u32, u32)>,
    hasher: RandomState,
}

impl Interner {
    pub(super) fn intern(&mut self, text: &str) -> u32 {
        let hash = self.hasher.hash_one(text) as u32;
        let spread = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let same = |&(number, other): &(u32, u32)| other == hash && self.get(number) == text;
        if let Some(&(number, _)) = self.table.find(spread(hash), same) {
            return number;
        }
        let number = self.ends.len() as u32;
        self.text.push_str(text);
        self.ends.push(self.text.len());
        self.table
            .insert_unique(spread(hash), (number, hash), |&(_, hash)| spread(hash));
        number
    }

    pub(super) fn get(&self, number: u32) -> &str {
        let number = number as usize;
        let start = number.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.text[start..self.ends[number]]
    }

    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    /// The numbers, in the order of their strings.
    pub(super) fn sorted(&self) -> Vec<u32> {
        let mut entries: Vec<_> = (0..self.len() as u32).map(|n| (self.get(n), n)).collect();
        // Dumps are often sorted in long stretches, which the stable sort makes use of.
        entries.sort_by_key(|&(text, _)| text);
        entries.into_iter().map(|(_, number)| number).collect()
    }
}

/// For each number, its place in `order`.
pub(super) fn places(order: &[u32]) -> Vec<u32> {
    let mut places = vec![0; order.len()];
    for (place, &number) in (0..).zip(order) {
        places[number as usize] = place;
    }
    places
}
