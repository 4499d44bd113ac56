//! Says how well known a node is, and whether it is out of use.
//!
//! Each question was tuned with its own measure of how well known a node is, so it names the one that it wants.
//! What a fact costs is up to the question.

use std::cmp::Reverse;

use itertools::Itertools;

use super::{Literals, NodeReader};
use crate::base::error::Result;
use crate::base::ids::{ElementId, NodeId};
use crate::language::lexicon::Role;
use crate::storage::graph::View;

/// A node with more links than this is well known whatever they are, so they are not weighed.
const MAX_WEIGHED_LINKS: usize = 600;
/// Only so many of the literals that may mark a node as out of use are read.
const MAX_MARKS: usize = 200;

/// Which links show that a node is well known.
#[derive(Clone, Copy)]
pub(crate) enum Prominence {
    /// Its links in all sources count, even those out of scope. They are the quickest to count.
    AllLinks,
    /// Its links in the sources of the scope count.
    InScope,
    /// Those count, and for a bare IRI also those of the nodes that are the same thing.
    Borrowed,
    /// The links to it and its further sources count for more than its own links.
    Weighed,
}

impl NodeReader<'_> {
    /// How well known a node is, as a number of links.
    pub(crate) fn prominence(self, node: NodeId, measure: Prominence) -> Result<usize> {
        let graph = &self.generation.graph;
        let in_scope = |node| View::new(graph, self.scope).links_in_scope(node);
        match measure {
            Prominence::AllLinks => graph.degree(node),
            Prominence::Borrowed if self.attributes(node)?.is_empty() => {
                self.with_same(node)?.into_iter().map(in_scope).sum()
            }
            Prominence::InScope | Prominence::Borrowed => in_scope(node),
            Prominence::Weighed => self.weighed_links(node),
        }
    }

    /// A link to the node shows that it is known, and so does each further source that has it. Its own
    /// links mostly show how its source is modelled.
    fn weighed_links(self, node: NodeId) -> Result<usize> {
        let further_sources = self.elements(node)?.len().saturating_sub(1);
        let links = self.generation.graph.degree(node)? + 2 * further_sources;
        if links > MAX_WEIGHED_LINKS {
            return Ok(links);
        }
        let mut quarters = 4 * links;
        for edge in self.outgoing(node)? {
            quarters = match self.role(&edge)? {
                Role::Identity => quarters + 8,
                Role::Narrower => quarters,
                Role::Administrative => quarters.saturating_sub(4),
                _ if self.schema.is_structural(edge.to)? => quarters.saturating_sub(4),
                _ => quarters.saturating_sub(3),
            };
        }
        Ok(quarters / 4)
    }

    /// The nodes of up to `count` of some elements, those with the most links first.
    pub(crate) fn best_linked(
        self,
        elements: impl Iterator<Item = u32>,
        count: usize,
    ) -> Result<Vec<NodeId>> {
        let mut ranked = Vec::new();
        for element in elements {
            let node = self.generation.graph.node(ElementId(element))?;
            ranked.push((Reverse(self.prominence(node, Prominence::AllLinks)?), node));
        }
        let best = ranked.into_iter().k_smallest_relaxed(count);
        Ok(best.map(|(_, node)| node).collect())
    }

    /// Whether any source in scope marks a node as out of use.
    pub(crate) fn is_deprecated(self, node: NodeId) -> Result<bool> {
        let attributes = self.attributes(node)?;
        let marks = attributes.iter().filter(|it| it.role == Role::Deprecated);
        let mut literals = Literals::new(self.generation);
        for mark in marks.take(MAX_MARKS) {
            // These are the two ways to write a true `xsd:boolean`.
            if matches!(literals.read(mark)?.1, "true" | "1") {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
