//! Turns the names of classes and predicates into parts of an English sentence.

use itertools::Itertools;

use crate::base::error::Result;
use crate::language::text::{local_name, name_words};
use crate::read::generation::NodeReader;

/// How many items of a long list are given. The rest are only counted.
const MAX_LISTED: usize = 3;
const PREPOSITIONS: [&str; 10] = [
    "about", "as", "at", "by", "for", "in", "of", "on", "to", "with",
];

/// Common verbs of vocabularies that do not end in `ed`.
const VERBS: [&str; 14] = [
    "cites", "contains", "depicts", "has", "includes", "knows", "made", "mentions", "owns",
    "shows", "takes", "teaches", "won", "wrote",
];

/// The words by which a sentence calls a class or predicate.
#[derive(Clone, Default)]
pub(crate) struct TermWords(Vec<String>);

impl TermWords {
    /// A term goes by the label that any source gives it, or else by its local name without a code.
    /// A translation stays as it is written.
    pub(crate) fn new(nodes: NodeReader<'_>, iri: &str) -> Result<Self> {
        let mut words = None;
        if let Some(term) = nodes.schema.find(iri)? {
            words = match nodes.translated_label(term)? {
                Some(label) => Some(label.split_whitespace().map(str::to_owned).collect()),
                None => nodes.term_label(term)?.map(name_words),
            };
        }
        let words = words.filter(|words| !words.is_empty());
        Ok(Self(words.unwrap_or_else(|| name_words(&local_name(iri)))))
    }

    pub(crate) fn text(&self) -> String {
        Some(self.0.join(" "))
            .filter(|words| !words.is_empty())
            .unwrap_or_else(|| "thing".to_owned())
    }

    /// Returns a predicate's words as a noun, so that `has part` becomes `part`.
    pub(crate) fn noun(&self) -> String {
        let words = self.text();
        words.strip_prefix("has ").unwrap_or(&words).to_owned()
    }

    /// Returns a predicate as a verb phrase, such as `works at` or `is part of`, if it has several
    /// words and ends in a preposition.
    pub(crate) fn verb(&self) -> Option<String> {
        self.verb_ending_in(&[])
    }

    /// Does the same, and also takes the `further` words for prepositions.
    pub(crate) fn verb_ending_in(&self, further: &[&str]) -> Option<String> {
        let [first, .., last] = &self.0[..] else {
            return None;
        };
        let is_finite = first.ends_with('s') || first == "had";
        let text = self.text();
        PREPOSITIONS
            .iter()
            .chain(further)
            .contains(&last.as_str())
            .then(|| {
                if is_finite {
                    text
                } else {
                    format!("is {text}")
                }
            })
    }

    /// Whether a predicate can follow `whose`, as `author` can, but not `wrote` or `related`.
    pub(crate) fn is_noun(&self) -> bool {
        !matches!(&self.0[..], [word] if word.ends_with("ed") || VERBS.contains(&word.as_str()))
    }
}

pub(crate) fn with_article(noun: &str) -> String {
    let has_vowel = noun.starts_with(['a', 'e', 'i', 'o', 'u'])
        && !["uni", "use", "eu"]
            .iter()
            .any(|start| noun.starts_with(start));
    format!("{} {noun}", if has_vowel { "an" } else { "a" })
}

/// Lists texts as alternatives, and shortens a long list.
pub(crate) fn alternatives(texts: impl IntoIterator<Item = String>) -> String {
    let texts = texts.into_iter().unique().collect_vec();
    match texts.len().checked_sub(MAX_LISTED + 1) {
        Some(1..) => format!(
            "{} or one of {} more",
            texts[..MAX_LISTED].join(", "),
            texts.len() - MAX_LISTED
        ),
        _ => texts.join(" or "),
    }
}

/// Does the same, with each text in quotes.
pub(crate) fn quoted(texts: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    alternatives(texts.into_iter().map(|text| format!("“{}”", text.as_ref())))
}
