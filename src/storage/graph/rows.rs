//! A table of the distances from some searches, stored as bit sets.
//!
//! A row has one set for each distance from 0 to the limit, which holds the searches that are *at
//! most* that far away. Each set thus contains the one before it, and a test for "within `d`" reads
//! one set.

/// The rows of such a table. Each has `distances` sets of `width` 64-bit words.
#[derive(Debug)]
pub(crate) struct Rows {
    distances: usize,
    width: usize,
    bits: Vec<u64>,
}

impl Rows {
    pub(crate) fn new(searches: usize, limit: u8) -> Self {
        Self {
            distances: usize::from(limit) + 1,
            width: searches.div_ceil(64).max(1),
            bits: Vec::new(),
        }
    }

    /// Returns the number of words in one set.
    pub(crate) fn width(&self) -> usize {
        self.width
    }

    fn row_length(&self) -> usize {
        self.distances * self.width
    }

    pub(crate) fn len(&self) -> usize {
        self.bits.len() / self.row_length()
    }

    /// Adds an empty row, and returns its number.
    pub(crate) fn push(&mut self) -> u32 {
        let row = self.len() as u32;
        self.bits.resize(self.bits.len() + self.row_length(), 0);
        row
    }

    /// Adds a copy of a row, and returns its number.
    pub(super) fn push_copy(&mut self, row: u32) -> u32 {
        let start = row as usize * self.row_length();
        self.bits
            .extend_from_within(start..start + self.row_length());
        self.len() as u32 - 1
    }

    /// Returns all sets of a row, one after another.
    pub(crate) fn all_sets(&self, row: u32) -> &[u64] {
        &self.bits[row as usize * self.row_length()..][..self.row_length()]
    }

    /// Returns the set of the searches that are at most `distance` away.
    #[inline]
    pub(crate) fn within(&self, row: u32, distance: u8) -> &[u64] {
        &self.bits[row as usize * self.row_length() + usize::from(distance) * self.width..]
            [..self.width]
    }

    /// Returns a row's sets for `distance` and all greater distances.
    #[inline]
    fn sets_from(&mut self, row: u32, distance: u8) -> &mut [u64] {
        let length = self.row_length();
        &mut self.bits[row as usize * length..][usize::from(distance) * self.width..length]
    }

    /// Records that some searches are `distance` away. `searches` has their bits within word
    /// `word`.
    #[inline]
    pub(crate) fn insert(&mut self, row: u32, distance: u8, word: usize, searches: u64) {
        let width = self.width;
        self.sets_from(row, distance)[word..]
            .iter_mut()
            .step_by(width)
            .for_each(|bits| *bits |= searches);
    }

    /// Adds the searches of a row of `other`, each `shift` links further away than it is there. None of them
    /// is nearer than `nearest` there. Both tables must have the same shape.
    #[inline]
    pub(crate) fn union_shifted(
        &mut self,
        row: u32,
        other: &Self,
        (other_row, nearest): (u32, u8),
        shift: u8,
    ) {
        let theirs = &other.all_sets(other_row)[usize::from(nearest) * other.width..];
        self.sets_from(row, nearest + shift)
            .iter_mut()
            .zip(theirs)
            .for_each(|(bits, theirs)| *bits |= theirs);
    }

    /// For each row, the least distance within which it has every search that any row has, or else a distance
    /// past the limit.
    pub(super) fn farthest(&self) -> Vec<u8> {
        let mut all = vec![0; self.width];
        let rows = self.bits.chunks_exact(self.row_length());
        for row in rows.clone() {
            let widest = &row[row.len() - self.width..];
            all.iter_mut()
                .zip(widest)
                .for_each(|(all, own)| *all |= own);
        }
        let has_all = |set: &&[u64]| set.iter().eq(&all);
        let full_sets = |row: &[u64]| row.rchunks_exact(self.width).take_while(has_all).count();
        rows.map(|row| (self.distances - full_sets(row)) as u8)
            .collect()
    }
}
