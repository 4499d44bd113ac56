//! Finds the language in which a person has named a thing that is already found.
//!
//! A request that asks for no language is answered in that one.

use itertools::Itertools;

use super::names::MAX_LENDERS;
use super::{Languages, NodeReader};
use crate::base::error::Result;
use crate::base::ids::{NodeId, SourceId};
use crate::language::lexicon::Lexicon;
use crate::language::text::words_in_order;
use crate::storage::shard::language_rank;

/// These tags stand for several languages, an unknown one and none.
const NO_LANGUAGE: [&str; 3] = ["mul", "und", "zxx"];
/// The letters of Hebrew, Arabic and the scripts between them.
const RIGHT_TO_LEFT: std::ops::RangeInclusive<char> = '\u{590}'..='\u{8ff}';
/// A name is not the one that was typed if more than one letter in so many differs.
const LETTERS_PER_EDIT: usize = 3;

/// A name as a person gave it.
#[derive(Clone, Copy)]
pub(crate) enum Given<'t> {
    Whole(&'t str),
    /// Its last word may be unfinished.
    Begun(&'t str),
}

/// The name of a thing that is closest to a given one.
pub(crate) struct ClosestName {
    pub source: SourceId,
    pub text: String,
    tag: String,
}

/// The words of a given name.
struct GivenWords<'a> {
    words: Vec<String>,
    is_unfinished: bool,
    lexicon: &'a Lexicon,
}

impl GivenWords<'_> {
    /// How many letters must change for a name to have all the words. Its further words do not count, or a
    /// surname alone would be taken for any language in which it is a whole name.
    fn edits(&self, name: &[String]) -> usize {
        let each = self.words.iter().enumerate().map(|(index, given)| {
            let is_start = self.is_unfinished && index + 1 == self.words.len();
            let edits = name.iter().map(|word| {
                let is_same = match is_start {
                    true => word.starts_with(given),
                    false => word == given,
                };
                match is_same || self.lexicon.plural(word) == *given {
                    true => 0,
                    false => strsim::osa_distance(given, word),
                }
            });
            edits.min().unwrap_or(usize::MAX).min(given.chars().count())
        });
        each.sum()
    }

    fn max_edits(&self) -> usize {
        let letters = self.words.iter().map(|word| word.chars().count());
        letters.sum::<usize>() / LETTERS_PER_EDIT
    }
}

impl NodeReader<'_> {
    /// Whether a match of a literal with this tag may set the language of an answer. None may if one was asked for.
    pub(crate) fn may_follow(self, tag: &str) -> bool {
        self.wanted.is_none()
            && tag
                .strip_prefix('@')
                .is_some_and(|language| !NO_LANGUAGE.contains(&language))
            && language_rank(tag, self.generation.languages()) > 0
    }

    /// The language of the name by which a node's thing was matched. It is empty if one was asked for, or if a
    /// name in the index's first language or in none matches as well.
    pub(crate) fn matched_language(self, node: NodeId, given: Given<'_>) -> Result<Languages> {
        if self.wanted.is_some() {
            return Ok(Languages::default());
        }
        let closest = self.closest_name(node, given)?;
        let tag = closest.map(|it| it.tag).filter(|tag| self.may_follow(tag));
        let languages = tag.iter().map(|tag| tag.trim_start_matches('@'));
        Ok(Languages::new(self.generation, &languages.collect_vec()))
    }

    /// The same, for names that are set among English words and arrows, as those of `ask` are. A script that runs from
    /// right to left would turn such a line around, and so is used only where it is asked for.
    pub(crate) fn matched_language_in_line(
        self,
        node: NodeId,
        given: Given<'_>,
    ) -> Result<Languages> {
        let (Given::Whole(written) | Given::Begun(written)) = given;
        if written.contains(|letter| RIGHT_TO_LEFT.contains(&letter)) {
            return Ok(Languages::default());
        }
        self.matched_language(node, given)
    }

    /// The name of a node's thing that is closest to a given one, if any is close. Of equals, it is the one in
    /// the most wanted language.
    pub(crate) fn closest_name(
        self,
        node: NodeId,
        given: Given<'_>,
    ) -> Result<Option<ClosestName>> {
        let (Given::Whole(written) | Given::Begun(written)) = given;
        let given = GivenWords {
            words: words_in_order(written),
            is_unfinished: matches!(given, Given::Begun(_)),
            lexicon: self.generation.lexicon()?,
        };
        let rank_of = |tag: &str, text: &str| {
            let words = words_in_order(text);
            (
                given.edits(&words),
                language_rank(tag, self.languages()),
                tag.starts_with('@'),
                words.len(),
                text != written,
            )
        };
        // Mostly the name that is shown is the one that was given, and the others need not be unpacked.
        if let Some(name) = self.tagged_name(node)?
            && let (0, language, ..) = rank_of(name.tag, &name.text)
            && (language == 0 || !name.tag.starts_with('@'))
        {
            return Ok(Some(ClosestName {
                source: name.source,
                tag: name.tag.to_owned(),
                text: name.text,
            }));
        }
        let rules = self.rules();
        let mut best = None;
        for node in self.with_same(node)?.into_iter().take(MAX_LENDERS) {
            rules.for_each_name(node, |source, tag, text| {
                let rank = rank_of(tag, text);
                if rank.0 <= given.max_edits()
                    && best.as_ref().is_none_or(|(known, _)| rank < *known)
                {
                    let name = ClosestName {
                        source,
                        text: text.to_owned(),
                        tag: tag.to_owned(),
                    };
                    best = Some((rank, name));
                }
            })?;
        }
        Ok(best.map(|(_, name)| name))
    }
}
