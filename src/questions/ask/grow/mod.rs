//! The ways in which a tree grows, by a link or by a join, and what each costs.
//!
//! A step looks at a `link`, finds the `terms` that name it, and prices its `moves`.

mod idioms;
mod join;
mod link;
mod moves;
mod terms;

use std::rc::Rc;

pub(super) use link::upward_role;

use super::context::Context;
use super::cost::Cost;
use super::meanings::Usage;
use super::tree::{Naming, Tree};
use crate::base::error::Result;
use crate::read::generation::Edge;

/// A tree has at most this many links for each of its matches.
const LINKS_PER_MATCH: u8 = 4;

/// How many links are followed to a node that the query names, and as many from it.
const MAX_LINKS_OF_MATCH: usize = 4000;
/// The same, for any other node.
pub(super) const MAX_LINKS: usize = 200;

impl Context<'_> {
    /// The links by which a tree may grow.
    pub(super) fn edges(&self, tree: &Tree) -> Result<Vec<Edge>> {
        let limit = if tree.state.naming != Naming::None && tree.text_matches().len() == 1 {
            MAX_LINKS_OF_MATCH
        } else {
            MAX_LINKS
        };
        let mut edges = self.nodes.outgoing(tree.state.tip)?;
        if edges.len() > limit || self.nodes.generation.graph.degree(tree.state.tip)? > limit {
            self.note_cut(tree.state.words, tree.cost);
        }
        edges.truncate(limit);
        edges.extend(self.nodes.incoming(tree.state.tip, limit, |_| Ok(true))?);
        Ok(edges)
    }

    /// The trees that extend a tree by one link: unnamed, or named by some words, and with or without a
    /// class of the node that it leads to. None is made if the link alone takes its cost above `max_cost`.
    pub(super) fn step(
        &mut self,
        tree: &Rc<Tree>,
        edge: Edge,
        max_cost: Cost,
        into: &mut Vec<Tree>,
    ) -> Result<()> {
        if tree.links >= LINKS_PER_MATCH * (tree.matches + 1)
            || tree.contains(edge.to)
            || self.denials.has(edge.to)?
        {
            return Ok(());
        }
        let link = self.look_at(tree, edge)?;
        let mut relations = self.relations_of(&link, tree.state.words)?;
        if !tree.state.is_explained {
            // A question word or a preposition is about a thing that the query names.
            relations.retain(|relation| relation.meaning.words & self.question.required != 0);
        }
        for relation in &mut relations {
            relation.meaning.cost += self.lateness(tree, relation.meaning.words);
        }
        let first = into.len();
        for relation in [None].into_iter().chain(relations.into_iter().map(Some)) {
            let Some(moved) = self.moved(tree, &link, relation.is_some(), max_cost)? else {
                continue;
            };
            into.push(match relation {
                Some(relation) => self.with_term(&Rc::new(moved), relation, true),
                None => moved,
            });
        }
        if !link.leads_to_structure && into.len() > first {
            let classes = self.classes_of(edge.to, tree.state.words, Usage::Class)?;
            for index in (first..into.len()).filter(|_| !classes.is_empty()) {
                let grown = Rc::new(into[index].clone());
                for &class in classes
                    .iter()
                    .filter(|class| class.meaning.words & grown.state.words == 0)
                {
                    let mut classed = self.with_term(&grown, class, true);
                    classed.state.is_explained = true;
                    classed.state.is_concept = false;
                    into.push(classed);
                }
            }
        }
        let is_too_long = |grown: &mut Tree| grown.links > LINKS_PER_MATCH * grown.matches;
        into.extract_if(first.., is_too_long).for_each(drop);
        Ok(())
    }
}
