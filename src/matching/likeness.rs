//! Whether a keyword matches words that the vocabulary need not have, such as those of predicates.

use super::{Matcher, Matching, Term, similar};
use crate::error::Result;
use crate::text::keyword_parts;

/// The ways in which one keyword may match.
pub(crate) struct Likeness {
    /// The first is the keyword as typed.
    readings: Vec<Vec<String>>,
    ways: Vec<Matching>,
}

impl Matcher<'_> {
    pub(crate) fn likeness(&self, term: &Term) -> Result<Likeness> {
        let (mut readings, typed) = (term.readings.clone(), &term.readings[0]);
        let ways = match self.matching_of(&term.text) {
            Matching::Auto if !self.knows(typed)? => {
                readings.push(keyword_parts(&term.text));
                vec![Matching::Stem, Matching::Fuzzy, Matching::Prefix]
            }
            Matching::Synonym => {
                readings.extend(self.synonyms.iter().flat_map(|synonyms| synonyms.of(typed)));
                Vec::new()
            }
            way => vec![way],
        };
        Ok(Likeness { readings, ways })
    }
}

impl Likeness {
    /// Whether the match is exact, if the keyword matches a text that mentions `words`.
    pub(crate) fn is_exact_in(&self, words: &[String]) -> Option<bool> {
        let is_mentioned = |reading: &Vec<String>| reading.iter().all(|word| words.contains(word));
        if let Some(place) = self.readings.iter().position(is_mentioned) {
            return Some(place == 0);
        }
        let is_alike = |word: &String| {
            let is_like = |other: &String| {
                word == other
                    || self
                        .ways
                        .iter()
                        .any(|&way| similar::is_like(word, other, way))
            };
            words.iter().any(is_like)
        };
        self.readings[0].iter().all(is_alike).then_some(false)
    }
}
