//! The nodes around some centres, grown one ring at a time.

use super::View;
use crate::error::Result;
use crate::ids::NodeId;

struct Ring {
    /// Where it ends in [`Ball::nodes`].
    end: usize,
    /// The links of its nodes: what it costs to scan.
    links: usize,
}

/// Ring 0 holds the centres, and ring `n` the nodes `n` links from the nearest.
pub(crate) struct Ball {
    /// By node: its ring plus one, or 0 outside the ball.
    depths: Vec<u8>,
    nodes: Vec<NodeId>,
    /// For each of `nodes`, the place there of the one that it was reached from.
    parents: Vec<u32>,
    rings: Vec<Ring>,
}

impl Ball {
    pub(crate) fn new(nodes: usize) -> Self {
        Self {
            depths: vec![0; nodes],
            nodes: Vec::new(),
            parents: Vec::new(),
            rings: Vec::new(),
        }
    }

    pub(super) fn clear(&mut self) {
        for node in self.nodes.drain(..) {
            self.depths[node.index()] = 0;
        }
        self.parents.clear();
        self.rings.clear();
    }

    pub(crate) fn rings(&self) -> usize {
        self.rings.len()
    }

    /// Whether every node within `radius` of a centre is known.
    pub(crate) fn covers(&self, radius: u8) -> bool {
        usize::from(radius) < self.rings.len()
    }

    #[inline]
    pub(crate) fn is_within(&self, node: NodeId, radius: u8) -> bool {
        self.depths[node.index()].wrapping_sub(1) <= radius
    }

    /// The nodes within `radius`, which the ball must cover.
    pub(super) fn within(&self, radius: u8) -> &[NodeId] {
        &self.nodes[..self.rings[usize::from(radius)].end]
    }

    pub(super) fn cost_to_scan(&self, radius: u8) -> usize {
        let rings = &self.rings[..=usize::from(radius)];
        self.within(radius).len() + rings.iter().map(|ring| ring.links).sum::<usize>()
    }

    pub(crate) fn cost_to_grow(&self) -> usize {
        self.rings.last().map_or(0, |ring| ring.links)
    }

    pub(super) fn outer_ring(&self) -> &[NodeId] {
        &self.nodes[self.outer_start()..]
    }

    fn outer_start(&self) -> usize {
        self.rings.iter().nth_back(1).map_or(0, |ring| ring.end)
    }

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

    pub(crate) fn grow(&mut self, view: View<'_>) -> Result<()> {
        let end = self.nodes.len();
        for parent in self.outer_start()..end {
            view.for_each_neighbour(self.nodes[parent], |neighbour| self.add(neighbour, parent))?;
        }
        self.close_ring(view, end)
    }

    #[inline]
    fn add(&mut self, node: NodeId, parent: usize) {
        let depth = &mut self.depths[node.index()];
        if *depth == 0 {
            *depth = self.rings.len() as u8 + 1;
            self.nodes.push(node);
            self.parents.push(parent as u32);
        }
    }

    fn close_ring(&mut self, view: View<'_>, start: usize) -> Result<()> {
        let links = self.nodes[start..]
            .iter()
            .map(|&node| view.degree(node))
            .sum::<Result<_>>()?;
        self.rings.push(Ring {
            end: self.nodes.len(),
            links,
        });
        Ok(())
    }

    /// The nodes from `node`, which is in the ball, to its centre.
    pub(super) fn way_in(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let place = self.nodes.iter().rposition(|&other| other == node);
        let places = std::iter::successors(place, |&place| Some(self.parents[place] as usize));
        places
            .take(self.depths[node.index()].into())
            .map(|place| self.nodes[place])
    }
}
