//! What a shard can say about an element to a person: its name, its links, where it has a word.

use std::cmp::Reverse;
use std::ops::Range;

use super::{RDF_TYPE, Resource, Shard, role};
use crate::error::Result;
use crate::ids::ResourceId;
use crate::text::{Analyser, Excerpt, Grade, is_text_datatype, local_name};

/// A name of an element.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Name {
    /// The place of its language among the preferred ones; after them all if it is not there.
    pub preference: usize,
    pub text: String,
}

/// The text in which an element mentions a keyword.
#[derive(Clone, Debug)]
pub(crate) struct Evidence {
    pub excerpt: Excerpt,
    /// None for the element's own local name.
    pub predicate: Option<String>,
}

impl Shard {
    /// An element's triples, as those with a resource for object and those with a literal.
    fn triples_of(&self, element: ResourceId) -> Result<(Range<usize>, Range<usize>)> {
        let all = self.triple_starts.span(element.index())?;
        let literals = self
            .triple_objects
            .lower_bound(all.clone(), self.resources() as u64)?;
        Ok((all.start..literals, literals..all.end))
    }

    /// The element's name in the first of `languages` that has one, or else in any.
    pub(crate) fn name(&self, element: ResourceId, languages: &[String]) -> Result<Option<Name>> {
        let mut literals = self.literals.reader();
        let mut best: Option<Name> = None;
        let statements = self.statements(self.triples_of(element)?.1)?;
        for statement in statements.filter(|statement| statement.roles & role::NAME != 0) {
            let (tag, text) = literals.get(statement.object - self.resources())?;
            let preference = preference(&self.tags.get(tag as usize)?, languages);
            if !text.trim().is_empty()
                && best
                    .as_ref()
                    .is_none_or(|best| preference < best.preference)
            {
                best = Some(Name {
                    preference,
                    text: text.to_owned(),
                });
                if preference == 0 {
                    break;
                }
            }
        }
        Ok(best)
    }

    /// The first predicate by which `subject` links to `object`.
    pub(crate) fn link_predicate(
        &self,
        subject: ResourceId,
        object: ResourceId,
    ) -> Result<Option<String>> {
        Ok(self.link_predicates(subject, object)?.into_iter().next())
    }

    pub(crate) fn link_predicates(
        &self,
        subject: ResourceId,
        object: ResourceId,
    ) -> Result<Vec<String>> {
        let all = self.triple_starts.span(subject.index())?;
        let start = self
            .triple_objects
            .lower_bound(all.clone(), object.0.into())?;
        let end = self
            .triple_objects
            .lower_bound(start..all.end, u64::from(object.0) + 1)?;
        let links = self
            .statements(start..end)?
            .filter(|statement| statement.roles & role::LINK != 0);
        links
            .map(|link| self.predicates.get(link.predicate))
            .collect()
    }

    /// The element's text with the most of `words`, and of those the best graded and shortest.
    pub(crate) fn evidence(
        &self,
        element: ResourceId,
        words: &[String],
        analyser: &mut Analyser,
    ) -> Result<Option<Evidence>> {
        let (with_resources, with_literals) = self.triples_of(element)?;
        let mut best = Best::default();
        let mut literals = self.literals.reader();
        let mut read_literals =
            |best: &mut Best, analyser: &mut Analyser, names: bool| -> Result<()> {
                let statements = self.statements(with_literals.clone())?;
                for statement in
                    statements.filter(|statement| (statement.roles & role::NAME != 0) == names)
                {
                    let (tag, text) = literals.get(statement.object - self.resources())?;
                    if let Some(excerpt) = Excerpt::find(analyser, text, words)
                        && is_text_datatype(&self.tags.get(tag as usize)?)
                    {
                        let grade = if names {
                            Grade::of_name(excerpt.length)
                        } else {
                            Grade::TEXT
                        };
                        best.offer(
                            grade,
                            excerpt,
                            Some(self.predicates.get(statement.predicate)?),
                        );
                    }
                }
                Ok(())
            };
        read_literals(&mut best, analyser, true)?;
        if !best.has_all(words) {
            let statements = self.statements(with_resources)?;
            let types = statements.filter(|statement| statement.roles & role::TYPE != 0);
            let types = types.map(|typing| (ResourceId(typing.object as u32), Some(RDF_TYPE)));
            for (named, predicate) in
                types.chain(with_literals.is_empty().then_some((element, None)))
            {
                if let Resource::Iri(iri) = self.resource(named)?
                    && let Some(excerpt) = Excerpt::find(analyser, &local_name(&iri), words)
                {
                    best.offer(Grade::LOCAL_NAME, excerpt, predicate.map(str::to_owned));
                }
            }
        }
        if !best.has_all(words) {
            read_literals(&mut best, analyser, false)?;
        }
        Ok(best.0.map(|(_, evidence)| evidence))
    }
}

#[derive(Default)]
struct Best(Option<(Grade, Evidence)>);

impl Best {
    fn offer(&mut self, grade: Grade, excerpt: Excerpt, predicate: Option<String>) {
        let order =
            |grade: Grade, excerpt: &Excerpt| (Reverse(excerpt.words_found), grade, excerpt.length);
        let is_better =
            |held: &(Grade, Evidence)| order(grade, &excerpt) < order(held.0, &held.1.excerpt);
        if self.0.as_ref().is_none_or(is_better) {
            self.0 = Some((grade, Evidence { excerpt, predicate }));
        }
    }

    fn has_all(&self, words: &[String]) -> bool {
        self.0
            .as_ref()
            .is_some_and(|(_, best)| best.excerpt.words_found == words.len())
    }
}

/// `en` also stands for `en-GB`, and the empty language for untagged text.
fn preference(tag: &str, languages: &[String]) -> usize {
    let language = tag.strip_prefix('@').unwrap_or("");
    let primary = language.split('-').next().unwrap_or(language);
    let suits = |wanted: &String| {
        wanted.eq_ignore_ascii_case(language) || wanted.eq_ignore_ascii_case(primary)
    };
    languages.iter().position(suits).unwrap_or(languages.len())
}
