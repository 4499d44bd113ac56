//! A view of the graph that has only the links of some sources, and may treat hubs as dead ends.

use super::hubs::Hubs;
use super::tallies::MIN_TALLIED_LINKS;
use super::{Graph, Scope};
use crate::base::error::Result;
use crate::base::ids::{NodeId, SourceId};

/// The links of many nodes are estimated from about so many of them.
const SAMPLE: usize = 64;

/// The graph, restricted to the links that the sources of a scope state.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub graph: &'a Graph,
    pub scope: &'a Scope,
    /// A node with more links than this is a dead end: a search can reach it but not leave it.
    max_degree: usize,
}

impl<'a> View<'a> {
    pub(crate) fn new(graph: &'a Graph, scope: &'a Scope) -> Self {
        Self {
            graph,
            scope,
            max_degree: usize::MAX,
        }
    }

    /// Returns the hub labels if the view may use them. They were computed from the links of all
    /// sources, so they are wrong for a narrower scope.
    pub(super) fn hubs(self) -> Option<&'a Hubs> {
        matches!(self.scope, Scope::All).then_some(&self.graph.hubs)
    }

    /// Returns the view in which hubs are dead ends. The caller must get the paths through hubs
    /// from the labels. If the scope cannot use labels, nothing changes.
    pub(crate) fn without_hubs(self) -> Self {
        self.crossing_at_most(self.hubs().map_or(usize::MAX, |hubs| hubs.degree_threshold))
    }

    /// Returns the view for the first and the last link of a path of `length` links. It is that of
    /// [`Self::without_hubs`], except that shallow hubs can be left if their labels reach less far.
    pub(crate) fn at_the_ends(self, length: u8) -> Self {
        let inner = self.without_hubs();
        let shallow = self
            .graph
            .hubs
            .shallow
            .as_ref()
            .filter(|it| it.radius < length);
        inner.crossing_at_most(shallow.map_or(0, |it| it.max_degree).max(inner.max_degree))
    }

    /// Returns the view in which the nodes with more than `max_degree` links are dead ends.
    pub(super) fn crossing_at_most(self, max_degree: usize) -> Self {
        Self { max_degree, ..self }
    }

    /// Returns about how many links a search must scan to leave some nodes. Most counts only decide
    /// against a scan, so a sample has to do, unless a single node could make all the difference.
    pub(super) fn estimate_links<T>(
        self,
        nodes: &[T],
        node: impl Fn(&T) -> NodeId,
    ) -> Result<usize> {
        let step = if self.max_degree == usize::MAX {
            1
        } else {
            nodes.len() / SAMPLE + 1
        };
        let mut links = 0;
        for sampled in nodes.iter().step_by(step) {
            links += self.degree(node(sampled))?;
        }
        Ok(step * links)
    }

    /// Returns how many links a search must scan to leave a node, which is 0 for a dead end.
    #[inline(always)]
    pub(super) fn degree(self, node: NodeId) -> Result<usize> {
        let degree = self.graph.degree(node)?;
        Ok(if degree > self.max_degree { 0 } else { degree })
    }

    /// Returns the number of a node's links in the sources of the scope.
    pub(crate) fn links_in_scope(self, node: NodeId) -> Result<usize> {
        if matches!(self.scope, Scope::All) {
            return self.graph.degree(node);
        }
        if let Some(tallies) = &self.graph.tallies
            && self.graph.degree(node)? >= MIN_TALLIED_LINKS
        {
            return tallies.count(node, self.scope);
        }
        let mut count = 0;
        self.for_each_neighbour(node, |_| count += 1)?;
        Ok(count)
    }

    /// Calls `each` with every neighbour, once for each source in the scope that states the link.
    #[inline]
    pub(crate) fn for_each_neighbour(
        self,
        node: NodeId,
        mut each: impl FnMut(NodeId),
    ) -> Result<()> {
        let links = self.graph.links(node)?;
        if links.len() > self.max_degree {
            return Ok(());
        }
        let neighbours = self.graph.neighbours.slice(links.clone())?;
        match self.scope {
            Scope::All => neighbours
                .iter()
                .for_each(|&neighbour| each(NodeId(neighbour))),
            Scope::Only(sources) => {
                let stated_by = self.graph.link_sources.values(links)?;
                for (&neighbour, source) in neighbours.iter().zip(stated_by) {
                    if sources.contains(source as usize) {
                        each(NodeId(neighbour));
                    }
                }
            }
        }
        Ok(())
    }

    /// Returns the sources in the scope that state a link between two nodes, in ascending order.
    pub(crate) fn sources_between(self, a: NodeId, b: NodeId) -> Result<Vec<SourceId>> {
        // A link is listed at both of its ends, so the shorter list is searched.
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
