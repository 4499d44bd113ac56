//! Finds the text in which an element mentions a keyword.
//!
//! The inverted index stores only that an element mentions a word, so the element's texts are
//! analysed again when a result is shown.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::hash_map::Entry;

use foldhash::HashMap;

use super::Shard;
use super::triples::LiteralReader;
use crate::base::error::Result;
use crate::base::ids::{PredicateId, ResourceId, TermId};
use crate::language::text::spelling::CompoundNumbers;
use crate::language::text::{Analyser, Excerpt, Grade, is_text_datatype, local_name};
use crate::storage::store::Buffer;

/// A text in which an element mentions a keyword.
#[derive(Clone, Debug)]
pub(crate) struct Evidence {
    pub excerpt: Excerpt,
    /// The predicate that leads to the text, or `None` for the element's own local name.
    pub predicate: Option<String>,
    /// The term that has the text: a literal, a type, or the element itself.
    pub term: TermId,
    pub grade: Grade,
}

/// The kinds of text that an element can have.
#[derive(Clone, Copy, PartialEq)]
enum TextKind {
    Name,
    LocalName,
    OtherLiteral,
}

impl TextKind {
    const BEST_FIRST: [Self; 3] = [Self::Name, Self::LocalName, Self::OtherLiteral];

    fn grade(self, words_in_text: usize) -> Grade {
        match self {
            Self::Name => Grade::of_name(words_in_text),
            Self::LocalName => Grade::LOCAL_NAME,
            Self::OtherLiteral => Grade::TEXT,
        }
    }
}

impl Shard {
    /// Returns the element's text that has the most of `words`. Ties go to a text with their numbers
    /// in order, then to the best grade, and then to the shortest text.
    pub(crate) fn evidence(
        &self,
        element: ResourceId,
        words: &[String],
        analyser: &mut Analyser,
    ) -> Result<Option<Evidence>> {
        let mut found = Vec::new();
        let mut literals = self.literal_reader();
        let numbers = CompoundNumbers::of(&words.join(" "));
        let fit = |one: &Evidence| (one.excerpt.words_found, numbers.are_in(&one.excerpt.text));
        for kind in TextKind::BEST_FIRST {
            for (term, predicate) in self.texts_of(element, kind)? {
                if let Some(excerpt) = self.excerpt(term, words, analyser, &mut literals)? {
                    found.push(Evidence {
                        grade: kind.grade(excerpt.length),
                        excerpt,
                        predicate: predicate.map(|id| self.predicate(id)).transpose()?,
                        term,
                    });
                }
            }
            // The remaining kinds have worse grades, so they cannot beat a text that has all the
            // words.
            if found.iter().any(|one| fit(one) == (words.len(), true)) {
                break;
            }
        }
        Ok(found
            .into_iter()
            .min_by_key(|one| (Reverse(fit(one)), one.grade, one.excerpt.length)))
    }

    /// Returns the terms that give an element its texts of one kind, each with the predicate that
    /// leads to it.
    fn texts_of(
        &self,
        element: ResourceId,
        kind: TextKind,
    ) -> Result<impl Iterator<Item = (TermId, Option<PredicateId>)>> {
        let (with_resources, with_literals) = self.triples_of(element)?;
        let is_local = kind == TextKind::LocalName;
        let itself = (is_local && with_literals.is_empty()).then_some((element.into(), None));
        let statements = self.statements(if is_local {
            with_resources
        } else {
            with_literals
        })?;
        let of_kind = statements.filter(move |statement| match kind {
            TextKind::Name => statement.is_name(),
            TextKind::LocalName => statement.is_rdf_type(),
            TextKind::OtherLiteral => !statement.is_name(),
        });
        Ok(of_kind
            .map(|statement| (statement.object, Some(statement.predicate)))
            .chain(itself))
    }

    /// Calls `each` for every term that gives some element a text, with the best grade that it has as
    /// such and the words of that text. The terms ascend, and a word may be repeated.
    pub(crate) fn for_each_text(
        &self,
        mut each: impl FnMut(TermId, Grade, &mut dyn Iterator<Item = &str>),
    ) -> Result<()> {
        let mut kinds = Buffer::filled(None, self.terms()? as usize);
        for kind in TextKind::BEST_FIRST {
            for element in (0..self.elements()).map(ResourceId) {
                for (term, _) in self.texts_of(element, kind)? {
                    kinds[term.index()].get_or_insert(kind);
                }
            }
        }
        let mut analyser = Analyser::default();
        let mut literals = self.literal_reader();
        // The words are joined by spaces, which no word has.
        let mut words = String::new();
        for (term, kind) in (0..).map(TermId).zip(kinds) {
            let Some(kind) = kind else {
                continue;
            };
            if let Some(text) = self.text_of(term, &mut literals)? {
                words.clear();
                let mut add = |word: &str, _| words.extend([word, " "]);
                let length = analyser.mentions(&text, &mut add);
                analyser.written_mentions(&text, &mut add);
                each(term, kind.grade(length), &mut words.split_terminator(' '));
            }
        }
        Ok(())
    }

    /// Returns a literal's text or an IRI's local name. A blank node has neither, and the words of some
    /// datatypes are not indexed.
    fn text_of<'r>(
        &self,
        term: TermId,
        literals: &'r mut LiteralReader<'_>,
    ) -> Result<Option<Cow<'r, str>>> {
        if let Some(resource) = self.as_resource(term) {
            let iri = self.resource(resource)?.into_iri();
            return Ok(iri.map(|iri| local_name(&iri).into_owned().into()));
        }
        let (tag, text) = literals.text(term)?;
        Ok(is_text_datatype(self.tag(tag)?).then_some(text.into()))
    }

    /// Looks for `words` in a literal's text or an IRI's local name.
    fn excerpt(
        &self,
        term: TermId,
        words: &[String],
        analyser: &mut Analyser,
        literals: &mut LiteralReader<'_>,
    ) -> Result<Option<Excerpt>> {
        let text = self.text_of(term, literals)?;
        Ok(text.and_then(|text| Excerpt::find(analyser, &text, words)))
    }
}

/// Finds the terms that contain all of some words, for one element after another. It analyses each
/// term only once.
pub(crate) struct TermFinder<'a> {
    shard: &'a Shard,
    words: &'a [String],
    analyser: Analyser,
    literals: LiteralReader<'a>,
    /// For each term analysed so far, the number of words in its text, or `None` if it lacks one of
    /// `words`.
    lengths: HashMap<TermId, Option<u32>>,
}

impl<'a> TermFinder<'a> {
    pub(crate) fn new(shard: &'a Shard, words: &'a [String]) -> Self {
        Self {
            shard,
            words,
            analyser: Analyser::default(),
            literals: shard.literal_reader(),
            lengths: HashMap::default(),
        }
    }

    /// Returns the element's terms that contain all the words, ordered by grade and then by length.
    pub(crate) fn terms_of(
        &mut self,
        element: ResourceId,
    ) -> Result<impl Iterator<Item = (TermId, Grade)>> {
        let shard = self.shard;
        let mut found = Vec::new();
        for kind in TextKind::BEST_FIRST {
            for (term, _) in shard.texts_of(element, kind)? {
                found.extend(
                    self.length(term)?
                        .map(|length| (kind.grade(length as usize), length, term)),
                );
            }
        }
        found.sort_by_key(|&(grade, length, _)| (grade, length));
        Ok(found.into_iter().map(|(grade, _, term)| (term, grade)))
    }

    fn length(&mut self, term: TermId) -> Result<Option<u32>> {
        let unread = match self.lengths.entry(term) {
            Entry::Occupied(known) => return Ok(*known.get()),
            Entry::Vacant(unread) => unread,
        };
        let excerpt =
            self.shard
                .excerpt(term, self.words, &mut self.analyser, &mut self.literals)?;
        let whole = excerpt.filter(|excerpt| excerpt.words_found == self.words.len());
        Ok(*unread.insert(whole.map(|excerpt| excerpt.length as u32)))
    }
}
