//! Rows of bits that say, for every distance, which of some searches are at most so far away.

/// Any number of rows, each of `distances` sets of `width` words.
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

    pub(crate) fn width(&self) -> usize {
        self.width
    }

    fn row_length(&self) -> usize {
        self.distances * self.width
    }

    pub(crate) fn len(&self) -> usize {
        self.bits.len() / self.row_length()
    }

    /// Adds an empty row.
    pub(crate) fn push(&mut self) -> u32 {
        let row = self.len() as u32;
        self.bits.resize(self.bits.len() + self.row_length(), 0);
        row
    }

    pub(super) fn push_copy(&mut self, row: u32) -> u32 {
        let start = row as usize * self.row_length();
        self.bits
            .extend_from_within(start..start + self.row_length());
        self.len() as u32 - 1
    }

    pub(crate) fn whole(&self, row: u32) -> &[u64] {
        &self.bits[row as usize * self.row_length()..][..self.row_length()]
    }

    #[inline]
    pub(crate) fn within(&self, row: u32, distance: u8) -> &[u64] {
        &self.bits[row as usize * self.row_length() + usize::from(distance) * self.width..]
            [..self.width]
    }

    #[inline]
    fn at_least(&mut self, row: u32, distance: u8) -> &mut [u64] {
        let length = self.row_length();
        &mut self.bits[row as usize * length..][usize::from(distance) * self.width..length]
    }

    /// Notes that `searches`, which are the bits of one word, are `distance` away.
    #[inline]
    pub(crate) fn insert(&mut self, row: u32, distance: u8, word: usize, searches: u64) {
        let width = self.width;
        self.at_least(row, distance)[word..]
            .iter_mut()
            .step_by(width)
            .for_each(|bits| *bits |= searches);
    }

    /// Adds the searches of a row of `other`, which has the same shape, as `further` links further.
    #[inline]
    pub(crate) fn absorb(&mut self, row: u32, other: &Self, other_row: u32, further: u8) {
        let theirs = &other.bits[other_row as usize * other.row_length()..];
        self.at_least(row, further)
            .iter_mut()
            .zip(theirs)
            .for_each(|(bits, theirs)| *bits |= theirs);
    }
}
