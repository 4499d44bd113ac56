//! Cuts a question into words, and tags its cues, numbers and dates before any small word is dropped.

mod conditions;
mod constants;
#[cfg(test)]
mod tests;

use std::ops::Range;

pub(super) use conditions::{Condition, Domain};
pub(super) use constants::Constant;

use crate::language::lexicon::{Cue, Ending, Grammar, Lexicon, WordList};
use crate::language::text::{Analyser, quotations};
use crate::language::vectors::vector_of;
use crate::questions::matches::{Word, WordSet, ends, positions, run, those_of};
use crate::read::fit::first_words;

/// A question with more words than this has no reading.
pub(super) const MAX_WORDS: usize = WordSet::BITS as usize - 1;

/// A phrase that asks for something.
#[derive(Clone, Copy, Debug)]
pub(super) struct Signal {
    pub cue: Cue,
    pub words: WordSet,
}

/// A question, with all that can be told of it without an index.
pub(super) struct Sentence<'a> {
    pub text: &'a str,
    pub lexicon: &'a Lexicon,
    pub grammar: &'a Grammar,
    pub words: Vec<Word>,
    /// The words that say nothing by themselves.
    pub small: WordSet,
    /// The words that have a capital although they begin no sentence.
    pub capitals: WordSet,
    /// The words of each quotation.
    pub quotations: Vec<WordSet>,
    pub signals: Vec<Signal>,
    pub constants: Vec<Constant>,
    /// The words that the language is not known to have.
    pub rare: WordSet,
    /// The words that are, or may be, a part of a name.
    pub names: WordSet,
}

impl<'a> Sentence<'a> {
    /// Returns `None` if the text has no words, or too many.
    pub(super) fn new(text: &'a str, lexicon: &'a Lexicon) -> Option<Self> {
        let mut words = Vec::new();
        Analyser::default().typed_words(text, |word, range| {
            words.push(Word::new(word.to_owned(), text, range, lexicon));
        });
        if !(1..=MAX_WORDS).contains(&words.len()) {
            return None;
        }
        let mut sentence = Self {
            text,
            lexicon,
            grammar: &lexicon.grammar,
            words,
            small: 0,
            capitals: 0,
            quotations: Vec::new(),
            signals: Vec::new(),
            constants: Vec::new(),
            rare: 0,
            names: 0,
        };
        let quotations = quotations(text).map(|bytes| sentence.words_in(&bytes));
        sentence.quotations = quotations.filter(|&words| words != 0).collect();
        sentence.capitals = those_of(sentence.all(), |at| sentence.has_capital(at));
        // A capital shows a small word to be part of a name, as in "Under the Willows" and "vitamin A".
        let is_small = |at: usize| {
            let word = &sentence.words[at].text;
            let is_listed =
                lexicon.has(WordList::Stop, word) || lexicon.has(WordList::Optional, word);
            let is_in_name = sentence.capitals >> at & 1 == 1 && sentence.typed(1 << at) != "I";
            is_listed && !is_in_name
        };
        let lone_quotations = sentence.quotations.iter().filter(|it| it.count_ones() == 1);
        sentence.small =
            those_of(sentence.all(), is_small) & !lone_quotations.fold(0, |all, it| all | it);
        sentence.signals = sentence.find_signals();
        sentence.constants = sentence.find_constants();
        sentence.split_joined_bounds();
        let cued = sentence
            .signals
            .iter()
            .fold(sentence.small, |all, it| all | it.words);
        let is_rare = |at: usize| {
            let word = &sentence.words[at].text;
            word.len() > 2
                && word.chars().all(char::is_alphabetic)
                && vector_of(word, lexicon).is_none()
        };
        sentence.rare = those_of(sentence.all() & !cued, is_rare);
        // The capital of the first word says that it is a name only if something else does too.
        let is_possessive = sentence.words.get(1).is_some_and(|it| it.text == "s");
        if text.trim_start().starts_with(char::is_uppercase)
            && cued & 1 == 0
            && (sentence.rare & 1 == 1
                || sentence.capitals & !sentence.small & 2 == 2 && !sentence.words[0].is_plural
                || is_possessive)
        {
            sentence.capitals |= 1;
        }
        sentence.names = sentence.capitals | sentence.quoted();
        Some(sentence)
    }

    /// Whether it has more than names or keywords have: a cue, a small word between others, or a plural.
    pub(super) fn may_ask(&self) -> bool {
        let has_sign = self.signals.iter().any(|it| it.cue != Cue::And)
            || self.small != 0
            || self.has_plural();
        self.words.len() > 1 && has_sign && !self.text.contains("://")
    }

    /// Whether a word that is no name is a plural.
    pub(super) fn has_plural(&self) -> bool {
        positions(self.all() & !self.names & !self.rare & !self.small)
            .any(|at| self.words[at].is_plural)
    }

    pub(super) fn all(&self) -> WordSet {
        first_words(self.words.len())
    }

    pub(super) fn quoted(&self) -> WordSet {
        self.quotations.iter().fold(0, |all, words| all | words)
    }

    /// The bytes from the first to the last word of a set.
    pub(super) fn bytes(&self, words: WordSet) -> Range<usize> {
        let (first, last) = ends(words);
        self.words[first].range.start..self.words[last].range.end
    }

    pub(super) fn typed(&self, words: WordSet) -> &'a str {
        &self.text[self.bytes(words)]
    }

    fn words_in(&self, bytes: &Range<usize>) -> WordSet {
        those_of(self.all(), |at| bytes.contains(&self.words[at].range.start))
    }

    /// The mark that stands before a word, or after the last one. All that end a sentence count as a full stop.
    pub(super) fn mark_before(&self, position: usize) -> Option<&'static str> {
        let Some(before) = position.checked_sub(1) else {
            return Some("^");
        };
        let Some(word) = self.words.get(position) else {
            return Some(".");
        };
        let between = self
            .text
            .get(self.words[before].range.end..word.range.start)?;
        if between.contains(['?', '!', ';', ':', '.']) && between.contains(' ') {
            Some(".")
        } else if between.contains('(') {
            Some("(")
        } else {
            (between.contains(',') && between.contains(' ')).then_some(",")
        }
    }

    fn has_capital(&self, position: usize) -> bool {
        let typed = self.typed(1 << position);
        let skipped = usize::from(matches!(self.mark_before(position), Some("^" | ".")));
        typed.chars().skip(skipped).any(char::is_uppercase)
            && self.text.contains(char::is_lowercase)
    }

    /// Finds the phrases of the grammar from left to right, and takes the longest at each word.
    fn find_signals(&self) -> Vec<Signal> {
        let mut signals = Vec::new();
        let mut first = 0;
        while let Some(word) = self.words.get(first) {
            let rest = self.words[first..].iter().map(|word| &word.text);
            let phrases = self.grammar.cues_from(&word.text).iter();
            let fitting = phrases.filter(|(phrase, _)| rest.clone().take(phrase.len()).eq(phrase));
            let length = fitting
                .clone()
                .map(|(phrase, _)| phrase.len())
                .max()
                .unwrap_or(1);
            let words = run(first, first + length - 1);
            // A word with a capital is no cue if it is a part of a longer name.
            let is_in_name = words & !self.capitals == 0
                && (words << 1 | words >> 1) & !words & self.capitals & !self.small != 0;
            if words & self.quoted() == 0 && !is_in_name {
                let longest = fitting.filter(|(phrase, _)| phrase.len() == length);
                signals.extend(longest.map(|&(_, cue)| Signal { cue, words }));
            }
            first += length;
        }
        // A verb asks for a yes or a no only if it opens the question, and a pronoun asks only at the start of a clause.
        let asks_otherwise = |it: &&Signal| {
            matches!(
                it.cue,
                Cue::What | Cue::Who | Cue::Where | Cue::When | Cue::How | Cue::Count
            )
        };
        let first_asking = signals
            .iter()
            .find(asks_otherwise)
            .map_or(usize::MAX, |it| ends(it.words).0);
        signals.retain(|signal| {
            let first = ends(signal.words).0;
            let opens = self.mark_before(first).is_some();
            match signal.cue {
                Cue::Whether => opens && first < first_asking,
                Cue::Nothing => false,
                _ => true,
            }
        });
        signals
    }

    /// In "under 5 or over 9", "or over" is two cues, and says nothing of the 5.
    fn split_joined_bounds(&mut self) {
        let constants = self
            .constants
            .iter()
            .fold(self.cued(&[Cue::Than]), |all, it| all | it.words);
        let alone = |position: usize| {
            let mut phrases = self.grammar.cues_from(&self.words[position].text).iter();
            phrases
                .find(|(phrase, _)| phrase.len() == 1)
                .map(|&(_, cue)| Signal {
                    cue,
                    words: 1 << position,
                })
        };
        let split = self.signals.iter().flat_map(|&signal| {
            let (first, last) = ends(signal.words);
            let is_joining =
                matches!(signal.cue, Cue::OrMore | Cue::OrLess) && constants >> last & 2 != 0;
            let parts = alone(first)
                .zip(alone(last))
                .filter(|_| is_joining && first < last);
            parts.map_or_else(|| vec![signal], |(joint, bound)| vec![joint, bound])
        });
        self.signals = split.collect();
    }

    /// The signals with one of some cues, from left to right.
    pub(super) fn signals<'s>(
        &'s self,
        cues: &'s [Cue],
    ) -> impl DoubleEndedIterator<Item = Signal> + Clone + 's {
        self.signals
            .iter()
            .copied()
            .filter(|it| cues.contains(&it.cue))
    }

    /// The words of those signals.
    pub(super) fn cued(&self, cues: &[Cue]) -> WordSet {
        self.signals(cues).fold(0, |all, it| all | it.words)
    }

    /// The words from `before` words before a set to `after` words after it.
    pub(super) fn around(&self, words: WordSet, before: usize, after: usize) -> WordSet {
        let (first, last) = ends(words);
        run(
            first.saturating_sub(before),
            (last + after).min(self.words.len() - 1),
        )
    }

    /// What a word is called in a feature: itself, unless it is a name or a number. Past the last word it is `$`.
    pub(super) fn token(&self, position: usize) -> &str {
        match self.words.get(position) {
            None => "$",
            Some(word) if word.text.contains(|it: char| it.is_ascii_digit()) => "NUMBER",
            Some(_) if (self.names & !self.small | self.rare) >> position & 1 == 1 => "NAME",
            Some(word) => &word.text,
        }
    }

    /// The mark or else the token that comes before a set of words, passing over articles and their like.
    pub(super) fn token_before(&self, words: WordSet) -> &str {
        let first = ends(words).0;
        self.mark_before(first)
            .unwrap_or_else(|| self.token(first - 1))
    }

    pub(super) fn token_after(&self, words: WordSet) -> &str {
        let next = ends(words).1 + 1;
        self.mark_before(next).unwrap_or_else(|| self.token(next))
    }

    /// How some words are written.
    pub(super) fn look(&self, words: WordSet) -> &'static str {
        let telling = if words & !self.small == 0 {
            words
        } else {
            words & !self.small
        };
        let last = &self.words[ends(telling).1];
        let has_digit = |at: usize| self.words[at].text.contains(|it: char| it.is_ascii_digit());
        if self
            .quotations
            .iter()
            .any(|it| it & !self.small == words & !self.small && it & words != 0)
        {
            "quoted"
        } else if words & self.quoted() != 0 {
            "part-quoted"
        } else if positions(telling).all(has_digit) {
            "digits"
        } else if telling & !self.capitals & !those_of(telling, has_digit) == 0 {
            "capitals"
        } else if telling & self.capitals != 0 {
            "some-capitals"
        } else if words & !self.small == 0 {
            "small"
        } else if telling & !self.rare == 0 {
            "rare"
        } else if telling == 1 && self.text.starts_with(char::is_uppercase) {
            if last.is_plural {
                "opening-plural"
            } else {
                "opening"
            }
        } else if last.is_plural {
            "plural"
        } else if self
            .grammar
            .before(Ending::Participle, &last.text)
            .is_some()
        {
            "participle"
        } else if self.grammar.before(Ending::Gerund, &last.text).is_some() {
            "gerund"
        } else {
            "plain"
        }
    }
}
