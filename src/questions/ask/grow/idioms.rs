//! Says what the idioms of the data mean for a tree: defined classes, redirects, and names that stand for a relation.

use super::link::Link;
use crate::base::error::Result;
use crate::questions::ask::context::Context;
use crate::questions::ask::link_idioms::MAX_CELLS;
use crate::questions::ask::tree::{Growth, Naming, Tree};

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
