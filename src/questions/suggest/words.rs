//! Reads the words of a text that is being typed, and finds the forms that each may have in a name.

use itertools::Itertools;

use crate::base::error::Result;
use crate::language::text::Analyser;
use crate::read::fit::Typed;
use crate::read::generation::Generation;
use crate::read::matching::Matcher;

/// Only the last words of a text are read.
const MAX_WORDS: usize = 12;
/// How many of the words like a misspelt one are looked up.
const MAX_CORRECTIONS: usize = 24;

/// How a word of a name stands for a typed one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    Same,
    /// It begins with the last word.
    Longer,
    /// It is a likely spelling of a word that the index lacks.
    Correction,
}

/// The last words of a text.
pub(super) struct Words<'a> {
    pub typed: Typed<'a, Form>,
    /// Each word, folded, with its offset in the text.
    pub folded: Vec<(String, usize)>,
}

impl<'a> Words<'a> {
    /// The last word may be only the start of one, unless something follows it.
    pub(super) fn of(text: &str, generation: &'a Generation) -> Result<Self> {
        let mut found = Vec::new();
        Analyser::default().typed_words(text, |word, bytes| found.push((word.to_owned(), bytes)));
        let mut typed = Typed::new(generation)?;
        let mut folded = Vec::new();
        for (word, bytes) in found.into_iter().tail(MAX_WORDS) {
            let position = typed.add_word(text, bytes.clone());
            let is_prefix = bytes.end == text.len();
            typed.add_form(position, &word, Form::Same)?;
            if is_prefix {
                typed.add_prefix(position, &word, Form::Longer)?;
            }
            let matcher = Matcher::auto(generation);
            let is_known = match is_prefix {
                true => matcher.begins_a_word(&word)?,
                false => matcher.vocabulary.count(&word)? > 0,
            };
            if !is_known {
                let terms = matcher.terms(&[&word])?.into_iter();
                let alternatives = terms.flat_map(|term| term.alternatives);
                let single = alternatives.filter(|words| words.len() == 1).flatten();
                for correction in single.take(MAX_CORRECTIONS) {
                    typed.add_form(position, &correction, Form::Correction)?;
                }
            }
            folded.push((word, bytes.start));
        }
        Ok(Self { typed, folded })
    }
}
