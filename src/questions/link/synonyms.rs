//! Learns which words stand for each other, and which may be left out, from the records that have several names.
//!
//! Two names of one record that differ in one word show that "gastric" stands for "stomach", or that "bone" may be left out.

use itertools::Itertools;

use super::records::{Records, WordId};
use crate::storage::store::SpillMap;

/// So many records have to show it.
const MIN_RECORDS: u32 = 2;
/// And it has to happen in one of so many records that have the rarer word.
const RECORDS_PER_CASE: u32 = 25;
const NOTHING: WordId = WordId::MAX;

#[derive(Default)]
pub(super) struct Synonyms(SpillMap<[WordId; 2], u32>);

impl Synonyms {
    pub(super) fn learn(records: &Records) -> Self {
        let mut counts = SpillMap::default();
        for id in 0..records.len() {
            let names = records.names(id).iter().map(|it| records.words_of(it));
            let differences = names
                .array_combinations()
                .filter_map(|names| difference(records, names));
            for words in differences.sorted_unstable().dedup() {
                *counts.entry(words).or_default() += 1;
            }
        }
        counts.retain(|&[word, other], &mut count| {
            word != NOTHING && count >= MIN_RECORDS && is_often(records, [word, other], count)
        });
        Self(counts)
    }

    pub(super) fn are_synonyms(&self, one: WordId, other: WordId) -> bool {
        self.0.contains_key(&[one.min(other), one.max(other)])
    }

    pub(super) fn may_be_left_out(&self, word: WordId) -> bool {
        self.0.contains_key(&[word, NOTHING])
    }
}

/// The one word of each name that the other lacks, the lower id first, if they have no other difference. One of them may be nothing.
pub(super) fn difference(records: &Records, [one, other]: [&[WordId]; 2]) -> Option<[WordId; 2]> {
    let is_plain = |&&word: &&WordId| {
        let known = records.word(word);
        !known.is_distinguishing && !known.word.is_initial() && !known.word.has_digit()
    };
    let only = |own: &[WordId], other: &[WordId]| {
        let word = own
            .iter()
            .filter(|it| !other.contains(it))
            .at_most_one()
            .ok()?;
        word.map_or(Some(NOTHING), |word| Some(word).filter(is_plain).copied())
    };
    let words = [only(one, other)?, only(other, one)?];
    Some([words[0].min(words[1]), words[0].max(words[1])])
}

/// Whether so many cases of a difference are more than two common words, such as given names, would have by chance.
pub(super) fn is_often(records: &Records, words: [WordId; 2], cases: u32) -> bool {
    let counts = words
        .iter()
        .filter(|&&it| it != NOTHING)
        .map(|&it| records.word(it).records);
    counts
        .min()
        .is_some_and(|count| cases * RECORDS_PER_CASE >= count)
}
