//! Distances through the largest hubs, worked out once so that no search has to cross them.
//!
//! This is pruned landmark labelling, stopped after the first hubs and
//! at `d_max`. A node's *label* lists hubs with their distances, and any shortest path through a
//! hub passes one that is in the labels of both its ends. Most nodes share their label with many.

use std::cmp::Reverse;
use std::ops::RangeInclusive;

use crate::error::Result;
use crate::ids::ElementId;
use crate::store::{Array, ArrayReader, Buffer, FileWriter, MappedFile};

/// Past one hub for so many links, labels grow faster than searches shrink.
const LINKS_PER_HUB: usize = 1000;
/// As many as `seen_by` can tell apart.
const HUBS: RangeInclusive<usize> = 2048..=u16::MAX as usize;
/// A node with fewer links is cheaper to cross than to label from.
const MIN_DEGREE: usize = 6;
/// Where no hubs dominate, labels explode. Labelling stops at so many visits for each link, or
/// when the distinct labels have so many entries for each link.
const VISITS_PER_LINK: usize = 8;
const ENTRIES_PER_LINK: usize = 2;
const SMALL_GRAPH: usize = 1000;

/// The labels of a graph.
pub(crate) struct Hubs {
    /// Every node with more links than this is a hub.
    pub largest_plain: usize,
    pub count: usize,
    pub label_count: usize,
    /// By element. Label 0 is empty.
    labels: Array,
    starts: Array,
    /// A hub's number in the upper bits, and the distance to it in the lowest four.
    entries: Array,
}

impl Hubs {
    pub(super) fn open(file: &MappedFile) -> Result<Self> {
        let (largest_plain, count, label_count) = file.json("hubs")?;
        Ok(Self {
            largest_plain,
            count,
            label_count,
            labels: Array::open(file, "labels")?,
            starts: Array::open(file, "labels.starts")?,
            entries: Array::open(file, "labels.entries")?,
        })
    }

    #[inline]
    pub(crate) fn label(&self, element: ElementId) -> Result<u32> {
        self.labels.get(element.index())
    }

    /// For the labels of many elements, in ascending order.
    pub(super) fn labels(&self) -> ArrayReader<'_> {
        self.labels.reader()
    }

    /// The hubs of a label that are within `limit`, with their distances.
    #[inline]
    pub(crate) fn entries(&self, label: u32, limit: u8) -> Result<impl Iterator<Item = (u32, u8)>> {
        let entries = self.entries.slice(self.starts.span(label as usize)?)?;
        let nearest_first = entries.iter().map(|entry| (entry >> 4, (entry % 16) as u8));
        Ok(nearest_first.take_while(move |&(_, distance)| distance <= limit))
    }

    /// `nodes` has the node of each element; `starts` and `neighbours` are the adjacency.
    pub(super) fn write(
        file: &mut FileWriter,
        nodes: &[u32],
        starts: &[u32],
        neighbours: &[u32],
        d_max: u8,
    ) -> Result<()> {
        let mut labeller = Labeller::new(starts, neighbours);
        let mut by_degree: Buffer<u32> = (0..nodes.len() as u32)
            .filter(|&node| labeller.neighbours(node).len() >= MIN_DEGREE)
            .collect();
        by_degree.sort_unstable_by_key(|&node| (Reverse(labeller.neighbours(node).len()), node));
        let links = neighbours.len() / 2 + SMALL_GRAPH;
        let mut largest_plain = MIN_DEGREE - 1;
        let most = (links / LINKS_PER_HUB).clamp(*HUBS.start(), *HUBS.end());
        let mut count = 0;
        for (hub, node) in by_degree.into_iter().enumerate() {
            if hub == most
                || labeller.visits > VISITS_PER_LINK * links
                || labeller.entries > ENTRIES_PER_LINK * links
            {
                largest_plain = labeller.neighbours(node).len();
                break;
            }
            labeller.label_from(node, hub as u32, d_max);
            count += 1;
        }

        let mut numbers = Buffer::filled(None, labeller.labels.len());
        numbers[0] = Some(0);
        let (mut label_starts, mut entries) = (Buffer::filled(0, 2), Buffer::default());
        let number_of = |&node: &u32| {
            let label = labeller.label_of[node as usize];
            *numbers[label as usize].get_or_insert_with(|| {
                let start = entries.len();
                entries.extend(
                    labeller
                        .entries_of(label)
                        .map(|(hub, distance)| hub << 4 | u32::from(distance)),
                );
                entries[start..].sort_unstable_by_key(|&entry| (entry % 16, entry));
                label_starts.push(entries.len() as u32);
                label_starts.len() as u32 - 2
            })
        };
        Array::write(
            file,
            "labels",
            &Buffer::from_iter(nodes.iter().map(number_of)),
        )?;
        Array::write(file, "labels.starts", &label_starts)?;
        Array::write(file, "labels.entries", &entries)?;
        file.json("hubs", &(largest_plain, count, label_starts.len() - 1))
    }
}

/// A label is an earlier one and one more entry, so equal labels are one by construction.
#[derive(Clone, Copy, Default)]
struct Label {
    earlier: u32,
    hub: u32,
    distance: u8,
    length: u16,
    /// How many nodes have it now.
    holders: u32,
    /// The last ring that reached a node with this label, and what that made of the label.
    ring: u32,
    becomes: u32,
}

struct Labeller<'a> {
    starts: &'a [u32],
    neighbours: &'a [u32],
    labels: Buffer<Label>,
    label_of: Buffer<u32>,
    /// By node: one more than the number of the last hub whose search saw it.
    seen_by: Buffer<u16>,
    rings: u32,
    visits: usize,
    /// In the labels that some node has.
    entries: usize,
}

impl<'a> Labeller<'a> {
    fn new(starts: &'a [u32], neighbours: &'a [u32]) -> Self {
        let nodes = starts.len() - 1;
        Self {
            starts,
            neighbours,
            labels: Buffer::filled(
                Label {
                    holders: nodes as u32,
                    ..Label::default()
                },
                1,
            ),
            label_of: Buffer::filled(0, nodes),
            seen_by: Buffer::filled(0, nodes),
            rings: 0,
            visits: 0,
            entries: 0,
        }
    }

    fn neighbours(&self, node: u32) -> &'a [u32] {
        &self.neighbours
            [self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize]
    }

    fn entries_of(&self, label: u32) -> impl Iterator<Item = (u32, u8)> {
        let chain = std::iter::successors(Some(label), |&label| {
            Some(self.labels[label as usize].earlier)
        });
        let labels = chain
            .take_while(|&label| label != 0)
            .map(|label| &self.labels[label as usize]);
        labels.map(|label| (label.hub, label.distance))
    }

    /// Searches from a hub, and stops wherever earlier hubs already give the distance.
    fn label_from(&mut self, start: u32, hub: u32, d_max: u8) {
        let mut to_earlier = vec![u8::MAX; hub as usize];
        for (earlier, distance) in self.entries_of(self.label_of[start as usize]) {
            to_earlier[earlier as usize] = distance;
        }
        let stamp = hub as u16 + 1;
        self.seen_by[start as usize] = stamp;
        let mut ring = Buffer::filled(start, 1);
        for distance in 0..=d_max {
            self.rings += 1;
            self.visits += ring.len();
            let mut next = Buffer::default();
            for node in ring {
                if self.extend(node, (hub, distance), &to_earlier) && distance < d_max {
                    let unseen = |&&neighbour: &&u32| {
                        std::mem::replace(&mut self.seen_by[neighbour as usize], stamp) != stamp
                    };
                    let (from, to) = (self.starts[node as usize], self.starts[node as usize + 1]);
                    next.extend(
                        self.neighbours[from as usize..to as usize]
                            .iter()
                            .filter(unseen),
                    );
                }
            }
            ring = next;
        }
    }

    /// Adds an entry to a node's label, unless the label already implies it.
    fn extend(&mut self, node: u32, (hub, distance): (u32, u8), to_earlier: &[u8]) -> bool {
        let old = self.label_of[node as usize];
        if self.labels[old as usize].ring != self.rings {
            let is_as_short = |(earlier, rest): (u32, u8)| {
                to_earlier[earlier as usize].saturating_add(rest) <= distance
            };
            let is_implied = self.entries_of(old).any(is_as_short);
            let becomes = if is_implied {
                old
            } else {
                self.labels.len() as u32
            };
            let label = &mut self.labels[old as usize];
            (label.ring, label.becomes) = (self.rings, becomes);
            if !is_implied {
                let length = label.length + 1;
                self.labels.push(Label {
                    earlier: old,
                    hub,
                    distance,
                    length,
                    ..Label::default()
                });
                self.entries += usize::from(length);
            }
        }
        let new = self.labels[old as usize].becomes;
        if new == old {
            return false;
        }
        self.label_of[node as usize] = new;
        self.labels[new as usize].holders += 1;
        let old = &mut self.labels[old as usize];
        old.holders -= 1;
        if old.holders == 0 {
            self.entries -= usize::from(old.length);
        }
        true
    }
}
