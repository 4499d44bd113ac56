//! A breadth-first search from a set of centres that the caller advances one ring at a time.

use itertools::Itertools;

use super::View;
use super::paged::Paged;
use crate::base::error::Result;
use crate::base::ids::NodeId;

/// The nodes at one distance from the centres.
struct Ring {
    /// Where the ring ends in [`Ball::nodes`].
    end: usize,
    /// About the number of links of its nodes, which is the cost of scanning the ring.
    links: usize,
}

/// The nodes within some radius of the centres. Ring 0 holds the centres, and ring `n` the nodes
/// that are `n` links from the nearest centre.
pub(crate) struct Ball {
    /// For each node of the graph, its ring plus one, or 0 if it is outside the ball.
    depths: Paged<u8>,
    /// The nodes of the ball, ring after ring.
    nodes: Vec<NodeId>,
    /// For each of `nodes`, the index of the node from which it was reached.
    parents: Vec<u32>,
    rings: Vec<Ring>,
}

impl Ball {
    pub(crate) fn new(nodes: usize) -> Self {
        Self {
            depths: Paged::new(nodes),
            nodes: Vec::new(),
            parents: Vec::new(),
            rings: Vec::new(),
        }
    }

    pub(super) fn clear(&mut self) {
        self.depths.clear();
        self.nodes.clear();
        self.parents.clear();
        self.rings.clear();
    }

    #[inline]
    pub(super) fn contains(&self, node: NodeId) -> bool {
        self.depths.get(node.0) != 0
    }

    /// Returns whether the ball has been grown to `radius`. `covers(0)` says whether it was
    /// started.
    pub(crate) fn covers(&self, radius: u8) -> bool {
        usize::from(radius) < self.rings.len()
    }

    /// Returns whether a node is in the ball, and at most `radius` from a centre.
    #[inline]
    pub(crate) fn is_within(&self, node: NodeId, radius: u8) -> bool {
        // The 0 of a node outside the ball wraps to 255, which is beyond any radius in use.
        self.depths.get(node.0).wrapping_sub(1) <= radius
    }

    /// Returns the nodes within `radius`, which the ball must cover.
    pub(super) fn within(&self, radius: u8) -> &[NodeId] {
        &self.nodes[..self.rings[usize::from(radius)].end]
    }

    /// Returns the number of nodes within `radius`, plus that of their links.
    pub(super) fn cost_to_scan(&self, radius: u8) -> usize {
        let rings = &self.rings[..=usize::from(radius)];
        self.within(radius).len() + rings.iter().map(|ring| ring.links).sum::<usize>()
    }

    /// Returns the number of links that adding a ring would scan.
    pub(crate) fn cost_to_grow(&self) -> usize {
        self.rings.last().map_or(0, |ring| ring.links)
    }

    pub(super) fn outer_ring(&self) -> &[NodeId] {
        &self.nodes[self.outer_start()..]
    }

    fn outer_start(&self) -> usize {
        self.rings.iter().nth_back(1).map_or(0, |ring| ring.end)
    }

    /// Empties the ball, and makes `centres` its first ring.
    pub(crate) fn start(
        &mut self,
        view: View<'_>,
        centres: impl Iterator<Item = Result<NodeId>>,
    ) -> Result<()> {
        self.clear();
        for centre in centres {
            self.add(centre?, 0);
        }
        self.close_ring(view, 0)
    }

    /// Adds the next ring.
    pub(crate) fn grow(&mut self, view: View<'_>) -> Result<()> {
        self.grow_into(view, view)
    }

    /// Adds the next ring by the links of `view`. The ring's own links are counted in `counted`.
    pub(super) fn grow_into(&mut self, view: View<'_>, counted: View<'_>) -> Result<()> {
        let end = self.nodes.len();
        for parent in self.outer_start()..end {
            view.for_each_neighbour(self.nodes[parent], |neighbour| self.add(neighbour, parent))?;
        }
        self.close_ring(counted, end)
    }

    /// Adds to the outer ring the neighbours in `view` of some nodes of the ring before it. The ring's
    /// links are counted in `counted`.
    pub(super) fn widen(
        &mut self,
        view: View<'_>,
        nodes: &[NodeId],
        counted: View<'_>,
    ) -> Result<()> {
        let start = self.outer_start();
        self.rings.pop();
        let sorted = nodes.iter().sorted().collect_vec();
        for parent in self.outer_start()..start {
            if sorted.binary_search(&&self.nodes[parent]).is_ok() {
                view.for_each_neighbour(self.nodes[parent], |neighbour| {
                    self.add(neighbour, parent)
                })?;
            }
        }
        self.close_ring(counted, start)
    }

    #[inline]
    fn add(&mut self, node: NodeId, parent: usize) {
        let depth = self.depths.get_mut(node.0);
        if *depth == 0 {
            *depth = self.rings.len() as u8 + 1;
            self.nodes.push(node);
            self.parents.push(parent as u32);
        }
    }

    fn close_ring(&mut self, view: View<'_>, start: usize) -> Result<()> {
        let links = view.estimate_links(&self.nodes[start..], |&node| node)?;
        self.rings.push(Ring {
            end: self.nodes.len(),
            links,
        });
        Ok(())
    }

    /// Returns a shortest path from `node`, which must be in the ball, to a centre.
    pub(super) fn path_to_centre(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let index = self.nodes.iter().rposition(|&other| other == node);
        let indexes = std::iter::successors(index, |&index| Some(self.parents[index] as usize));
        indexes
            .take(self.depths.get(node.0).into())
            .map(|index| self.nodes[index])
    }
}
