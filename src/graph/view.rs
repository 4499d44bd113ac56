//! The graph as some of its sources state it.

use fixedbitset::FixedBitSet;

use super::Graph;
use super::hubs::Hubs;
use crate::error::Result;
use crate::ids::{NodeId, SourceId};

/// The sources that a query may use.
#[derive(Clone, Debug)]
pub(crate) enum Scope {
    All,
    Only(FixedBitSet),
}

impl Scope {
    pub(crate) fn of(sources: impl IntoIterator<Item = SourceId>) -> Self {
        Self::Only(sources.into_iter().map(SourceId::index).collect())
    }

    #[inline]
    pub(crate) fn has(&self, source: SourceId) -> bool {
        match self {
            Self::All => true,
            Self::Only(sources) => sources.contains(source.index()),
        }
    }
}

/// The links of the sources in a scope.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub graph: &'a Graph,
    pub scope: &'a Scope,
    /// A node with more links than this is a dead end.
    most_links: usize,
}

impl<'a> View<'a> {
    pub(crate) fn new(graph: &'a Graph, scope: &'a Scope) -> Self {
        Self {
            graph,
            scope,
            most_links: usize::MAX,
        }
    }

    /// Labels count the links of all sources, so they serve no narrower scope.
    pub(super) fn hubs(self) -> Option<&'a Hubs> {
        matches!(self.scope, Scope::All).then_some(&self.graph.hubs)
    }

    /// The view in which every hub that the labels cover is a dead end.
    pub(crate) fn without_hubs(self) -> Self {
        Self {
            most_links: self.hubs().map_or(usize::MAX, |hubs| hubs.largest_plain),
            ..self
        }
    }

    /// How many links must be scanned to leave a node.
    #[inline]
    pub(super) fn degree(self, node: NodeId) -> Result<usize> {
        let degree = self.graph.degree(node)?;
        Ok(if degree > self.most_links { 0 } else { degree })
    }

    /// How many links a node has in the sources of the scope.
    pub(crate) fn links_in_scope(self, node: NodeId) -> Result<usize> {
        if matches!(self.scope, Scope::All) {
            return self.graph.degree(node);
        }
        let mut count = 0;
        self.for_each_neighbour(node, |_| count += 1)?;
        Ok(count)
    }

    /// Reports each neighbour once for every source that states the link.
    #[inline]
    pub(crate) fn for_each_neighbour(
        self,
        node: NodeId,
        mut each: impl FnMut(NodeId),
    ) -> Result<()> {
        let links = self.graph.links(node)?;
        if links.len() > self.most_links {
            return Ok(());
        }
        let neighbours = self.graph.neighbours.slice(links.clone())?;
        match self.scope {
            Scope::All => neighbours
                .iter()
                .for_each(|&neighbour| each(NodeId(neighbour))),
            Scope::Only(sources) => {
                for (&neighbour, source) in neighbours
                    .iter()
                    .zip(self.graph.link_sources.values(links)?)
                {
                    if sources.contains(source as usize) {
                        each(NodeId(neighbour));
                    }
                }
            }
        }
        Ok(())
    }

    /// The sources that state a link between two nodes, ascending.
    pub(crate) fn sources_between(self, a: NodeId, b: NodeId) -> Result<Vec<SourceId>> {
        let (from, to) = if self.graph.degree(a)? <= self.graph.degree(b)? {
            (a, b)
        } else {
            (b, a)
        };
        let links = self.graph.links(from)?;
        let neighbours = self.graph.neighbours.slice(links.clone())?;
        let first = links.start + neighbours.partition_point(|&neighbour| neighbour < to.0);
        let end = links.start + neighbours.partition_point(|&neighbour| neighbour <= to.0);
        let sources = self
            .graph
            .link_sources
            .values(first..end)?
            .map(|source| SourceId(source as u32));
        Ok(sources.filter(|&source| self.scope.has(source)).collect())
    }
}
