//! What a shard can say about an element to a person: its name, its links, where it has a word.

use std::cmp::Reverse;
use std::ops::Range;

use oxrdf::vocab::rdf;

use super::{Resource, Shard, Statement};
use crate::error::Result;
use crate::ids::{ResourceId, TermId};
use crate::text::{Analyser, Excerpt, Grade, is_text_datatype, local_name};

/// A name of an element.
pub(crate) struct Name {
    /// The place of its language among the preferred ones; after them all if it is not there.
    pub preference: usize,
    pub text: String,
    pub statement: Statement,
}

/// A text in which an element mentions a keyword.
#[derive(Clone, Debug)]
pub(crate) struct Evidence {
    pub excerpt: Excerpt,
    /// None for the element's own local name.
    pub predicate: Option<String>,
    /// The literal, the type, or the element itself.
    pub term: TermId,
    pub grade: Grade,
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
        self.best_literal(element, languages, Statement::is_name)
    }

    /// The same among the literals of the statements that are `wanted`.
    pub(crate) fn best_literal(
        &self,
        element: ResourceId,
        languages: &[String],
        wanted: impl Fn(&Statement) -> bool,
    ) -> Result<Option<Name>> {
        let mut literals = self.literal_reader();
        let mut best: Option<Name> = None;
        for statement in self.statements(self.triples_of(element)?.1)?.filter(wanted) {
            let (tag, text) = literals.text(statement.object)?;
            let preference = preference(&self.tags.get(tag as usize)?, languages);
            if !text.trim().is_empty()
                && best
                    .as_ref()
                    .is_none_or(|best| preference < best.preference)
            {
                best = Some(Name {
                    preference,
                    text: text.to_owned(),
                    statement,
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
        let links = self
            .statements_between(subject, object.into())?
            .filter(Statement::is_link);
        links.map(|link| self.predicate(link.predicate)).collect()
    }

    /// The element's text with the most of `words`, and of those the best graded and shortest.
    pub(crate) fn evidence(
        &self,
        element: ResourceId,
        words: &[String],
        analyser: &mut Analyser,
    ) -> Result<Option<Evidence>> {
        let has_all = |found: &[Evidence]| {
            found
                .iter()
                .any(|one| one.excerpt.words_found == words.len())
        };
        Ok(self
            .evidence_until(element, words, analyser, has_all)?
            .into_iter()
            .next())
    }

    /// The element's texts with any of `words`, best first. Names are read first, then local names,
    /// then the other literals, and the rest is left out as soon as what is found `suffices`.
    pub(crate) fn evidence_until(
        &self,
        element: ResourceId,
        words: &[String],
        analyser: &mut Analyser,
        suffices: impl Fn(&[Evidence]) -> bool,
    ) -> Result<Vec<Evidence>> {
        let (with_resources, with_literals) = self.triples_of(element)?;
        let mut found = Vec::new();
        let mut literals = self.literal_reader();
        let mut read_literals =
            |found: &mut Vec<Evidence>, analyser: &mut Analyser, names: bool| -> Result<()> {
                let statements = self.statements(with_literals.clone())?;
                for statement in statements.filter(|statement| statement.is_name() == names) {
                    let (tag, text) = literals.text(statement.object)?;
                    if let Some(excerpt) = Excerpt::find(analyser, text, words)
                        && is_text_datatype(&self.tags.get(tag as usize)?)
                    {
                        found.push(Evidence {
                            grade: if names {
                                Grade::of_name(excerpt.length)
                            } else {
                                Grade::TEXT
                            },
                            excerpt,
                            predicate: Some(self.predicate(statement.predicate)?),
                            term: statement.object,
                        });
                    }
                }
                Ok(())
            };
        read_literals(&mut found, analyser, true)?;
        if !suffices(&found) {
            let types = self
                .statements(with_resources)?
                .filter(Statement::is_typing);
            let types = types.map(|typing| (ResourceId(typing.object.0), Some(rdf::TYPE.as_str())));
            for (named, predicate) in
                types.chain(with_literals.is_empty().then_some((element, None)))
            {
                if let Resource::Iri(iri) = self.resource(named)?
                    && let Some(excerpt) = Excerpt::find(analyser, &local_name(&iri), words)
                {
                    found.push(Evidence {
                        excerpt,
                        predicate: predicate.map(str::to_owned),
                        term: named.into(),
                        grade: Grade::LOCAL_NAME,
                    });
                }
            }
        }
        if !suffices(&found) {
            read_literals(&mut found, analyser, false)?;
        }
        found.sort_by_key(|one| {
            (
                Reverse(one.excerpt.words_found),
                one.grade,
                one.excerpt.length,
            )
        });
        Ok(found)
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
