//! Hub labels, which give the distances through the busiest nodes without a search.
//!
//! A breadth-first search that crosses a node with a million links has to scan them all. So the
//! nodes with the most links are made *hubs*, and each node gets a *label*: a list of hubs with its
//! distance to each. If a shortest path between two nodes passes a hub, then their labels have a
//! hub in common whose two distances add up to its length. A search can therefore treat hubs as
//! dead ends, and take the shorter of its own result and that of the labels.
//!
//! This is pruned landmark labelling, stopped after the first hubs
//! and at `d_max`. Many nodes have equal labels, so each distinct label is stored once.
//!
//! The entries at distance `d_max` are the most costly to find, and serve only the paths that end at
//! their hub. So in a large graph only the first hubs get them, and the others are *shallow*. A path
//! that ends at a shallow hub is found from the hub's neighbours instead: the hub's label is extended
//! by theirs, and a search may leave the hub if it starts there.

use serde::{Deserialize, Serialize};

use super::adjacency::Lists;
use crate::base::error::Result;
use crate::base::ids::ElementId;
use crate::storage::store::{Array, ArrayReader, Buffer, FileWriter, MappedFile};

/// Stands for the node of a hub that a refresh has removed.
pub(super) const GONE: u32 = u32::MAX;

/// Packs a hub and the distance to it into an entry of a label.
#[inline]
pub(super) fn entry(hub: u32, distance: u8) -> u32 {
    hub << 4 | u32::from(distance)
}

/// Returns the hub and the distance of an entry.
#[inline]
pub(super) fn unpack(entry: u32) -> (u32, u8) {
    (entry >> 4, (entry % 16) as u8)
}

/// Puts the entries of a label into their stored order.
pub(super) fn sort_label(entries: &mut [u32]) {
    entries.sort_unstable_by_key(|&entry| (entry % 16, entry));
}

/// Which hubs are shallow.
#[derive(Serialize, Deserialize)]
pub(super) struct Shallow {
    /// The number of the first shallow hub. All later ones are shallow too.
    pub first: usize,
    /// The greatest distance at which a label has one of them.
    pub radius: u8,
    /// The most links that one of them has.
    pub max_degree: usize,
    /// The number of the first extended label. All later ones are extended too.
    first_extended: usize,
}

/// The hub labels of a graph that is being written.
pub(super) struct Labels {
    pub degree_threshold: usize,
    /// The node of each hub.
    pub hub_nodes: Vec<u32>,
    /// The number of the first shallow hub, if there are any.
    pub first_shallow: Option<usize>,
    /// The number of each node's label.
    pub labels: Buffer<u32>,
    pub starts: Buffer<u32>,
    pub entries: Buffer<u32>,
}

impl Labels {
    /// Writes the labels of all elements. `nodes` has the node of each.
    pub(super) fn write(
        mut self,
        file: &mut FileWriter,
        nodes: &[u32],
        links: Lists<'_>,
        d_max: u8,
    ) -> Result<()> {
        if let Some(first) = self.first_shallow {
            self.extend_shallow(file, first, links, d_max)?;
        }
        for (element, &node) in nodes.iter().enumerate() {
            self.labels[element] = self.labels[node as usize];
        }
        Array::write(file, "labels", &self.labels)?;
        Array::write(file, "labels.starts", &self.starts)?;
        Array::write(file, "labels.entries", &self.entries)?;
        Array::write(file, "hubs.nodes", &self.hub_nodes)?;
        let count = self.hub_nodes.len();
        let label_count = self.starts.len() - 1;
        file.json("hubs", &(self.degree_threshold, count, label_count))
    }

    fn label(&self, node: u32) -> &[u32] {
        let label = self.labels[node as usize] as usize;
        &self.entries[self.starts[label] as usize..self.starts[label + 1] as usize]
    }

    /// Gives each shallow hub its extended label, and writes down the plain one for a refresh.
    fn extend_shallow(
        &mut self,
        file: &mut FileWriter,
        first: usize,
        links: Lists<'_>,
        d_max: u8,
    ) -> Result<()> {
        let hubs = (0..).zip(self.hub_nodes.clone()).skip(first);
        let hubs = Vec::from_iter(hubs.filter(|&(_, node)| node != GONE));
        let degrees = hubs.iter().map(|&(_, node)| links.of(node).len());
        let shallow = Shallow {
            first,
            radius: d_max.saturating_sub(1),
            max_degree: degrees.max().unwrap_or(0),
            first_extended: self.starts.len() - 1,
        };
        let mut nearest = vec![u8::MAX; self.hub_nodes.len()];
        for &(own, node) in &hubs {
            let mut label = self.label(node).to_vec();
            let plain = label.len();
            let around = links.of(node).iter().flat_map(|&it| self.label(it));
            // Paths with an earlier hub are in the plain label.
            for (hub, distance) in around.copied().map(unpack) {
                if hub > own && distance < d_max {
                    let known = &mut nearest[hub as usize];
                    label.extend((*known == u8::MAX).then_some(hub));
                    *known = (distance + 1).min(*known);
                }
            }
            for hub in &mut label[plain..] {
                *hub = entry(
                    *hub,
                    std::mem::replace(&mut nearest[*hub as usize], u8::MAX),
                );
            }
            sort_label(&mut label);
            self.entries.append(&label);
            self.starts.push(self.entries.len() as u32);
        }
        let mut plain = Vec::new();
        for (extended, &(_, node)) in (shallow.first_extended as u32..).zip(&hubs) {
            plain.extend([
                node,
                std::mem::replace(&mut self.labels[node as usize], extended),
            ]);
        }
        Array::write(file, "hubs.plain", &plain)?;
        file.json("hubs.shallow", &shallow)
    }
}

/// The hub labels of a graph, read from its file.
pub(crate) struct Hubs {
    /// Every node with more links than this is a hub, so a degree is enough to tell where a search
    /// may stop. A hub with exactly this many is crossed like any node, which does no harm.
    pub degree_threshold: usize,
    /// The number of hubs. They are numbered by descending degree, except that a refresh adds
    /// new ones at the end.
    pub count: usize,
    /// The number of distinct labels.
    pub label_count: usize,
    pub(super) shallow: Option<Shallow>,
    /// The number of each element's label. Label 0 is empty.
    labels: Array,
    /// For each label, where its entries start.
    starts: Array,
    /// Each entry has a hub's number in the upper bits, and the distance to it in the lowest four.
    /// A label's entries are sorted by distance, so that a reader can stop at its limit.
    entries: Array,
}

impl Hubs {
    pub(super) fn open(file: &MappedFile) -> Result<Self> {
        let (degree_threshold, count, label_count) = file.json("hubs")?;
        Ok(Self {
            degree_threshold,
            count,
            label_count,
            shallow: file.optional_json("hubs.shallow")?,
            labels: Array::open(file, "labels")?,
            starts: Array::open(file, "labels.starts")?,
            entries: Array::open(file, "labels.entries")?,
        })
    }

    /// The hubs of a graph that has not been labelled yet.
    pub(super) fn none(file: &MappedFile) -> Self {
        Self {
            degree_threshold: usize::MAX,
            count: 0,
            label_count: 0,
            shallow: None,
            labels: Array::empty(file),
            starts: Array::empty(file),
            entries: Array::empty(file),
        }
    }

    #[inline]
    pub(crate) fn label(&self, element: ElementId) -> Result<u32> {
        self.labels.get(element.index())
    }

    /// Returns a reader that is faster than [`Self::label`] for many elements in ascending order.
    pub(super) fn labels(&self) -> ArrayReader<'_> {
        self.labels.reader()
    }

    /// Returns the hubs of a label that are within `limit`, with their distances.
    #[inline]
    pub(crate) fn entries(&self, label: u32, limit: u8) -> Result<impl Iterator<Item = (u32, u8)>> {
        let nearest_first = self.packed(label)?.iter().copied().map(unpack);
        Ok(nearest_first.take_while(move |&(_, distance)| distance <= limit))
    }

    /// Returns all entries of a label, as they are stored.
    #[inline]
    pub(super) fn packed(&self, label: u32) -> Result<&[u32]> {
        self.entries.slice(self.starts.span(label as usize)?)
    }

    /// Copies the plain labels: where the entries of each start, and the entries.
    pub(super) fn copy_labels(&self) -> Result<(Buffer<u32>, Buffer<u32>)> {
        let count = self
            .shallow
            .as_ref()
            .map_or(self.label_count, |it| it.first_extended);
        let mut starts = Buffer::default();
        let mut entries = Buffer::default();
        starts.append(self.starts.slice(0..count + 1)?);
        entries.append(self.entries.slice(0..starts[count] as usize)?);
        Ok((starts, entries))
    }
}
