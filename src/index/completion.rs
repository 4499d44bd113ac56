//! Completes what a user is typing, with words of the index or with things.

use schemars::JsonSchema;
use serde::Serialize;

use super::Index;
use crate::base::error::Result;
use crate::language::text::keyword_words;
use crate::questions::suggest::{self, SuggestOptions, Suggestions};
use crate::settings::options::options;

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
        let vocabulary = &self.generation.vocabulary;
        let commonest = match keyword_words(text).last() {
            Some(prefix) => vocabulary.commonest_with_prefix(prefix, options.k)?,
            None => Vec::new(),
        };
        let completion = |(word, elements)| Completion { word, elements };
        let words = commonest.into_iter().map(completion).collect();
        Ok(Completions { words })
    }

    /// Lists the things whose names have the words of `text`, of which the last may be unfinished. If
    /// no name has them all, it lists those that fit the end of the text.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// let suggestions = index.suggest("where was john ba", &Default::default())?;
    /// assert_eq!(suggestions.before, "where was ");
    /// assert_eq!(suggestions.things[0].name, "John Backus");
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn suggest(&self, text: &str, options: &SuggestOptions) -> Result<Suggestions> {
        suggest::suggest(&self.generation, text, options)
    }
}
