//! Says how well known a node is, by the measure that a question names.

use super::NodeReader;
use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::storage::graph::View;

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
            Prominence::Weighed => Ok(self.own_card(node)?.prominence as usize),
        }
    }
}
