//! Cuts a query into words, and marks those that are never translated.

use std::ops::Range;

use itertools::Itertools;

use crate::base::error::Result;
use crate::language::lexicon::{Dictionary, Entry, NUMBER, Part};
use crate::language::text::{Analyser, quotations};
use crate::read::matching::Matcher;

/// A name of more words than this is not looked for.
const MAX_NAME_WORDS: usize = 8;

/// One typed word.
pub(super) struct Token {
    pub folded: String,
    pub bytes: Range<usize>,
    /// Whether it stays as it is, because it is quoted, or is a part of an identifier or a name.
    pub is_kept: bool,
}

/// A query as it was typed.
pub(super) struct Text<'a> {
    pub typed: &'a str,
    pub words: Vec<Token>,
    /// Whether one name has all the words, so that they may be nothing but that name.
    pub is_in_name: bool,
}

/// Some entries of a dictionary that have the same words of a text.
pub(super) struct Found<'d> {
    pub words: Range<usize>,
    pub entries: Vec<&'d Entry>,
}

impl<'a> Text<'a> {
    pub(super) fn new(typed: &'a str) -> Self {
        let quoted = quotations(typed).collect_vec();
        let mut words = Vec::new();
        Analyser::default().typed_words(typed, |word, bytes| {
            let before = typed[..bytes.start]
                .rsplit(char::is_whitespace)
                .next()
                .unwrap_or("");
            let after = typed[bytes.end..]
                .split(char::is_whitespace)
                .next()
                .unwrap_or("");
            let is_code = |part: &str| part.trim_end_matches(':').contains([':', '_', '*', '@']);
            let is_host = |part: &str| {
                part.split('.')
                    .filter(|it| it.starts_with(char::is_alphabetic))
                    .count()
                    > 1
            };
            let is_excluded = before == "-" && word.starts_with(char::is_alphabetic);
            words.push(Token {
                folded: word.to_owned(),
                is_kept: is_excluded
                    || before.ends_with(':')
                    || is_host(&[before, word, after].concat())
                    || is_code(before)
                    || is_code(after)
                    || quoted.iter().any(|it| it.contains(&bytes.start)),
                bytes,
            });
        });
        Self {
            typed,
            words,
            is_in_name: false,
        }
    }

    pub(super) fn bytes(&self, words: &Range<usize>) -> Range<usize> {
        self.words[words.start].bytes.start..self.words[words.end - 1].bytes.end
    }

    pub(super) fn written(&self, position: usize) -> &'a str {
        &self.typed[self.words[position].bytes.clone()]
    }

    /// Whether a word has a capital, although it is not the first and the text is not all in capitals.
    pub(super) fn has_capital(&self, position: usize) -> bool {
        position > 0
            && self.written(position).starts_with(char::is_uppercase)
            && self.typed.contains(char::is_lowercase)
    }

    /// The longest run of words from a position on that a dictionary has.
    pub(super) fn look_up<'d>(
        &self,
        first: usize,
        dictionary: &'d Dictionary,
    ) -> Option<Found<'d>> {
        let free = self.words[first..]
            .iter()
            .take(dictionary.longest)
            .take_while(|it| !it.is_kept);
        let mut key = String::new();
        let mut longest = None;
        for (count, word) in (1..).zip(free) {
            let ending = word
                .folded
                .trim_start_matches(|it: char| it.is_ascii_digit());
            key += if count > 1 { " " } else { "" };
            key += if ending.len() < word.folded.len() {
                NUMBER
            } else {
                ""
            };
            key += ending;
            let entries = dictionary.exactly(&key).collect_vec();
            if !entries.is_empty() {
                let words = first..first + count;
                longest = Some(Found { words, entries });
            }
        }
        longest
    }

    /// Keeps the runs of several words that are whole names in the index, the longest first.
    pub(super) fn keep_names(
        &mut self,
        dictionary: &Dictionary,
        matcher: &Matcher<'_>,
    ) -> Result<()> {
        let folded = self.words.iter().map(|it| it.folded.clone()).collect_vec();
        let folded = folded.iter().map(String::as_str).collect_vec();
        self.is_in_name = folded.len() <= MAX_NAME_WORDS && matcher.is_in_name(&folded)?;
        if let [word] = folded[..] {
            self.is_in_name |= !matcher.umlaut_spellings(word, self.written(0))?.is_empty();
        }
        let likeliest = |at: usize| dictionary.exactly(folded[at]).map(|it| it.part).min();
        let is_small = |at: usize| likeliest(at).is_some_and(|part| part <= Part::Phrase);
        let mut first = 0;
        while first < folded.len() {
            let mut end = first + 1;
            // A name opens with a capital, or with a word that the language does not have.
            if self.has_capital(first) || likeliest(first).is_none() || (first == 0 && !is_small(0))
            {
                for last in first + 1..folded.len().min(first + MAX_NAME_WORDS) {
                    let is_listing = self.typed[self.bytes(&(last - 1..last + 1))].contains(',')
                        && likeliest(last) == Some(Part::Name);
                    if is_listing || !matcher.is_in_name(&folded[first..=last])? {
                        break;
                    }
                    // Where capitals mark names, a part of one is kept too.
                    let is_marked = !dictionary.capital_nouns
                        && self.has_capital(first)
                        && self.has_capital(last)
                        && !is_small(last);
                    if is_marked
                        || ((!is_small(last) || self.has_capital(last))
                            && matcher.is_name(&folded[first..=last])?)
                    {
                        end = last + 1;
                    }
                }
            }
            // A phrase of the dictionary wins, as data has labels such as "date de naissance" too.
            let listed = self.look_up(first, dictionary).map_or(0, |it| it.words.end);
            if end > listed.max(first + 1) {
                self.words[first..end]
                    .iter_mut()
                    .for_each(|it| it.is_kept = true);
            }
            first = end.max(listed);
        }
        Ok(())
    }
}
