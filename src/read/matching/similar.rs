//! Finds the words of a vocabulary that are similar to a given one: by prefix, by stem, or by a
//! typo. Typos are found in the FSTs of the stored names, which have the words of other texts too.
//!
//! A *typo* is one letter that is wrong, missing or added, or two neighbouring letters that are
//! swapped.

use std::cmp::Reverse;

use itertools::Itertools;

use super::MAX_ALTERNATIVES;
use crate::base::error::Result;
use crate::language::text::stem;
use crate::read::generation::Generation;
use crate::settings::options::Matching;
use crate::storage::kerg::Vocabulary;
use crate::storage::names::Automaton;

/// The most words of the vocabulary that one lookup reads.
const MAX_SCANNED: usize = 100_000;
/// The lengths of the words in which typos are corrected. A shorter word is one typo away from too
/// many others, and a longer one is unlikely to be a word.
const TYPO_LENGTHS: std::ops::RangeInclusive<usize> = 4..=40;

/// The result of a lookup.
#[derive(Default)]
pub(crate) struct Similar {
    /// The similar words, the most mentioned first.
    pub words: Vec<String>,
    /// Whether a limit was reached, so that there may be more.
    pub is_cut: bool,
}

impl Similar {
    fn best_of(counted: Vec<(Reverse<u64>, String)>, is_cut: bool) -> Self {
        let is_cut = is_cut || counted.len() > MAX_ALTERNATIVES;
        let best = counted.into_iter().k_smallest_relaxed(MAX_ALTERNATIVES);
        let words = best.map(|(_, word)| word).collect();
        Self { words, is_cut }
    }
}

/// Returns the other words of the vocabulary that match `word` in the given mode.
pub(super) fn words(generation: &Generation, word: &str, mode: Matching) -> Result<Similar> {
    let vocabulary = &generation.vocabulary;
    match mode {
        Matching::Prefix => beginning_with(vocabulary, word, |other| other != word),
        Matching::Stem => {
            let own_stem = stem(word);
            // Only words that begin like the stem are scanned. Its last letter is left off, as it
            // need not be in the words: `cities` and `city` both have the stem `citi`. At least
            // three bytes are kept, to keep the scan short.
            let last_letter = own_stem.floor_char_boundary(own_stem.len().saturating_sub(1));
            let start = &own_stem[..own_stem.ceil_char_boundary(last_letter.max(3))];
            let has_stem = |other: &str| other != word && stem(other) == own_stem;
            beginning_with(vocabulary, start, has_stem)
        }
        Matching::Fuzzy => one_typo_from(generation, word),
        Matching::Auto | Matching::Exact | Matching::Synonym => Ok(Similar::default()),
    }
}

/// Returns whether `other` matches `word` in the given mode, without a vocabulary.
pub(super) fn is_like(word: &str, other: &str, mode: Matching) -> bool {
    match mode {
        Matching::Prefix => other.starts_with(word),
        Matching::Stem => word.chars().next() == other.chars().next() && stem(word) == stem(other),
        Matching::Fuzzy => {
            allows_typos(word)
                && word.len().abs_diff(other.len()) <= 4
                && strsim::osa_distance(word, other) <= 1
        }
        Matching::Auto | Matching::Exact | Matching::Synonym => false,
    }
}

/// Returns whether typos are corrected in a word. They are not in numbers, where a typo gives
/// another valid number.
fn allows_typos(word: &str) -> bool {
    TYPO_LENGTHS.contains(&word.chars().count()) && !word.contains(char::is_numeric)
}

/// Returns the words that share their first three letters with `word`, and are at most two typos away.
pub(super) fn two_typos_from(generation: &Generation, word: &str) -> Result<Similar> {
    if !allows_typos(word) {
        return Ok(Similar::default());
    }
    let start = first_letters(word, 3);
    let automaton = Automaton::two_typos(start, &word[start.len()..]);
    most_mentioned(generation, generation.names()?.corrections(&automaton)?)
}

/// Returns words to suggest for an unknown one: those that begin with it, and those within two
/// typos that share its first two letters or, failing that, its first.
pub(super) fn loosely(vocabulary: &Vocabulary, word: &str) -> Result<Vec<String>> {
    let is_near = |other: &str| {
        other.len().abs_diff(word.len()) <= 4 && strsim::osa_distance(word, other) <= 2
    };
    let wanted = |other: &str| other.starts_with(word) || (word.len() <= 80 && is_near(other));
    let with_first = |count| beginning_with(vocabulary, first_letters(word, count), wanted);
    let found = with_first(2)?.words;
    if found.is_empty() {
        Ok(with_first(1)?.words)
    } else {
        Ok(found)
    }
}

fn first_letters(word: &str, count: usize) -> &str {
    let end = word.char_indices().nth(count);
    end.map_or(word, |(end, _)| &word[..end])
}

/// Scans the words that begin with `start`, and returns the most mentioned of those `wanted`.
fn beginning_with(
    vocabulary: &Vocabulary,
    start: &str,
    wanted: impl Fn(&str) -> bool,
) -> Result<Similar> {
    let mut counted = Vec::new();
    let mut scanned = 0;
    vocabulary.scan(start, |word, count| {
        if !word.starts_with(start) {
            return false;
        }
        if wanted(word) {
            counted.push((Reverse(count), word.to_owned()));
        }
        scanned += 1;
        scanned < MAX_SCANNED
    })?;
    Ok(Similar::best_of(counted, scanned == MAX_SCANNED))
}

/// Returns the words that are one typo from `word`. If it is in ASCII, so are they.
fn one_typo_from(generation: &Generation, word: &str) -> Result<Similar> {
    if !allows_typos(word) {
        return Ok(Similar::default());
    }
    let automaton = Automaton::one_typo(word);
    let mut found = generation.names()?.corrections(&automaton)?;
    found.retain(|other| other != word);
    most_mentioned(generation, found)
}

/// Returns the most mentioned of some words, without those that a refresh has removed.
fn most_mentioned(generation: &Generation, words: Vec<String>) -> Result<Similar> {
    let mut counted = Vec::new();
    for word in words {
        let count = generation.vocabulary.count(&word)?;
        counted.extend((count > 0).then_some((Reverse(count), word)));
    }
    Ok(Similar::best_of(counted, false))
}
