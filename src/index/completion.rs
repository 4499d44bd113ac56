//! Completes the word that a user is typing, from the words of the index.

use std::cmp::Reverse;

use itertools::Itertools;
use schemars::JsonSchema;
use serde::Serialize;

use super::Index;
use crate::error::Result;
use crate::options::options;
use crate::text::keyword_words;

/// Only this many words, in alphabetical order, are compared. It bounds the time for a short prefix.
const MAX_WORDS_SCANNED: usize = 100_000;

options! {
    /// The options of [`Index::complete`].
    pub struct CompletionOptions {
        /// The most words to return.
        k: usize = 8, min(1), served_max(100);
    }
    with []
}

/// The words that complete a prefix.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Completions {
    /// The words, starting with the commonest.
    pub words: Vec<Completion>,
}

/// A word of the index that begins with a prefix.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Completion {
    /// The word as the index has it, in lower case.
    pub word: String,
    /// How many elements mention it.
    pub elements: u64,
}

impl Index {
    /// Lists the commonest words that begin with the last word of `text`.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// let completions = index.complete("john Stanf", &Default::default())?;
    /// assert_eq!(completions.words[0].word, "stanford");
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn complete(&self, text: &str, options: &CompletionOptions) -> Result<Completions> {
        let mut candidates = Vec::new();
        if let Some(prefix) = keyword_words(text).last() {
            self.generation.vocabulary.scan(prefix, |word, elements| {
                let is_wanted =
                    word.starts_with(prefix.as_str()) && candidates.len() < MAX_WORDS_SCANNED;
                candidates.extend(is_wanted.then(|| (Reverse(elements), word.to_owned())));
                is_wanted
            })?;
        }
        let commonest = candidates
            .into_iter()
            .k_smallest(options.k.min(MAX_WORDS_SCANNED));
        let words = commonest.map(|(Reverse(elements), word)| Completion { word, elements });
        Ok(Completions {
            words: words.collect(),
        })
    }
}
