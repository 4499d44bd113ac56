//! Looks up what results show about an element: its name, and the predicates of its links.

use std::ops::Range;

use super::{Shard, Statement};
use crate::base::error::Result;
use crate::base::ids::ResourceId;

/// A name of an element.
pub(crate) struct Name {
    /// The [`language_rank`] of the name. Lower is better.
    pub preference: usize,
    pub text: String,
    pub statement: Statement,
}

impl Shard {
    /// Returns two ranges of an element's triples: those whose object is a resource, and those
    /// whose object is a literal.
    pub(super) fn triples_of(&self, element: ResourceId) -> Result<(Range<usize>, Range<usize>)> {
        let all = self.triple_starts.span(element.index())?;
        let literals = self
            .triple_objects
            .lower_bound(all.clone(), self.resources() as u64)?;
        Ok((all.start..literals, literals..all.end))
    }

    /// Returns the element's name in the first of `languages` that has one, or else in any
    /// language.
    pub(crate) fn name(&self, element: ResourceId, languages: &[String]) -> Result<Option<Name>> {
        self.best_literal(element, languages, Statement::is_name)
    }

    /// Chooses a literal by language like [`Self::name`], among the triples that `wanted` accepts.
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
            let preference = language_rank(self.tag(tag)?, languages);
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

    /// Returns the first predicate by which `subject` links to `object`.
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
}

/// Returns the index of the first of `languages` that fits a literal's tag. `en` also fits `en-GB`, and
/// the empty language fits text without a language. After all of them comes `mul`, which Wikidata gives
/// to a name that holds in every language, and then any other.
pub(crate) fn language_rank(tag: &str, languages: &[String]) -> usize {
    let language = tag.strip_prefix('@').unwrap_or("");
    let primary = language.split('-').next().unwrap_or(language);
    let suits = |wanted: &String| {
        wanted.eq_ignore_ascii_case(language) || wanted.eq_ignore_ascii_case(primary)
    };
    let unlisted = languages.len() + usize::from(language != "mul");
    languages.iter().position(suits).unwrap_or(unlisted)
}
