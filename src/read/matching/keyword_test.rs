//! Tests a keyword against the words of a given text, rather than against the vocabulary. The names
//! of predicates need this, as their words may not be in the vocabulary.

use itertools::Itertools;

use super::{Matcher, Term, similar};
use crate::base::error::Result;
use crate::language::text::keyword_parts;
use crate::settings::options::Matching;

/// A test of whether one keyword matches a text, exactly or not.
pub(crate) struct KeywordTest {
    /// The keyword's alternatives. The first is the keyword as typed.
    alternatives: Vec<Vec<String>>,
    /// The kinds of inexact match that are allowed for each word.
    modes: Vec<Matching>,
}

impl Matcher<'_> {
    /// Builds the test for a keyword, with the same kinds of match as a lookup would allow.
    pub(crate) fn keyword_test(&self, term: &Term) -> Result<KeywordTest> {
        let mut alternatives = term.alternatives.clone();
        let typed = &term.alternatives[0];
        let modes = match self.matching_of(&term.text) {
            Matching::Auto if !self.knows(typed)? => {
                alternatives.push(keyword_parts(&term.text));
                vec![Matching::Stem, Matching::Fuzzy, Matching::Prefix]
            }
            Matching::Synonym => {
                alternatives.extend(self.synonyms.iter().flat_map(|synonyms| synonyms.of(typed)));
                Vec::new()
            }
            mode => vec![mode],
        };
        Ok(KeywordTest {
            alternatives,
            modes,
        })
    }
}

impl KeywordTest {
    /// Returns those of the `words` of a text that the keyword stands for, and whether they are the words
    /// as typed. Returns `None` if the keyword does not match the text.
    pub(crate) fn words_in(&self, words: &[String]) -> Option<(Vec<String>, bool)> {
        let is_mentioned =
            |alternative: &Vec<String>| alternative.iter().all(|word| words.contains(word));
        if let Some(index) = self.alternatives.iter().position(is_mentioned) {
            return Some((self.alternatives[index].clone(), index == 0));
        }
        let nearest = |word: &String| {
            let is_alike = |other: &&String| {
                let mut modes = self.modes.iter();
                *other == word || modes.any(|&mode| similar::is_like(word, other, mode))
            };
            let alike = words.iter().filter(is_alike);
            alike.min_by_key(|other| other.len().abs_diff(word.len()))
        };
        let found: Option<Vec<_>> = self.alternatives[0].iter().map(nearest).collect();
        Some((found?.into_iter().unique().cloned().collect(), false))
    }
}
