//! Small bit sets of fixed size. Searches that run together each have one bit, so that a single
//! operation on a word advances 64 of them.

use std::ops::BitOrAssign;

/// A set of up to `64 * N` searches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bits<const N: usize>(pub [u64; N]);

impl<const N: usize> Bits<N> {
    pub(crate) const NONE: Self = Self([0; N]);
    pub(crate) const CAPACITY: usize = 64 * N;

    pub(crate) fn single(bit: usize) -> Self {
        let mut words = [0; N];
        words[bit / 64] = 1 << (bit % 64);
        Self(words)
    }

    #[inline]
    pub(crate) fn is_empty(self) -> bool {
        self.0.iter().fold(0, |all, word| all | word) == 0
    }

    #[inline]
    pub(crate) fn without(self, other: Self) -> Self {
        Self(std::array::from_fn(|index| self.0[index] & !other.0[index]))
    }
}

impl<const N: usize> BitOrAssign for Bits<N> {
    #[inline]
    fn bitor_assign(&mut self, other: Self) {
        self.0 = std::array::from_fn(|index| self.0[index] | other.0[index]);
    }
}

/// Returns the indexes of the set bits, in ascending order.
#[inline]
pub(crate) fn ones(words: &[u64]) -> impl Iterator<Item = usize> {
    words.iter().enumerate().flat_map(|(index, &word)| {
        let mut rest = word;
        std::iter::from_fn(move || {
            let bit = (rest != 0).then(|| rest.trailing_zeros() as usize)?;
            // This clears the lowest set bit.
            rest &= rest - 1;
            Some(index * 64 + bit)
        })
    })
}
