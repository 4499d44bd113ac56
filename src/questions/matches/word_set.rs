//! Sets of the words of a query, with a bit for each position.

pub(crate) use crate::read::fit::{WordSet, positions};

/// The positions in a set that pass a test.
pub(crate) fn those_of(set: WordSet, mut test: impl FnMut(usize) -> bool) -> WordSet {
    let passing = positions(set).filter(|&position| test(position));
    passing.fold(0, |set, position| set | 1 << position)
}

/// The positions from `first` to `last`, both included.
pub(crate) fn run(first: usize, last: usize) -> WordSet {
    (WordSet::MAX >> (WordSet::BITS as usize - 1 - last)) & (WordSet::MAX << first)
}

/// The lowest and the highest position in a set that is not empty.
pub(crate) fn ends(set: WordSet) -> (usize, usize) {
    (set.trailing_zeros() as usize, set.max(1).ilog2() as usize)
}

/// Whether a set has all or none of each of some phrases.
pub(crate) fn splits_no_phrase(words: WordSet, phrases: &[WordSet]) -> bool {
    let is_kept = |&phrase: &WordSet| words & phrase == 0 || words & phrase == phrase;
    phrases.iter().all(is_kept)
}
