//! Puts a query that is in another language into rough English, word by word, so that one grammar and one model read all.
//!
//! The order of the words stays, and so do the names that the index has. A translated word still matches the names in its own
//! language. docs/internals/languages.md has the rules.

mod detect;
mod gloss;
mod numbers;
mod text;

use std::ops::Range;

use itertools::Itertools;

use crate::base::error::Result;
use crate::language::lexicon::{Lexicon, Part};
use crate::read::generation::Generation;
use crate::read::matching::Matcher;
use crate::settings::options::Matching;
use gloss::{Glosser, Piece};
use text::Text;

/// A query in English.
pub(crate) struct Translation<'a> {
    pub typed: &'a str,
    pub language: &'a str,
    pub english: String,
    /// The bytes of each piece in the English text, and in the typed one.
    places: Vec<(Range<usize>, Range<usize>)>,
}

impl<'a> Translation<'a> {
    /// Returns `None` for a query that is English, or of no known language. `wanted` are the languages that the user has asked for.
    /// The matcher learns which typed words the English ones stand for.
    pub(crate) fn of(
        typed: &'a str,
        wanted: &[String],
        generation: &'a Generation,
        matcher: &mut Matcher<'_>,
    ) -> Result<Option<Self>> {
        if matcher.matching == Matching::Exact {
            return Ok(None);
        }
        let lexicon = generation.lexicon()?;
        let mut text = Text::new(typed);
        let Some(dictionary) = detect::language(&mut text, wanted, lexicon, matcher)? else {
            return Ok(None);
        };
        let glosser = Glosser {
            text: &text,
            dictionary,
            lexicon,
            schema: generation.schema()?,
            matcher,
        };
        let mut pieces = glosser.pieces()?;
        for piece in &mut pieces {
            matcher
                .originals
                .extend(std::mem::take(&mut piece.originals));
        }
        let mut translation = Self {
            typed,
            language: &dictionary.code,
            english: String::new(),
            places: Vec::new(),
        };
        translation.write(pieces, lexicon);
        Ok(Some(translation))
    }

    fn write(&mut self, mut pieces: Vec<Piece>, lexicon: &Lexicon) {
        // English opens a question for a yes or a no with its verb.
        let asks = |piece: &Piece| {
            piece
                .english
                .split(' ')
                .any(|word| lexicon.grammar.may_open_question(word))
        };
        let inverted = pieces
            .iter()
            .position(|it| it.part == Some(Part::Inversion));
        if let Some(at) = inverted.filter(|_| !pieces.iter().any(asks)) {
            let verb = std::mem::take(&mut pieces[at].english);
            self.places.push((0..verb.len(), pieces[at].bytes.clone()));
            self.english = verb + " ";
        }
        let mut end = 0;
        let mut follows_translation = false;
        for piece in pieces {
            let gap = &self.typed[end.min(piece.bytes.start)..piece.bytes.start];
            let is_translated = piece.part.is_some();
            // An apostrophe or a hyphen joins words only in their own language.
            let is_joint = gap.chars().all(|it| matches!(it, '\'' | '’' | '-')) && end > 0;
            self.push_gap(if is_joint && (is_translated || follows_translation) {
                " "
            } else {
                gap
            });
            let start = self.english.len();
            self.english += &piece.english;
            end = piece.bytes.end;
            follows_translation = is_translated;
            self.places.push((start..self.english.len(), piece.bytes));
        }
        self.push_gap(&self.typed[end..]);
    }

    /// A word that is dropped leaves no second space.
    fn push_gap(&mut self, gap: &str) {
        let has_space = self.english.is_empty() || self.english.ends_with(' ');
        self.english += if has_space { gap.trim_start() } else { gap };
    }

    /// The typed words that some words of the English text stand for.
    pub(crate) fn as_typed(&self, english: &str) -> String {
        let is_whole = |bytes: &Range<usize>| {
            !self.english[..bytes.start].ends_with(char::is_alphanumeric)
                && !self.english[bytes.end..].starts_with(char::is_alphanumeric)
        };
        let places = self
            .english
            .match_indices(english)
            .map(|(at, _)| at..at + english.len());
        let typed = places.filter(is_whole).find_map(|bytes| {
            let pieces = self
                .places
                .iter()
                .filter(|(own, _)| own.start < bytes.end && bytes.start < own.end);
            let typed = pieces.map(|(_, typed)| typed.clone());
            typed.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))
        });
        match typed {
            Some(bytes) => self.typed[bytes].to_owned(),
            None if english.contains(' ') => english
                .split(' ')
                .map(|it| self.as_typed(it))
                .dedup()
                .join(" "),
            None => english.to_owned(),
        }
    }
}
