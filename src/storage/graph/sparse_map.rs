//! A map that is cheap to clear.

/// A map with small integer keys, stored as an array. Clearing it takes time in proportion to its
/// entries rather than to the array, so it can be reused by every query.
pub(super) struct SparseMap {
    /// For each key, its value plus one, or 0 if it has none.
    values: Vec<u32>,
    /// The keys that have a value, in the order in which they got it.
    pub keys: Vec<u32>,
}

impl SparseMap {
    pub(super) fn new(keys: usize) -> Self {
        Self {
            values: vec![0; keys],
            keys: Vec::new(),
        }
    }

    pub(super) fn clear(&mut self) {
        self.keys
            .drain(..)
            .for_each(|key| self.values[key as usize] = 0);
    }

    #[inline]
    pub(super) fn get(&self, key: u32) -> Option<u32> {
        self.values[key as usize].checked_sub(1)
    }

    #[inline]
    pub(super) fn set(&mut self, key: u32, value: u32) {
        if std::mem::replace(&mut self.values[key as usize], value + 1) == 0 {
            self.keys.push(key);
        }
    }
}
