//! Decides whether two names have the same words, apart from typing errors.
//!
//! The share of equal letters cannot tell: "resting B cell" is nearer to "resting T cell" than "Gohg" is to "Gogh".

use itertools::Itertools;

use crate::language::text::spelling::spelling_keys;
use crate::language::text::{Analyser, Symbols};

/// A name is the same with or without these words.
const DISPENSABLE: [&str; 3] = ["the", "of", "and"];
/// A misplaced space joins or splits at most this many words.
const MAX_RESPACED: usize = 3;
/// In a shorter word, another letter nearly always makes another word.
const MIN_MISTYPED_LETTERS: usize = 4;
/// A word of at most so many letters is an abbreviation if it has a capital after its first.
const MAX_ABBREVIATION_LETTERS: usize = 4;
/// The beginnings and the endings that are one letter apart, and that give one stem different meanings.
const CONTRASTING_STARTS: [[&str; 2]; 2] = [["micro", "macro"], ["ab", "ad"]];
const CONTRASTING_ENDS: [&[&str]; 3] = [
    &["ate", "ite", "ide"],
    &["ane", "ene", "yne"],
    &["ase", "ose"],
];

/// A word of a name.
#[derive(Clone)]
pub(super) struct Word<'a> {
    /// The word without case or accents.
    pub folded: String,
    written: &'a str,
    symbols: Symbols,
    /// Whether the index has the word. It is then no typing error for another.
    pub is_known: bool,
}

impl<'a> Word<'a> {
    /// The words of a text, in their order. All count as known.
    pub(super) fn all_of(text: &'a str) -> Vec<Self> {
        let mut words = Vec::new();
        Analyser::default().typed_words(text, |folded, range| {
            words.push(Self {
                folded: folded.to_owned(),
                symbols: Symbols::at(text, &range),
                written: &text[range],
                is_known: true,
            });
        });
        words
    }

    fn is_same(&self, other: &Self) -> bool {
        let is_respelled = || {
            !(self.written.is_ascii() && other.written.is_ascii())
                && spelling_keys(self.written) == spelling_keys(other.written)
        };
        self.symbols == other.symbols && (self.folded == other.folded || is_respelled())
    }

    /// Whether this is a letter, a number or a Roman numeral, in which every character counts.
    fn is_code(&self) -> bool {
        self.folded.chars().count() == 1
            || self.folded.contains(char::is_numeric)
            || self.folded.chars().all(|letter| "ivxl".contains(letter))
    }

    fn is_abbreviation(&self) -> bool {
        self.folded.chars().count() <= MAX_ABBREVIATION_LETTERS
            && self.written.chars().skip(1).any(char::is_uppercase)
    }
}

/// Whether the words that were `typed` are those of a `name`, in its order. Each may have one typing error.
pub(super) fn are_same(mut typed: &[Word<'_>], mut name: &[Word<'_>]) -> bool {
    while !(typed.is_empty() && name.is_empty()) {
        let Some((of_typed, of_name)) = agreeing_start(typed, name) else {
            return false;
        };
        typed = &typed[of_typed..];
        name = &name[of_name..];
    }
    true
}

/// How many of the first words of each side stand for one another.
fn agreeing_start(typed: &[Word<'_>], name: &[Word<'_>]) -> Option<(usize, usize)> {
    let lengths = |words: &[Word<'_>]| 1..=words.len().min(MAX_RESPACED);
    let starts = || lengths(typed).cartesian_product(lengths(name));
    let is_dispensable = |words: &[Word<'_>]| {
        let first = words.first();
        first.is_some_and(|word| DISPENSABLE.contains(&word.folded.as_str()))
    };
    starts()
        .find(|&(a, b)| has_same_letters(&typed[..a], &name[..b]))
        .or_else(|| starts().find(|&(a, b)| a + b <= 3 && is_mistyped(&typed[..a], &name[..b])))
        .or_else(|| is_dispensable(typed).then_some((1, 0)))
        .or_else(|| is_dispensable(name).then_some((0, 1)))
}

fn has_same_letters(typed: &[Word<'_>], name: &[Word<'_>]) -> bool {
    match (typed, name) {
        ([typed], [name]) => typed.is_same(name),
        _ => have_same_symbols(typed, name) && joined(typed, "") == joined(name, ""),
    }
}

fn have_same_symbols(typed: &[Word<'_>], name: &[Word<'_>]) -> bool {
    let marked = |words: &[Word<'_>]| {
        let symbols = words.iter().map(|word| word.symbols);
        symbols.filter(|it| *it != Symbols::default()).collect_vec()
    };
    marked(typed) == marked(name)
}

/// Whether one wrong, missing, added or swapped character makes `name` into `typed`, and no other word.
fn is_mistyped(typed: &[Word<'_>], name: &[Word<'_>]) -> bool {
    let has_code =
        matches!((typed, name), ([a], [b]) if a.is_code() || b.is_code() || b.is_abbreviation());
    if has_code || typed.iter().all(|word| word.is_known) || !have_same_symbols(typed, name) {
        return false;
    }
    let [typed, name] = [typed, name].map(|words| joined(words, " "));
    if strsim::osa_distance(&typed, &name) != 1 {
        return false;
    }
    if typed.chars().sorted().eq(name.chars().sorted()) {
        return true;
    }
    let letters = name.chars().count();
    let is_short = letters < MIN_MISTYPED_LETTERS && typed.chars().count() == letters;
    // The index may lack the other word, and a first letter often makes one: "atypical", "methyl".
    let has_other_start = typed.chars().next() != name.chars().next();
    !(is_short || has_other_start || are_contrasted(&typed, &name))
}

fn are_contrasted(one: &str, other: &str) -> bool {
    let differ_in = |affixes: &[&str], has: fn(&str, &str) -> bool| {
        let found = [one, other].map(|word| affixes.iter().find(|affix| has(word, affix)));
        matches!(found, [Some(a), Some(b)] if a != b)
    };
    let by_start = |starts: &[&str; 2]| differ_in(starts, |word, start| word.starts_with(start));
    let by_end = |ends: &&[&str]| differ_in(ends, |word, end| word.ends_with(end));
    CONTRASTING_STARTS.iter().any(by_start) || CONTRASTING_ENDS.iter().any(by_end)
}

pub(super) fn joined(words: &[Word<'_>], separator: &str) -> String {
    words.iter().map(|word| &word.folded).join(separator)
}
