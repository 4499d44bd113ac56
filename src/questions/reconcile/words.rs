//! Finds the words of a name that each typed word may stand for, and tells a typing error from another word.
//!
//! The share of equal letters cannot tell: "resting B cell" is nearer to "resting T cell" than "Gohg" is to "Gogh".

use std::slice::from_ref;

use itertools::Itertools;

use crate::language::text::spelling::{numbers, spelling_keys};
use crate::language::text::{Analyser, Symbols};

/// A misplaced space joins or splits at most this many words.
const MAX_RESPACED: usize = 3;
/// In a shorter word, another letter nearly always makes another word.
const MIN_MISTYPED_LETTERS: usize = 4;
/// A word of at most so many letters is an abbreviation if it has a capital after its first.
const MAX_ABBREVIATION_LETTERS: usize = 4;
/// A word that is cut short without a full stop has at least so many letters.
pub(super) const MIN_CUT_LETTERS: usize = 3;
/// A large index has many typing errors and abbreviations among its words. So a word that it has is still taken for
/// a typing error, if the word that may be meant has so many times its mentions.
const MIN_TIMES_COMMONER: u64 = 20;
/// The beginnings and the endings that are one letter apart, and that give one stem different meanings.
const CONTRASTING_STARTS: [[&str; 2]; 2] = [["micro", "macro"], ["ab", "ad"]];
const CONTRASTING_ENDS: [&[&str]; 3] = [
    &["ate", "ite", "ide"],
    &["ane", "ene", "yne"],
    &["ase", "ose"],
];

/// A word of a name.
pub(super) struct Word<'a> {
    /// The word without case or accents.
    pub folded: String,
    written: &'a str,
    symbols: Symbols,
    /// Whether a full stop follows it.
    has_stop: bool,
    /// How many elements of the index mention it. For a name's word, it is 0 unless that [matters](Self::may_outweigh).
    pub mentions: u64,
}

impl<'a> Word<'a> {
    /// The words of a text, in their order.
    pub(super) fn all_of(text: &'a str) -> Vec<Self> {
        let mut words = Vec::new();
        Analyser::default().typed_words(text, |folded, range| {
            words.push(Self {
                folded: folded.to_owned(),
                symbols: Symbols::at(text, &range),
                has_stop: text[range.end..].starts_with('.'),
                written: &text[range],
                mentions: 0,
            });
        });
        words
    }

    /// The number of its letters, and one for a space.
    pub(super) fn length(&self) -> usize {
        self.folded.chars().count() + 1
    }

    pub(super) fn is_same(&self, other: &Self) -> bool {
        let is_respelled = || {
            !(self.written.is_ascii() && other.written.is_ascii())
                && spelling_keys(self.written) == spelling_keys(other.written)
        };
        self.symbols == other.symbols && (self.folded == other.folded || is_respelled())
    }

    /// Whether this word of a name may be meant by a typed one that the index has too. A proper name may not, as a
    /// rare one often differs from a common one by a letter.
    pub(super) fn may_outweigh(&self, typed: &Self) -> bool {
        typed.mentions > 0
            && self.folded.len().abs_diff(typed.folded.len()) <= 1
            && self.written.chars().all(char::is_lowercase)
            && strsim::osa_distance(&self.folded, &typed.folded) == 1
    }

    /// Whether this is a letter, a number or a Roman numeral, in which every character counts.
    fn is_code(&self) -> bool {
        self.folded.chars().count() == 1
            || self.folded.contains(char::is_numeric)
            || self.folded.chars().all(|letter| "ivxl".contains(letter))
    }

    /// Whether it may be short for another word, as "Inst" and "Dept." are.
    fn is_short_for(&self, other: &Self) -> bool {
        let letters = self.folded.chars().count();
        let mut rest = other.folded.chars();
        let is_contracted = self.has_stop
            && letters > 1
            && self.folded.chars().next() == other.folded.chars().next()
            && self.folded.chars().all(|letter| rest.contains(&letter));
        let is_cut = letters >= MIN_CUT_LETTERS && other.folded.starts_with(&self.folded);
        (is_contracted || is_cut) && letters + 1 < other.folded.chars().count() && !self.is_code()
    }

    fn is_abbreviation(&self) -> bool {
        self.folded.chars().count() <= MAX_ABBREVIATION_LETTERS
            && self.written.chars().skip(1).any(char::is_uppercase)
    }
}

/// How a word of a name differs from the typed word that stands for it.
#[derive(Clone, Copy, Default)]
pub(super) struct Change {
    /// The letters and spaces that are wrong, missing, added or swapped.
    pub edits: usize,
    /// Whether that makes another word, and is no typing error or other spelling.
    pub is_other_word: bool,
    /// The [length](Word::length) of the name's word.
    pub length: usize,
}

/// A typed word, with the folded words of a name that it may stand for.
pub(super) struct Place<'w> {
    pub word: &'w Word<'w>,
    pub forms: Vec<(&'w str, Change)>,
}

/// Returns a place for each typed word. Words with a misplaced space are first cut as the name has them.
pub(super) fn places<'w>(typed: &'w [Word<'w>], name: &'w [Word<'w>]) -> Vec<Place<'w>> {
    // Only a word that one side has more often than the other can be a changed one.
    let [in_typed, in_name] = [typed, name].map(|it| it.iter().counts_by(|word| &word.folded));
    let surplus = |word: &Word<'_>| in_typed.get(&word.folded).cmp(&in_name.get(&word.folded));
    let untyped = name.iter().positions(|it| surplus(it).is_lt());
    let untyped = untyped.collect_vec();
    let mut places = Vec::new();
    let mut rest = typed;
    while let Some(word) = rest.first() {
        let starts = match surplus(word).is_gt() {
            true => &untyped[..],
            false => &[],
        };
        let respaced = starts.iter().find_map(|&at| respaced(rest, &name[at..]));
        if let Some((count, words)) = respaced {
            let [before, after] = [&rest[..count], words].map(joined);
            let mut edits = strsim::osa_distance(&before, &after);
            for word in words {
                let change = Change {
                    edits: std::mem::take(&mut edits),
                    is_other_word: false,
                    length: word.length(),
                };
                let forms = vec![(word.folded.as_str(), change)];
                places.push(Place { word, forms });
            }
            rest = &rest[count..];
            continue;
        }
        let equal = name.iter().filter(|it| it.folded == word.folded);
        let others = equal.chain(starts.iter().map(|&at| &name[at]));
        let forms = others.filter_map(|it| Some((it.folded.as_str(), change(word, it)?)));
        let mut forms = forms.collect_vec();
        // A word that only looks alike must not take the place of one that is meant.
        if forms.iter().any(|(_, change)| !change.is_other_word) {
            forms.retain(|(_, change)| !change.is_other_word);
        }
        places.push(Place { word, forms });
        rest = &rest[1..];
    }
    places
}

/// How two words differ, if at least half of their letters agree. A shortened word counts as another, by one letter.
fn change(typed: &Word<'_>, name: &Word<'_>) -> Option<Change> {
    let edits = strsim::osa_distance(&typed.folded, &name.folded);
    let is_meant =
        typed.is_same(name) || (edits == 1 && is_mistyped(from_ref(typed), from_ref(name)));
    let edits = if typed.is_short_for(name) { 1 } else { edits };
    let is_alike = 2 * edits < typed.length().max(name.length());
    (is_meant || is_alike).then(|| Change {
        edits,
        is_other_word: !is_meant,
        length: name.length(),
    })
}

/// Whether the first typed words are the first of a name but for a space, which a letter may have replaced.
/// Returns the number of those typed words, and the words of the name.
fn respaced<'w>(typed: &[Word<'_>], name: &'w [Word<'w>]) -> Option<(usize, &'w [Word<'w>])> {
    let lengths = |words: &[Word<'_>]| 1..=words.len().min(MAX_RESPACED);
    let starts = lengths(typed).cartesian_product(lengths(name));
    let mut starts = starts
        .filter(|&(a, b)| a + b > 2)
        .map(|(a, b)| (a, &name[..b]));
    starts.find(|&(count, name)| {
        let typed = &typed[..count];
        let has_same_letters = letters(typed).eq(letters(name)) && have_same_symbols(typed, name);
        let has_letter_for_space = || {
            count + name.len() == 3
                && length(typed).abs_diff(length(name)) <= 1
                && is_mistyped(typed, name)
        };
        (has_same_letters || has_letter_for_space()) && numbers_of(typed) == numbers_of(name)
    })
}

fn letters<'w>(words: &'w [Word<'w>]) -> impl Iterator<Item = char> {
    words.iter().flat_map(|word| word.folded.chars())
}

pub(super) fn length(words: &[Word<'_>]) -> usize {
    words.iter().map(Word::length).sum()
}

pub(super) fn numbers_of(words: &[Word<'_>]) -> Vec<String> {
    words.iter().flat_map(|it| numbers(&it.folded)).collect()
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
    let is_outweighed =
        matches!((typed, name), ([a], [b]) if a.mentions * MIN_TIMES_COMMONER <= b.mentions);
    let is_known = !is_outweighed && typed.iter().all(|word| word.mentions > 0);
    if has_code || is_known || !have_same_symbols(typed, name) {
        return false;
    }
    let [typed, name] = [typed, name].map(joined);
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

fn joined(words: &[Word<'_>]) -> String {
    words.iter().map(|word| &word.folded).join(" ")
}
