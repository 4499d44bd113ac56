//! Finds the words of a vocabulary that are like a given one.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use rust_stemmers::{Algorithm, Stemmer};

use super::{MAX_READINGS, Matching};
use crate::error::Result;
use crate::kerg::Vocabulary;

/// No lookup reads more words than this.
const MAX_SCANNED: usize = 100_000;
/// A shorter word is one slip from too many others, and a longer one is no word.
const SLIP_LENGTHS: std::ops::RangeInclusive<usize> = 4..=40;

/// Other words, the most mentioned first.
#[derive(Default)]
pub(super) struct Similar {
    pub words: Vec<String>,
    pub is_cut: bool,
}

impl Similar {
    fn best_of(mut counted: Vec<(Reverse<u64>, String)>, is_cut: bool) -> Self {
        counted.sort_unstable();
        let is_cut = is_cut || counted.len() > MAX_READINGS;
        Self {
            words: counted
                .into_iter()
                .take(MAX_READINGS)
                .map(|(_, word)| word)
                .collect(),
            is_cut,
        }
    }
}

pub(super) fn words(vocabulary: &Vocabulary, word: &str, way: Matching) -> Result<Similar> {
    match way {
        Matching::Prefix => beginning_with(vocabulary, word, |other| other != word),
        Matching::Stem => {
            let stemmer = Stemmer::create(Algorithm::English);
            let stem = stemmer.stem(word);
            // A stem's last letter need not be in its words: `cities` and `city` have `citi`.
            let start = stem
                .char_indices()
                .last()
                .map_or(0, |(last, _)| last)
                .max(3);
            beginning_with(
                vocabulary,
                &stem[..stem.ceil_char_boundary(start)],
                |other| other != word && stemmer.stem(other) == stem,
            )
        }
        Matching::Fuzzy => one_slip_from(vocabulary, word),
        Matching::Auto | Matching::Exact | Matching::Synonym => Ok(Similar::default()),
    }
}

/// Whether [`words`] would find `other` for `word`, if a vocabulary had it.
pub(super) fn is_like(word: &str, other: &str, way: Matching) -> bool {
    match way {
        Matching::Prefix => other.starts_with(word),
        Matching::Stem => {
            let stemmer = Stemmer::create(Algorithm::English);
            word.chars().next() == other.chars().next() && stemmer.stem(word) == stemmer.stem(other)
        }
        Matching::Fuzzy => {
            can_slip(word)
                && word.len().abs_diff(other.len()) <= 4
                && strsim::osa_distance(word, other) <= 1
        }
        Matching::Auto | Matching::Exact | Matching::Synonym => false,
    }
}

/// A number with a slip is another number.
fn can_slip(word: &str) -> bool {
    SLIP_LENGTHS.contains(&word.chars().count()) && !word.contains(char::is_numeric)
}

/// Words that start alike and are at most two slips away, or that go on from it.
pub(super) fn loosely(vocabulary: &Vocabulary, word: &str) -> Result<Vec<String>> {
    let is_near = |other: &str| {
        other.len().abs_diff(word.len()) <= 4 && strsim::osa_distance(word, other) <= 2
    };
    let wanted = |other: &str| other.starts_with(word) || (word.len() <= 80 && is_near(other));
    let with_first = |letters| {
        beginning_with(
            vocabulary,
            &String::from_iter(word.chars().take(letters)),
            wanted,
        )
    };
    let found = with_first(2)?.words;
    if found.is_empty() {
        Ok(with_first(1)?.words)
    } else {
        Ok(found)
    }
}

fn beginning_with(
    vocabulary: &Vocabulary,
    start: &str,
    wanted: impl Fn(&str) -> bool,
) -> Result<Similar> {
    let (mut counted, mut scanned) = (Vec::new(), 0);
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

fn one_slip_from(vocabulary: &Vocabulary, word: &str) -> Result<Similar> {
    let letters: Vec<char> = word.chars().collect();
    if !can_slip(word) {
        return Ok(Similar::default());
    }
    let mut guesses = BTreeSet::new();
    for (before, after) in (0..=letters.len()).map(|place| letters.split_at(place)) {
        let mut guess = |middle: &[char], rest: &[char]| {
            guesses.insert(String::from_iter([before, middle, rest].concat()))
        };
        let rest = after.get(1..).unwrap_or_default();
        guess(&[], rest);
        if let [first, second, rest @ ..] = after {
            guess(&[*second, *first], rest);
        }
        for letter in letters_after(vocabulary, &String::from_iter(before), word.is_ascii())? {
            guess(&[letter], after);
            guess(&[letter], rest);
        }
    }
    guesses.remove(word);
    let mut counted = Vec::new();
    for guess in guesses {
        let count = vocabulary.count(&guess)?;
        counted.extend((count > 0).then_some((Reverse(count), guess)));
    }
    Ok(Similar::best_of(counted, false))
}

/// The letters that follow `start` in some word: for a word in `ascii`, only those of ASCII.
fn letters_after(vocabulary: &Vocabulary, start: &str, ascii: bool) -> Result<Vec<char>> {
    let mut letters = Vec::new();
    let mut least = Some('a');
    while let Some(from) = least.take() {
        vocabulary.scan(&format!("{start}{from}"), |word, _| {
            let letter = word
                .strip_prefix(start)
                .and_then(|rest| rest.chars().next());
            // Scripts from Han on have thousands of letters, and no words this long.
            if let Some(letter) =
                letter.filter(|&letter| letter < if ascii { '\u{80}' } else { '\u{3000}' })
            {
                letters.push(letter);
                least = char::from_u32(u32::from(letter) + 1);
            }
            false
        })?;
    }
    Ok(letters)
}
