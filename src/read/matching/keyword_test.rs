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
    /// Tests a text that mentions `words`. Returns `None` if the keyword does not match it, and
    /// otherwise whether the match is exact.
    pub(crate) fn is_exact_in(&self, words: &[String]) -> Option<bool> {
        let is_mentioned =
            |alternative: &Vec<String>| alternative.iter().all(|word| words.contains(word));
        if let Some(index) = self.alternatives.iter().position(is_mentioned) {
            return Some(index == 0);
        }
        let is_alike = |word: &String| {
            let mut tries = words.iter().cartesian_product(&self.modes);
            words.contains(word) || tries.any(|(other, &mode)| similar::is_like(word, other, mode))
        };
        self.alternatives[0].iter().all(is_alike).then_some(false)
    }
}
