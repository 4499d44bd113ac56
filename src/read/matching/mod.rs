//! Resolves a keyword into its *alternatives*: the words as typed, and any other words of the index
//! that it is taken to mean, such as other forms, corrections and synonyms.

mod keyword_test;
mod languages;
mod originals;
mod similar;
mod spellings;

use std::sync::Arc;

use itertools::Itertools;
use schemars::JsonSchema;
use serde::Serialize;

pub(crate) use keyword_test::KeywordTest;
pub(crate) use originals::Originals;
pub(crate) use similar::Similar;

use crate::base::error::{Error, Result};
use crate::language::synonyms::Synonyms;
use crate::language::text::{Analyser, keyword_parts, keyword_words, written_words};
use crate::read::generation::Generation;
use crate::settings::options::Matching;
use crate::storage::kerg::Vocabulary;

/// The most keywords that a query may have.
pub(crate) const MAX_KEYWORDS: usize = 8;
/// The most alternatives that a keyword gets besides the words as typed.
const MAX_ALTERNATIVES: usize = 32;
/// The most words that are suggested for an unknown keyword.
const MAX_SUGGESTIONS: usize = 5;

/// An unknown word that has another spelling is also taken for a typo of a word that is mentioned so many
/// times as often.
const LIKELIER_TYPO: u64 = 10;

/// What else a keyword was taken to mean.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Expansion {
    /// The keyword, as asked.
    pub keyword: String,
    /// The words or phrases that it also matched.
    pub words: Vec<String>,
    /// Whether there were more, which were left out.
    pub is_cut: bool,
}

/// A keyword with its alternatives. An element matches if it mentions every word of one of them.
#[derive(Clone, Debug)]
pub(crate) struct Term {
    pub text: String,
    /// The words of each alternative. The first alternative is the keyword as typed.
    pub alternatives: Vec<Vec<String>>,
    /// Whether a limit has left alternatives out.
    pub is_cut: bool,
}

/// Resolves keywords against a vocabulary.
pub(crate) struct Matcher<'a> {
    generation: &'a Generation,
    pub vocabulary: &'a Vocabulary,
    pub matching: Matching,
    synonyms: Option<&'a Arc<Synonyms>>,
    /// What the words of a translated query stand for.
    pub originals: Originals,
}

impl<'a> Matcher<'a> {
    pub(crate) fn new(
        generation: &'a Generation,
        matching: Matching,
        synonyms: Option<&'a Arc<Synonyms>>,
    ) -> Self {
        Self {
            generation,
            vocabulary: &generation.vocabulary,
            matching,
            synonyms,
            originals: Originals::default(),
        }
    }

    /// A matcher that corrects only the words that the vocabulary lacks.
    pub(crate) fn auto(generation: &'a Generation) -> Self {
        Self::new(generation, Matching::Auto, None)
    }

    /// Checks the number of keywords, and resolves each into its alternatives.
    pub(crate) fn terms(&self, asked: &[&str]) -> Result<Vec<Term>> {
        if asked.is_empty() {
            return Err(Error::input(
                "there are no keywords; give at least one, as in `stanford john award`",
            ));
        }
        if asked.len() > MAX_KEYWORDS {
            return Err(Error::input(format_args!(
                "there are {} keywords, and at most {MAX_KEYWORDS} are allowed; \
                 quote words that belong together, as in \"new york\"",
                asked.len()
            )));
        }
        asked.iter().map(|text| self.term(text)).collect()
    }

    fn term(&self, text: &str) -> Result<Term> {
        let mut words = keyword_words(text);
        let mut written = written_words(text);
        // A source may have a space where the keyword has an invisible character.
        if !self.knows(&written)? {
            written.clear();
        } else if !written.is_empty() && (words.is_empty() || !self.knows(&words)?) {
            words = std::mem::take(&mut written);
        }
        if words.is_empty() {
            return Err(Error::input(format_args!(
                "the keyword {text:?} has no letter or digit; leave it out"
            )));
        }
        let mut term = Term {
            text: text.to_owned(),
            alternatives: vec![words.clone()],
            is_cut: false,
        };
        let matching = self.matching_of(text);
        let others = match matching {
            Matching::Synonym => self.synonyms_of(&words)?,
            Matching::Auto if self.knows(&words)? && text.is_ascii() => Vec::new(),
            Matching::Auto if !self.knows(&words)? && self.knows(&keyword_parts(text))? => {
                vec![keyword_parts(text)]
            }
            _ => self.word_by_word(text, &words, matching, &mut term.is_cut)?,
        };
        let is_guessed = matching == Matching::Auto && !self.knows(&words)?;
        let parts = match words.as_slice() {
            [word] if is_guessed || matching == Matching::Stem => self.compound_parts(word)?,
            _ => None,
        };
        let mut others = others
            .into_iter()
            .chain(parts)
            .chain((matching != Matching::Exact && !written.is_empty()).then_some(written))
            .filter(|alternative| *alternative != words)
            .unique();
        term.alternatives
            .extend(others.by_ref().take(MAX_ALTERNATIVES));
        term.is_cut |= others.next().is_some();
        Ok(term)
    }

    /// Returns the mode for one keyword. A final `*` asks for a prefix, whatever the query's mode.
    fn matching_of(&self, keyword: &str) -> Matching {
        if keyword.trim_end().ends_with('*') {
            Matching::Prefix
        } else {
            self.matching
        }
    }

    /// Returns the other words of the vocabulary that one word stands for in a mode, the commonest
    /// first.
    pub(crate) fn similar_words(&self, word: &str, mode: Matching) -> Result<Similar> {
        if mode == Matching::Synonym {
            let synonyms = self.synonyms_of(&[word.to_owned()])?.into_iter();
            let words = synonyms.filter(|words| words.len() == 1).flatten();
            return Ok(Similar {
                words: words.collect(),
                is_cut: false,
            });
        }
        similar::words(self.generation, word, mode)
    }

    /// Returns the words of the vocabulary that are two typos from a long word, and begin like it.
    pub(crate) fn distant_words(&self, word: &str) -> Result<Similar> {
        if word.chars().count() < 7 || word.contains(char::is_numeric) {
            return Ok(Similar::default());
        }
        similar::two_typos_from(self.generation, word)
    }

    /// Returns whether all of `words` are in the vocabulary.
    pub(crate) fn knows(&self, words: &[String]) -> Result<bool> {
        itertools::process_results(
            words.iter().map(|word| self.vocabulary.count(word)),
            |mut counts| counts.all(|count| count > 0),
        )
    }

    /// Returns the synonyms of a keyword whose words are all in the vocabulary.
    fn synonyms_of(&self, words: &[String]) -> Result<Vec<Vec<String>>> {
        let Some(synonyms) = self.synonyms else {
            return Err(Error::input(
                "matching synonyms needs a list of them; name a Solr file or a WordNet folder with --synonyms",
            ));
        };
        let known = synonyms
            .of(words)
            .map(|alternative| Ok(self.knows(&alternative)?.then_some(alternative)));
        known.flatten_ok().collect()
    }

    /// Finds similar words for each word of a keyword, and returns their combinations. Of several
    /// modes, the first that finds anything is used. Sets `is_cut` if a lookup reached a limit.
    fn word_by_word(
        &self,
        keyword: &str,
        words: &[String],
        matching: Matching,
        is_cut: &mut bool,
    ) -> Result<Vec<Vec<String>>> {
        let mut choices = Vec::new();
        for (index, word) in words.iter().enumerate() {
            let is_known = self.vocabulary.count(word)? > 0;
            let mut spellings = Vec::new();
            if matching != Matching::Exact && !(is_known && word.is_ascii()) {
                spellings = self.keyboard_spellings(word)?;
            }
            let is_guessed = matching == Matching::Auto && !is_known;
            if is_guessed || matching == Matching::Stem {
                spellings.extend(self.article_spellings(word)?);
            }
            if is_guessed || matching == Matching::Fuzzy {
                spellings.extend(self.umlaut_spellings(word, as_typed(keyword, word))?);
            }
            let mut foreign = Vec::new();
            if is_guessed || matching == Matching::Stem {
                foreign = self.inflections(word)?;
                if foreign.is_empty() || !is_guessed {
                    foreign.extend(self.compounds_of(word)?);
                }
            }
            // A word with accents that is a form of another is no typo. One without may be either.
            if !as_typed(keyword, word).is_ascii() {
                spellings.append(&mut foreign);
            }
            let modes: &[Matching] = match matching {
                _ if is_guessed && !spellings.is_empty() => {
                    spellings.extend(self.likelier_than(&spellings, word)?);
                    &[Matching::Stem]
                }
                _ if is_guessed => &[Matching::Stem, Matching::Fuzzy, Matching::Prefix],
                Matching::Prefix if index + 1 < words.len() => &[],
                _ => &[matching],
            };
            let mut choice = Vec::from_iter(is_known.then(|| word.clone()));
            choice.extend(spellings);
            for &mode in modes {
                let found = similar::words(self.generation, word, mode)?;
                if !found.words.is_empty() {
                    *is_cut |= found.is_cut;
                    choice.extend(found.words);
                    break;
                }
            }
            choice.extend(foreign);
            choices.push(choice.into_iter().unique().collect_vec());
        }
        // One combination may be the keyword as typed, and one more shows that the list was cut.
        Ok(choices
            .into_iter()
            .multi_cartesian_product()
            .take(MAX_ALTERNATIVES + 2)
            .collect())
    }

    /// Returns the commonest word that is one typo from `word`, if it is far commoner than its `spellings`.
    /// Otherwise a stray `musum` in some source would hide `museum` from `musuem`.
    fn likelier_than(&self, spellings: &[String], word: &str) -> Result<Option<String>> {
        let counts = spellings.iter().map(|it| self.vocabulary.count(it));
        let least = LIKELIER_TYPO * counts.sum::<Result<u64>>()?;
        let typos = similar::words(self.generation, word, Matching::Fuzzy)?.words;
        match typos.into_iter().next() {
            Some(typo) if self.vocabulary.count(&typo)? >= least => Ok(Some(typo)),
            _ => Ok(None),
        }
    }
}

/// Returns one of a keyword's words with the case and accents that it was typed with.
fn as_typed<'k>(keyword: &'k str, word: &str) -> &'k str {
    let mut typed = "";
    Analyser::default().typed_words(keyword, |other, range| {
        if other == word {
            typed = &keyword[range];
        }
    });
    typed
}

impl Term {
    /// Returns the keyword's word, if it is one word and has no other alternative.
    pub(crate) fn single_word(&self) -> Option<&str> {
        match self.alternatives.as_slice() {
            [only] if only.len() == 1 => Some(&only[0]),
            _ => None,
        }
    }

    /// Returns the words of an alternative to show beside a match, or `None` for the keyword as
    /// typed.
    pub(crate) fn matched(&self, alternative: usize) -> Option<String> {
        self.alternatives
            .get(alternative)
            .filter(|_| alternative > 0)
            .map(|words| words.join(" "))
    }

    /// Returns the other alternatives for the user to see, if there are any.
    pub(crate) fn expansion(&self) -> Option<Expansion> {
        let others = 1..self.alternatives.len();
        let words = Vec::from_iter(others.filter_map(|it| self.matched(it)));
        (!words.is_empty()).then(|| Expansion {
            keyword: self.text.clone(),
            words,
            is_cut: self.is_cut,
        })
    }

    /// Returns known words that are similar to the keyword's unknown ones, the likeliest first.
    pub(crate) fn suggestions(&self, generation: &Generation) -> Result<Vec<String>> {
        let vocabulary = &generation.vocabulary;
        let mut suggestions = Vec::new();
        for word in &self.alternatives[0] {
            if vocabulary.count(word)? == 0 {
                suggestions.extend(similar::words(generation, word, Matching::Fuzzy)?.words);
                suggestions.extend(similar::loosely(vocabulary, word)?);
            }
        }
        Ok(suggestions
            .into_iter()
            .unique()
            .take(MAX_SUGGESTIONS)
            .collect())
    }
}
