//! Remembers what the search has worked out about nodes, as many trees come by the same ones.

use std::rc::Rc;

use foldhash::HashMap;

use super::finder::Depth;
use super::meanings::Usage;
use super::tree::{TermMatch, Tree};
use crate::base::error::Result;
use crate::base::ids::{NodeId, SchemaId};
use crate::questions::matches::WordSet;
use crate::read::generation::{Edge, NodeReader};

/// Some trees that end at one node.
type Trees = Rc<[Rc<Tree>]>;

/// What one question has worked out.
#[derive(Default)]
pub(super) struct Known {
    /// The trees beside a node that have only some words.
    pub nearby: HashMap<(NodeId, WordSet, Depth), Trees>,
    /// The trees that the names of a node start, and that may grow.
    pub named: HashMap<NodeId, Trees>,
    /// The ways in which words mean the types of a node.
    pub classes: HashMap<(NodeId, Usage), Rc<[TermMatch]>>,
    /// How many links a node has of one predicate, by whether it is their subject.
    like_links: HashMap<(NodeId, SchemaId, bool), usize>,
}

impl Known {
    /// How many links with the predicate and the direction of this one the node at its far end has.
    pub(super) fn siblings(&mut self, edge: &Edge, nodes: NodeReader<'_>) -> Result<usize> {
        if nodes.generation.graph.degree(edge.to)? <= 1 {
            return Ok(1);
        }
        let key = (edge.to, edge.predicate, !edge.is_outgoing);
        if let Some(&known) = self.like_links.get(&key) {
            return Ok(known);
        }
        let count = nodes.like_links(&edge.reversed())?;
        self.like_links.insert(key, count);
        Ok(count)
    }
}
