//! Finds the other forms of a word that is not English, and the parts of a compound.
//!
//! The vocabulary does not say in which language a word is, but a stored name does. So a word counts as another's
//! form only if a name has it in a language whose stemmer gives both the same stem.

use std::iter::once;

use itertools::Itertools;

use super::{MAX_ALTERNATIVES, Matcher};
use crate::base::error::Result;
use crate::language::lexicon::{Dictionary, Part};
use crate::language::text::Stemmer;
use crate::storage::graph::Scope;
use crate::storage::names::{BestNames, Forms, Name, Order, Rank, WordId};

/// So many of the shortest names with a word are read to learn its languages.
const MAX_NAMES: usize = 64;
/// A shorter stem begins too many words, and is shared by too many that have nothing in common.
const MIN_STEM_LETTERS: usize = 3;
/// No ending adds more bytes than this to a stem.
const MAX_ENDING_BYTES: usize = 8;
/// A vocabulary of so many words is read in a few milliseconds.
const MAX_SMALL_VOCABULARY: usize = 100_000;
/// The most words of the vocabulary that are read for one stem.
const MAX_SCANNED: usize = 2_000;

impl<'a> Matcher<'a> {
    /// The first of the names that have all of some folded words, the shortest first.
    fn names_with(
        &self,
        words: &[&str],
    ) -> Result<impl Iterator<Item = Result<Name<'a>>> + use<'a>> {
        let names = self.generation.names()?;
        let forms = |word: &&str| {
            let ids = names.word(word)?.into_iter();
            Ok(Forms::from_iter(ids.map(|id| id..WordId(id.0 + 1))))
        };
        let order = Order {
            by_length: std::array::from_fn(|length| Some(length as u32)),
            per_step: 0,
            last: Rank::LAST_NAME,
        };
        let scope = (&self.generation.graph.numbering, &Scope::All);
        let wanted = words.iter().map(forms).collect::<Result<_>>()?;
        Ok(BestNames::new(names, wanted, order, scope)?.take(MAX_NAMES))
    }

    /// Whether some name has all of some folded words.
    pub(crate) fn is_in_name(&self, words: &[&str]) -> Result<bool> {
        Ok(self.names_with(words)?.next().transpose()?.is_some())
    }

    /// Whether some folded words, in any order, are the whole of a name.
    pub(crate) fn is_name(&self, words: &[&str]) -> Result<bool> {
        let shortest = self.names_with(words)?.next().transpose()?;
        let slots = |name: Name<'_>| name.tokens().filter(|it| it.slots.len() == 1).count();
        Ok(shortest.is_some_and(|name| slots(name) == words.len()))
    }

    /// Whether a name has a word, and a language tag that is `wanted`.
    fn is_named_in(&self, word: &str, wanted: impl Fn(&str) -> bool) -> Result<bool> {
        let names = self.names_with(&[word])?;
        names.process_results(|mut names| names.any(|name| wanted(name.language())))
    }

    /// Whether a name has a word, and is in the language of a dictionary or does not say in which it is.
    pub(crate) fn may_be_in(&self, word: &str, dictionary: &Dictionary) -> Result<bool> {
        self.is_named_in(word, |tag| {
            tag.is_empty() || tag[1..].split('-').next() == Some(&dictionary.code)
        })
    }

    /// The other words of the vocabulary to which a stemmer gives the stem of a word.
    pub(crate) fn with_same_stem(&self, word: &str, stemmer: Stemmer) -> Result<Vec<String>> {
        let stem = stemmer.stem(word);
        let mut found = Vec::new();
        if stem.chars().count() < MIN_STEM_LETTERS || !word.chars().all(char::is_alphabetic) {
            return Ok(found);
        }
        // A stemmer may change the end of what it keeps, as the Dutch one makes `boom` of `bomen`.
        let shared = word
            .bytes()
            .zip(stem.bytes())
            .take_while(|(a, b)| a == b)
            .count();
        for start in [
            &stem,
            &word[..word.ceil_char_boundary(shared.max(stem.len() - 1))],
        ]
        .into_iter()
        .dedup()
        {
            let mut scanned = 0;
            self.vocabulary.scan(start, |other, _| {
                let is_near = other.starts_with(start);
                if is_near
                    && other.len() <= stem.len() + MAX_ENDING_BYTES
                    && other != word
                    && stemmer.stem(other) == stem
                {
                    found.push(other.to_owned());
                }
                scanned += 1;
                is_near && scanned < MAX_SCANNED
            })?;
        }
        Ok(found.into_iter().unique().collect())
    }

    /// The other forms of a word that names have in languages other than English, each by the stemmer of its own.
    pub(crate) fn inflections(&self, word: &str) -> Result<Vec<String>> {
        let mut found = Vec::new();
        let stemmers = self.generation.names()?.stemmers().iter();
        for &stemmer in stemmers.filter(|&&it| it != Stemmer::ENGLISH) {
            for other in self.with_same_stem(word, stemmer)? {
                if !found.contains(&other)
                    && self.is_named_in(&other, |tag| Stemmer::of_language(tag) == Some(stemmer))?
                {
                    found.push(other);
                }
            }
        }
        Ok(found)
    }

    /// The dictionaries of the languages that write a compound as one word, and that some name is in.
    fn compounding(&self) -> Result<impl Iterator<Item = &'a Dictionary> + use<'a>> {
        let stemmers = self.generation.names()?.stemmers();
        let is_english = stemmers.iter().all(|&it| it == Stemmer::ENGLISH);
        let dictionaries = if is_english {
            &[]
        } else {
            self.generation.lexicon()?.dictionaries()?
        };
        Ok(dictionaries.iter().filter(|it| {
            !it.compound_links.is_empty() && it.stemmer.is_some_and(|own| stemmers.contains(&own))
        }))
    }

    /// The parts of a compound, if names of one language have them all. The last may be another form of what was typed.
    pub(super) fn compound_parts(&self, word: &str) -> Result<Option<Vec<String>>> {
        for dictionary in self.compounding()? {
            let is_own = |tag: &str| Stemmer::of_language(tag) == dictionary.stemmer;
            let as_named = |part: &str| {
                let nouns = dictionary.exactly(part).filter(|it| it.part == Part::Noun);
                let forms = nouns.flat_map(|it| it.keys());
                for form in once(part.to_owned()).chain(forms) {
                    if self.is_named_in(&form, is_own)? {
                        return Ok(Some(form));
                    }
                }
                Ok(None)
            };
            if let Some(parts) = dictionary.split(word, &as_named)? {
                return Ok(Some(parts));
            }
        }
        Ok(None)
    }

    /// The words of names that are compounds of a noun, as `regenwald` and `waldbrand` are of `wald`. This reads the whole
    /// vocabulary, and so in a large one only for a noun that a dictionary has.
    pub(crate) fn compounds_of(&self, word: &str) -> Result<Vec<String>> {
        let mut found = Vec::new();
        for dictionary in self.compounding()? {
            let nouns = dictionary.exactly(word).filter(|it| it.part == Part::Noun);
            let mut forms = nouns.flat_map(|it| it.keys()).unique().collect_vec();
            if forms.is_empty()
                && word.len() > Dictionary::MIN_PART_BYTES
                && self.vocabulary.len() <= MAX_SMALL_VOCABULARY
            {
                forms.push(word.to_owned());
            }
            if forms.is_empty() {
                continue;
            }
            let mut candidates = Vec::new();
            self.vocabulary.scan("", |other, count| {
                let is_compound = |form: &String| {
                    other.len() >= form.len() + Dictionary::MIN_PART_BYTES
                        && (other.starts_with(form) || other.ends_with(form))
                };
                if forms.iter().any(is_compound) {
                    candidates.push((std::cmp::Reverse(count), other.to_owned()));
                }
                true
            })?;
            candidates.sort_unstable();
            let is_own = |tag: &str| Stemmer::of_language(tag) == dictionary.stemmer;
            let as_part = |part: &str| {
                let is_word =
                    part == word || dictionary.has_part(part) || self.is_named_in(part, is_own)?;
                Ok(is_word.then(|| part.to_owned()))
            };
            for (_, other) in candidates {
                if found.len() <= MAX_ALTERNATIVES
                    && self.is_named_in(&other, is_own)?
                    && dictionary
                        .split(&other, &as_part)?
                        .is_some_and(|parts| parts.iter().any(|it| forms.contains(it)))
                {
                    found.push(other);
                }
            }
        }
        Ok(found)
    }
}
