//! Decides which nodes are structural, and which things have no name but their IRI.
//!
//! A *structural* node only holds a structure together: an event, a time span, a label, a list cell
//! or a row of a table. Its class says so, or else these signs do: no source names it or links it by identity,
//! its IRI says nothing, and it has only a few statements.

use super::facts::{Fact, Object, Rules};
use crate::base::error::Result;
use crate::base::ids::{ElementId, NodeId};
use crate::language::lexicon::Role;
use crate::language::text::{is_opaque, local_name};

/// A nameless node with more statements, or more links, than this is a thing in its own right.
const MAX_STATEMENTS: usize = 24;

impl Rules<'_> {
    /// Returns whether a node is structural. If it has no name but a telling IRI, each of its elements that
    /// has a literal is added to `unnamed`, with that local name.
    pub(crate) fn classify(
        &self,
        node: NodeId,
        unnamed: &mut Vec<(ElementId, String)>,
    ) -> Result<bool> {
        let elements = self.elements(node)?;
        let facts = self.facts(&elements)?;
        for fact in &facts {
            if self
                .class(fact)?
                .is_some_and(|it| it.traits.is_structural())
            {
                return Ok(true);
            }
        }
        let is_named = |fact: &Fact| fact.role.is_naming() || fact.role == Role::Identity;
        if facts.is_empty() || facts.iter().any(is_named) {
            return Ok(false);
        }
        let mut by_source = facts.chunk_by(|a, b| a.source == b.source);
        let Some(iri) = self.iri(elements[0])?.filter(|iri| !is_opaque(iri)) else {
            let mut is_identified = false;
            self.for_each_identity_subject(&elements, |_| is_identified = true)?;
            return Ok(!is_identified
                && self.links(node)? <= MAX_STATEMENTS
                && by_source.any(|own| own.len() <= MAX_STATEMENTS));
        };
        for own in by_source {
            if own.iter().any(|it| matches!(it.object, Object::Literal(_))) {
                let index = elements.partition_point(|it| it.0 < own[0].source);
                let (source, resource) = elements[index];
                let element = self.graph.numbering.element(source, resource);
                unnamed.push((element, local_name(&iri).into_owned()));
            }
        }
        Ok(false)
    }
}
