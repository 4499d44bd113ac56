//! The links that only an idiom gives their meaning: one that is named by a node, and one within a class's definition.

use oxrdf::vocab::rdf;

use super::link::Link;
use crate::base::error::Result;
use crate::base::ids::{NodeId, SchemaId};
use crate::language::lexicon::Idiom;
use crate::questions::ask::context::Context;
use crate::questions::ask::tree::{Growth, Naming, Tree};
use crate::read::generation::{Edge, NodeReader, Terms};

/// So many cells of a list are passed to find what it belongs to.
const MAX_CELLS: usize = 16;

/// The predicates of those idioms that some source uses.
pub(in crate::questions::ask) struct LinkIdioms {
    restrictions: Terms,
    roles: Terms,
    conjunctions: Terms,
    list_first: Option<SchemaId>,
    pub(super) list_rest: Option<SchemaId>,
}

impl LinkIdioms {
    pub(in crate::questions::ask) fn new(nodes: NodeReader<'_>) -> Result<Self> {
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
    pub(in crate::questions::ask) fn are_in(
        &self,
        tree: &Tree,
        nodes: NodeReader<'_>,
    ) -> Result<bool> {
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

    fn is_in_conjunction(&self, mut cell: NodeId, nodes: NodeReader<'_>) -> Result<bool> {
        for _ in 0..MAX_CELLS {
            match nodes.incoming(cell, 1, |_| Ok(true))?.first() {
                Some(edge) if Some(edge.predicate) == self.list_rest => cell = edge.to,
                edge => return Ok(edge.is_some_and(|it| self.conjunctions.contains(&it.predicate))),
            }
        }
        Ok(false)
    }
}

impl Context<'_> {
    /// Whether the query asks for what lies under a class of a tree, and some class does so by its definition.
    pub(in crate::questions::ask) fn has_defined_members(&self, tree: &Tree) -> Result<bool> {
        if self.meanings.member_words == 0 || self.idioms.conjunctions.is_empty() {
            return Ok(false);
        }
        for text in tree.text_matches() {
            for group in self.nodes.incoming_groups(text.node)? {
                if Some(group.predicate) != self.idioms.list_first {
                    continue;
                }
                for cell in group.subjects.first(MAX_CELLS).iter()? {
                    let cell = self.nodes.node(group.source, cell)?;
                    if self.idioms.is_in_conjunction(cell, self.nodes)? {
                        return Ok(true);
                    }
                }
            }
        }
        Ok(false)
    }

    /// Whether a tree goes from a redirect or a replaced term that the query names to its target.
    pub(in crate::questions::ask) fn is_redirected(&self, tree: &Tree) -> Result<bool> {
        let mut steps = Vec::new();
        tree.visit(&mut |part| match part.growth {
            Growth::Step(_, edge) if part.state.naming != Naming::None => steps.push(edge),
            _ => {}
        });
        for edge in steps {
            if self.pointers.has(edge)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether a tree is a mere name that a link makes the name of a relation, as "illustrator" is of a contribution's.
    pub(super) fn names_relation(&self, tree: &Tree, link: &Link) -> bool {
        matches!(tree.growth, Growth::Text(_))
            && tree.state.naming != Naming::None
            && self.question.required & !tree.state.words != 0
            && link.leads_to_structure
            && !link.edge.is_outgoing
            && self.idioms.gives_relation(link.edge.predicate)
    }

    /// Whether such a name is a verb, which has its subject before it and its object after it. In "the function of", it is a noun.
    pub(super) fn is_verb(&self, tree: &Tree, link: &Link) -> Result<bool> {
        if !self.idioms.restrictions.contains(&link.edge.predicate) {
            return Ok(false);
        }
        let nodes = self.nodes.in_usual_languages();
        let name = nodes.own_name(tree.state.tip)?.unwrap_or_default();
        Ok(!self.is_before_of(tree.state.words & self.question.required) || name.ends_with("of"))
    }
}
