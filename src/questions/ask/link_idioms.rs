//! Knows the links that only an idiom gives their meaning: one that is named by a node, and one within a class's definition.

use oxrdf::vocab::rdf;

use super::tree::Tree;
use crate::base::error::Result;
use crate::base::ids::{NodeId, SchemaId};
use crate::language::lexicon::Idiom;
use crate::read::generation::{Edge, NodeReader, Terms};

/// So many cells of a list are passed to find what it belongs to.
pub(super) const MAX_CELLS: usize = 16;

/// The predicates of those idioms that some source uses.
pub(super) struct LinkIdioms {
    pub restrictions: Terms,
    roles: Terms,
    pub conjunctions: Terms,
    pub list_first: Option<SchemaId>,
    pub list_rest: Option<SchemaId>,
}

impl LinkIdioms {
    pub(super) fn new(nodes: NodeReader<'_>) -> Result<Self> {
        Ok(Self {
            restrictions: nodes.terms_of(Idiom::Restriction)?,
            roles: nodes.terms_of(Idiom::Role)?,
            conjunctions: nodes.terms_of(Idiom::Conjunction)?,
            list_first: nodes.schema.find(rdf::FIRST.as_str())?,
            list_rest: nodes.schema.find(rdf::REST.as_str())?,
        })
    }

    /// Whether the object of a predicate names the relation that its subject holds together.
    pub(super) fn gives_relation(&self, predicate: SchemaId) -> bool {
        self.restrictions.contains(&predicate) || self.roles.contains(&predicate)
    }

    /// Whether a link puts its subject under its object, as a part of the definition of a class.
    pub(super) fn defines(&self, edge: Edge, nodes: NodeReader<'_>) -> Result<bool> {
        let (subject, object) = if edge.is_outgoing {
            (edge.from, edge.to)
        } else {
            (edge.to, edge.from)
        };
        if self.conjunctions.contains(&edge.predicate) {
            return nodes.schema.is_structural(object);
        }
        Ok(Some(edge.predicate) == self.list_first
            && !self.conjunctions.is_empty()
            && self.is_in_conjunction(subject, nodes)?)
    }

    /// Whether a tree passes a node that holds a restriction, a role or a definition together.
    pub(super) fn are_in(&self, tree: &Tree, nodes: NodeReader<'_>) -> Result<bool> {
        let mut passed = Vec::new();
        tree.visit(&mut |part| passed.extend(part.state.leg.map(|_| part.state.tip)));
        let is_idiom = |it: &Edge| {
            self.gives_relation(it.predicate) || self.conjunctions.contains(&it.predicate)
        };
        for node in passed {
            if nodes.outgoing(node)?.iter().any(is_idiom) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(super) fn is_in_conjunction(
        &self,
        mut cell: NodeId,
        nodes: NodeReader<'_>,
    ) -> Result<bool> {
        for _ in 0..MAX_CELLS {
            match nodes.incoming(cell, 1, |_| Ok(true))?.first() {
                Some(edge) if Some(edge.predicate) == self.list_rest => cell = edge.to,
                edge => return Ok(edge.is_some_and(|it| self.conjunctions.contains(&it.predicate))),
            }
        }
        Ok(false)
    }
}
