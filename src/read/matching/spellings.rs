//! Finds the words of a vocabulary that are other spellings of a typed word.
//!
//! The index stores words as the sources spell them, and the spellings are tried here, letter by letter. A
//! beginning that no word has is given up at once, so a word with many doubtful letters is still cheap.

use itertools::Itertools;

use super::{MAX_ALTERNATIVES, Matcher};
use crate::base::error::Result;
use crate::language::text::spelling::{
    ARTICLES, DIGRAPHS, in_all_digits, is_arabic, like_letters, spelled_out, without_article,
};

/// A word of more bytes than this has no other spellings.
const MAX_BYTES: usize = 120;

impl Matcher<'_> {
    /// Returns the words that differ from `word` only as keyboards do: in the forms of Arabic letters, or
    /// in the script of their digits.
    pub(crate) fn keyboard_spellings(&self, word: &str) -> Result<Vec<String>> {
        let mut guesses = Vec::new();
        if is_arabic(word) {
            guesses = self.with_like_letters("", word)?;
        }
        if word.contains(char::is_numeric) {
            guesses.extend(in_all_digits(word));
        }
        self.known_others(word, guesses)
    }

    /// Returns the words that are an Arabic word with an article, without one, or with another.
    pub(crate) fn article_spellings(&self, word: &str) -> Result<Vec<String>> {
        let mut guesses = Vec::new();
        if is_arabic(word) && word.chars().count() >= 2 {
            // A word may only seem to begin with an article, so it is also tried whole.
            for bare in [without_article(word), word].into_iter().dedup() {
                for article in [""].into_iter().chain(ARTICLES) {
                    guesses.extend(self.with_like_letters(article, bare)?);
                }
            }
        }
        self.known_others(word, guesses)
    }

    /// Returns the words that `word` may be if its digraphs stand for umlauts, or if the umlauts that it
    /// has in `typed` are written as digraphs. The vocabulary has no accents, so `schoen` gives `schon`
    /// whether a source has `schön` or `schon`.
    pub(crate) fn umlaut_spellings(&self, word: &str, typed: &str) -> Result<Vec<String>> {
        let digraph_at = |rest: &str| DIGRAPHS.iter().any(|(_, it)| rest.starts_with(it));
        let mut guesses = Vec::new();
        if !typed.is_ascii() {
            guesses.push(spelled_out(typed).concat());
        }
        if DIGRAPHS.iter().any(|(_, digraph)| word.contains(digraph)) {
            guesses.extend(self.walk("", word, |rest| {
                digraph_at(rest).then(|| (2, vec![rest[..1].to_owned(), rest[..2].to_owned()]))
            })?);
        }
        self.known_others(word, guesses)
    }

    fn with_like_letters(&self, start: &str, word: &str) -> Result<Vec<String>> {
        self.walk(start, word, |rest| {
            let letter = rest.chars().next()?;
            let like = like_letters(letter)
                .iter()
                .map(char::to_string)
                .collect_vec();
            (!like.is_empty()).then_some((letter.len_utf8(), like))
        })
    }

    /// Returns guesses that are `start` followed by a spelling of `word`. Where the rest of the word begins
    /// with something that has several spellings, `choices` gives its length in bytes and those spellings.
    fn walk(
        &self,
        start: &str,
        word: &str,
        choices: impl Fn(&str) -> Option<(usize, Vec<String>)>,
    ) -> Result<Vec<String>> {
        if word.len() > MAX_BYTES {
            return Ok(Vec::new());
        }
        let mut guesses = vec![start.to_owned()];
        let mut rest = word;
        while let Some(letter) = rest.chars().next() {
            let Some((length, spellings)) = choices(rest) else {
                guesses.iter_mut().for_each(|guess| guess.push(letter));
                rest = &rest[letter.len_utf8()..];
                continue;
            };
            for guess in std::mem::take(&mut guesses).iter().take(MAX_ALTERNATIVES) {
                for longer in spellings.iter().map(|it| format!("{guess}{it}")) {
                    if self.begins_a_word(&longer)? {
                        guesses.push(longer);
                    }
                }
            }
            rest = &rest[length..];
        }
        Ok(guesses)
    }

    /// Returns whether some word of the vocabulary begins so.
    pub(crate) fn begins_a_word(&self, start: &str) -> Result<bool> {
        let mut is_found = false;
        self.vocabulary.scan(start, |word, _| {
            is_found = word.starts_with(start);
            false
        })?;
        Ok(is_found)
    }

    /// Returns the guesses that the vocabulary has, other than `word` itself.
    pub(crate) fn known_others(&self, word: &str, guesses: Vec<String>) -> Result<Vec<String>> {
        let others = guesses.into_iter().filter(|guess| guess != word).unique();
        let known = others.map(|guess| Ok((self.vocabulary.count(&guess)? > 0).then_some(guess)));
        known.flatten_ok().collect()
    }
}
