//! What lies around a set of elements: the nodes within two links, and the distance to each hub.
//!
//! Two sets are within four links of each other only if their surroundings meet, in a node or at a
//! hub. Stored surroundings therefore spare a search most of its work. They are only ever used to rule
//! things out, so they may hold more than is true: those of a set will do for any part of it, and for
//! a graph that has since lost links.

use std::ops::Range;

use roaring::RoaringBitmap;

use super::sparse_map::SparseMap;
use super::{Graph, Scope, View, ascending, listed, ones};
use crate::base::error::Result;
use crate::base::ids::{ElementId, NodeId};

/// The distance to a hub that no label has. Two of these can be added without overflow.
const FAR: u8 = 100;
/// A source with at least so many of the elements gets its own distances to the hubs.
const MIN_GROUP_ELEMENTS: usize = if cfg!(test) { 3 } else { 512 };
/// Those take a byte for each hub, so the source must also have an element for this many hubs.
const HUBS_PER_GROUP_ELEMENT: usize = if cfg!(test) { 100 } else { 4 };

/// For each hub, the shortest distance that the labels of some elements give.
#[derive(Clone, Default)]
pub(crate) struct HubDistances(pub Vec<u8>);

impl HubDistances {
    /// Hubs that a refresh has added lie past the end.
    #[inline]
    pub(super) fn to(&self, hub: u32) -> u8 {
        self.0.get(hub as usize).copied().unwrap_or(FAR)
    }

    /// Returns whether some hub lies on a path of at most `limit` links between the two sets.
    pub(super) fn meet(&self, other: &Self, limit: u8) -> bool {
        let sums = self.0.iter().zip(&other.0);
        // The minimum has no early exit, so it is compiled to vector instructions.
        let shortest = sums.map(|(a, b)| a.saturating_add(*b)).min();
        shortest.is_some_and(|shortest| shortest <= limit)
    }

    fn lower(&mut self, other: &Self) {
        self.0.resize(self.0.len().max(other.0.len()), FAR);
        for (own, &other) in self.0.iter_mut().zip(&other.0) {
            *own = other.min(*own);
        }
    }
}

/// The surroundings of a set of elements.
#[derive(Default)]
pub(crate) struct Surroundings {
    /// The nodes within one link and within two, by paths that have no hub, except that they may
    /// start at a shallow one. No hub is in these sets.
    pub nodes: [RoaringBitmap; 2],
    pub hubs: HubDistances,
    /// The id range of each source that has many of the elements, with the distances from those.
    pub groups: Vec<(Range<u32>, HubDistances)>,
}

impl Surroundings {
    /// Returns a set that has the nodes within `radius` links, if one is known.
    pub(super) fn within(&self, radius: u8) -> Option<&RoaringBitmap> {
        self.nodes.get(usize::from(radius.checked_sub(1)?))
    }

    /// Returns the two sets that must share a node if a path of at most `limit` links, without a hub,
    /// leads to the other elements. That node is at most `limit / 2` links from these elements.
    pub(super) fn halfway<'a>(
        &'a self,
        other: &'a Self,
        limit: u8,
    ) -> Option<[&'a RoaringBitmap; 2]> {
        Some([self.within(limit / 2)?, other.within(limit.div_ceil(2))?])
    }

    /// Returns whether the two surroundings meet within `limit` links, or `None` if they do not reach far
    /// enough to tell. If they do not meet, their elements are further apart than that.
    pub(crate) fn meeting(&self, other: &Self, limit: u8) -> Option<bool> {
        if self.hubs.meet(&other.hubs, limit) {
            return Some(true);
        }
        self.halfway(other, limit).map(|[a, b]| !a.is_disjoint(b))
    }

    /// Adds the surroundings of some of the `changed` elements.
    pub(crate) fn add(&mut self, other: &Self, changed: &RoaringBitmap) {
        for (own, other) in self.nodes.iter_mut().zip(&other.nodes) {
            *own |= other;
        }
        self.hubs.lower(&other.hubs);
        for (ids, hubs) in &mut self.groups {
            if changed.range(ids.clone()).next().is_some() {
                hubs.lower(&other.hubs);
            }
        }
    }
}

/// The stored surroundings, if there are any, of sets that hold the seeds and the targets of a search.
#[derive(Clone, Copy, Default)]
pub(crate) struct Known<'a> {
    pub seeds: Option<&'a Surroundings>,
    pub targets: Option<&'a Surroundings>,
}

/// Works out the surroundings of one set after another.
pub(crate) struct Surveyor<'a> {
    view: View<'a>,
    d_max: u8,
    /// For each 64 nodes, a word with the bits of the hubs and a word with those of the marked nodes.
    bits: Vec<[u64; 2]>,
    /// The indexes in `bits` that have a marked node.
    marked: Vec<u32>,
    /// The labels that have been read for the current group.
    labels: SparseMap,
}

impl<'a> Surveyor<'a> {
    pub(crate) fn new(graph: &'a Graph, d_max: u8) -> Result<Self> {
        let mut bits = vec![[0; 2]; graph.numbering.id_count().div_ceil(64)];
        for (node, ends) in graph.starts.all()?.windows(2).enumerate() {
            let is_hub = (ends[1] - ends[0]) as usize > graph.hubs.degree_threshold;
            bits[node / 64][0] |= u64::from(is_hub) << (node % 64);
        }
        Ok(Self {
            view: View::new(graph, &Scope::All),
            d_max,
            bits,
            marked: Vec::new(),
            labels: SparseMap::new(graph.hubs.label_count),
        })
    }

    pub(crate) fn surroundings(&mut self, elements: &RoaringBitmap) -> Result<Surroundings> {
        let graph = self.view.graph;
        let elements = listed(elements);
        let mut surroundings = Surroundings::default();
        let mut rest = elements.as_slice();
        let mut others = Vec::new();
        while let Some(&first) = rest.first() {
            let ids = graph
                .numbering
                .range(graph.numbering.source(ElementId(first)));
            let own;
            (own, rest) = rest.split_at(rest.partition_point(|&it| it < ids.end).max(1));
            if own.len() < MIN_GROUP_ELEMENTS.max(graph.hubs.count / HUBS_PER_GROUP_ELEMENT) {
                others.extend_from_slice(own);
            } else {
                surroundings.groups.push((ids, self.hub_distances(own)?));
            }
        }
        surroundings.hubs = self.hub_distances(&others)?;
        for (_, hubs) in &surroundings.groups {
            surroundings.hubs.lower(hubs);
        }
        let mut ring = Vec::new();
        let mut nodes = graph.nodes.reader();
        for element in elements {
            let node = nodes.get(element as usize)?;
            if self.is_hub(node) && self.view.at_the_ends(self.d_max).degree(NodeId(node))? > 0 {
                ring.push(node);
            }
            self.mark(node, &mut ring);
        }
        for nodes in &mut surroundings.nodes {
            self.grow(&mut ring)?;
            *nodes = self.marked_nodes();
        }
        self.clear();
        Ok(surroundings)
    }

    /// Returns the elements whose surroundings have one of `nodes`, and the elements of `nodes` and of
    /// `more` themselves.
    pub(crate) fn elements_around(
        &mut self,
        nodes: &RoaringBitmap,
        more: &[u32],
    ) -> Result<RoaringBitmap> {
        let mut ring = Vec::new();
        nodes.iter().for_each(|node| self.mark(node, &mut ring));
        self.grow(&mut ring)?;
        let mut hubs = Vec::new();
        for node in self.marked_nodes() {
            let neighbours = self.view.graph.neighbours(NodeId(node))?.iter();
            hubs.extend(neighbours.filter(|&&it| self.is_hub(it)));
        }
        self.grow(&mut ring)?;
        let mut elements = RoaringBitmap::new();
        for node in self.marked_nodes() | nodes | RoaringBitmap::from_iter(hubs.iter().chain(more))
        {
            let graph = self.view.graph;
            graph.for_each_element(NodeId(node), |element| elements.extend([element.0]))?;
        }
        self.clear();
        Ok(elements)
    }

    fn hub_distances(&mut self, elements: &[u32]) -> Result<HubDistances> {
        let hubs = &self.view.graph.hubs;
        let mut distances = vec![FAR; hubs.count];
        let mut labels = hubs.labels();
        self.labels.clear();
        for &element in elements {
            let label = labels.get(element as usize)?;
            if self.labels.get(label).is_none() {
                self.labels.set(label, 0);
                for (hub, distance) in hubs.entries(label, self.d_max)? {
                    distances[hub as usize] = distance.min(distances[hub as usize]);
                }
            }
        }
        Ok(HubDistances(distances))
    }

    #[inline]
    fn is_hub(&self, node: u32) -> bool {
        self.bits[node as usize / 64][0] >> (node % 64) & 1 == 1
    }

    /// Marks a node and adds it to `ring`, unless it is a hub or marked already.
    #[inline]
    fn mark(&mut self, node: u32, ring: &mut Vec<u32>) {
        let [hubs, marks] = &mut self.bits[node as usize / 64];
        let bit = 1 << (node % 64);
        if (*hubs | *marks) & bit == 0 {
            if *marks == 0 {
                self.marked.push(node / 64);
            }
            *marks |= bit;
            ring.push(node);
        }
    }

    /// Replaces a ring of nodes by the next one.
    fn grow(&mut self, ring: &mut Vec<u32>) -> Result<()> {
        let view = self.view;
        let mut nodes = std::mem::take(ring);
        // In this order, the adjacency lists are read from front to back.
        nodes.sort_unstable();
        for node in nodes {
            view.for_each_neighbour(NodeId(node), |next| self.mark(next.0, ring))?;
        }
        Ok(())
    }

    fn marked_nodes(&mut self) -> RoaringBitmap {
        self.marked.sort_unstable();
        let nodes = self.marked.iter().flat_map(|&index| {
            ones(&self.bits[index as usize][1..]).map(move |bit| 64 * index + bit as u32)
        });
        let mut nodes = ascending(nodes);
        nodes.optimize();
        nodes
    }

    fn clear(&mut self) {
        for index in self.marked.drain(..) {
            self.bits[index as usize][1] = 0;
        }
    }
}
