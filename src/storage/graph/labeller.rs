//! Chooses the hubs of a whole graph, and works out the [labels](super::hubs) of its nodes.

use std::cmp::Reverse;
use std::ops::RangeInclusive;

use super::adjacency::Lists;
use super::hubs::{Labels, entry, sort_label};
use crate::base::error::Result;
use crate::base::progress::{self, Progress};
use crate::storage::store::Buffer;

/// A graph gets one hub for this many links. With more, labels grow faster than searches shrink.
const LINKS_PER_HUB: usize = 1000;
/// The range that the limit on the number of hubs is clamped to. Its end is the most that `seen_by`
/// can tell apart.
const MAX_HUBS_RANGE: RangeInclusive<usize> = 2048..=u16::MAX as usize;
/// A node with fewer links is never a hub, as crossing it is cheaper than labelling from it.
const MIN_DEGREE: usize = if cfg!(test) { 4 } else { 6 };
/// Labelling stops after this many visits of nodes for each link. In a graph without dominant hubs
/// little is pruned, and the work would otherwise explode.
const VISITS_PER_LINK: usize = 8;
/// Labelling also stops when the distinct labels have this many entries for each link.
const ENTRIES_PER_LINK: usize = 2;
/// After this many visits for each link, the remaining hubs are shallow.
const DEEP_VISITS_PER_LINK: usize = 5;
/// Tests make hubs shallow early, so that small graphs have both kinds.
const MAX_DEEP_HUBS: usize = if cfg!(test) { 2 } else { usize::MAX };

/// Labels every node.
pub(super) fn label(lists: Lists<'_>, d_max: u8, progress: &dyn Progress) -> Result<Labels> {
    let mut labeller = Labeller::new(lists);
    let mut by_degree: Buffer<u32> = (0..lists.nodes() as u32)
        .filter(|&node| lists.of(node).len() >= MIN_DEGREE)
        .collect();
    // The busiest hubs go first. They lie on the most shortest paths, so they prune the most
    // from the searches of later hubs.
    by_degree.sort_unstable_by_key(|&node| (Reverse(lists.of(node).len()), node));
    let links = lists.size();
    let mut degree_threshold = MIN_DEGREE - 1;
    let max_hubs = (links / LINKS_PER_HUB).clamp(*MAX_HUBS_RANGE.start(), *MAX_HUBS_RANGE.end());
    let mut hub_nodes = Vec::new();
    let mut first_shallow = None;
    for (hub, node) in by_degree.into_iter().enumerate() {
        progress::check_stop(progress)?;
        if hub == max_hubs
            || labeller.visits > VISITS_PER_LINK * links
            || labeller.entries > ENTRIES_PER_LINK * links
        {
            degree_threshold = lists.of(node).len();
            break;
        }
        if labeller.visits > DEEP_VISITS_PER_LINK * links || hub == MAX_DEEP_HUBS {
            first_shallow.get_or_insert(hub);
        }
        labeller.label_from(
            node,
            hub as u32,
            d_max.saturating_sub(first_shallow.is_some().into()),
        );
        hub_nodes.push(node);
    }

    // Many labels were only steps towards longer ones. Those that some node ended with are
    // numbered in order of first use, and their chains are written out as lists.
    let mut numbers = Buffer::filled(None, labeller.labels.len());
    numbers[0] = Some(0);
    let mut label_starts = Buffer::filled(0, 2);
    let mut entries = Buffer::default();
    let number_of = |&label: &u32| {
        *numbers[label as usize].get_or_insert_with(|| {
            let start = entries.len();
            entries.extend(
                labeller
                    .entries_of(label)
                    .map(|(hub, distance)| entry(hub, distance)),
            );
            sort_label(&mut entries[start..]);
            label_starts.push(entries.len() as u32);
            label_starts.len() as u32 - 2
        })
    };
    Ok(Labels {
        labels: labeller.label_of.iter().map(number_of).collect(),
        starts: label_starts,
        entries,
        degree_threshold,
        hub_nodes,
        first_shallow,
    })
}

/// A label under construction, stored as an earlier label plus one entry.
///
/// Nodes that have the same label and get the same entry move to the same new label. So equal
/// labels are shared without ever being compared or hashed.
#[derive(Clone, Copy, Default)]
struct Label {
    /// The label that this one extends.
    earlier: u32,
    hub: u32,
    distance: u8,
    /// The number of entries, those of the earlier labels included.
    length: u16,
    /// The number of nodes that have this label now.
    node_count: u32,
    /// The last ring, counted over all searches, that reached a node with this label.
    ring: u32,
    /// The label that such nodes got in that ring. It is this label itself if they were pruned.
    successor: u32,
}

/// Builds the labels by one breadth-first search from each hub.
struct Labeller<'a> {
    lists: Lists<'a>,
    labels: Buffer<Label>,
    /// The current label of each node.
    label_of: Buffer<u32>,
    /// For each node, one more than the number of the last hub whose search saw it. A new search
    /// uses a new number, so nothing has to be cleared in between.
    seen_by: Buffer<u16>,
    /// The number of rings so far. A ring is the nodes at one distance in one search.
    rings: u32,
    /// The number of nodes visited, over all searches.
    visits: usize,
    /// The total length of the labels that some node has now.
    entries: usize,
}

impl<'a> Labeller<'a> {
    fn new(lists: Lists<'a>) -> Self {
        let nodes = lists.nodes();
        Self {
            lists,
            labels: Buffer::filled(
                Label {
                    node_count: nodes as u32,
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

    /// Returns a label's hubs and distances, by following its chain back to the empty label.
    fn entries_of(&self, label: u32) -> impl Iterator<Item = (u32, u8)> {
        let chain = std::iter::successors(Some(label), |&label| {
            Some(self.labels[label as usize].earlier)
        });
        let labels = chain
            .take_while(|&label| label != 0)
            .map(|label| &self.labels[label as usize]);
        labels.map(|label| (label.hub, label.distance))
    }

    /// Searches from the node `start`, which is hub number `hub`, and adds the hub to the labels of
    /// the nodes that it reaches.
    ///
    /// The search is pruned at a node if an earlier hub already gives a path to it that is as
    /// short. That hub then also covers every path that goes on through the node.
    fn label_from(&mut self, start: u32, hub: u32, radius: u8) {
        // The hub's own label is spread into a table, so the test for pruning takes one lookup for
        // each entry of the other label.
        let mut to_earlier = vec![u8::MAX; hub as usize];
        for (earlier, distance) in self.entries_of(self.label_of[start as usize]) {
            to_earlier[earlier as usize] = distance;
        }
        let stamp = hub as u16 + 1;
        self.seen_by[start as usize] = stamp;
        let mut ring = Buffer::filled(start, 1);
        for distance in 0..=radius {
            self.rings += 1;
            self.visits += ring.len();
            let mut next = Buffer::default();
            for node in ring {
                if self.extend(node, (hub, distance), &to_earlier) && distance < radius {
                    let unseen = |&&neighbour: &&u32| {
                        std::mem::replace(&mut self.seen_by[neighbour as usize], stamp) != stamp
                    };
                    next.extend(self.lists.of(node).iter().filter(unseen));
                }
            }
            ring = next;
        }
    }

    /// Adds an entry to a node's label and returns true, unless the label already implies it.
    fn extend(&mut self, node: u32, (hub, distance): (u32, u8), to_earlier: &[u8]) -> bool {
        let old = self.label_of[node as usize];
        // The outcome depends only on the old label, the hub and the distance. So it is computed
        // for the first node of a ring that has this label, and reused for the others.
        if self.labels[old as usize].ring != self.rings {
            let is_as_short = |(earlier, rest): (u32, u8)| {
                to_earlier[earlier as usize].saturating_add(rest) <= distance
            };
            let is_implied = self.entries_of(old).any(is_as_short);
            let successor = if is_implied {
                old
            } else {
                self.labels.len() as u32
            };
            let label = &mut self.labels[old as usize];
            label.ring = self.rings;
            label.successor = successor;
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
        let new = self.labels[old as usize].successor;
        if new == old {
            return false;
        }
        self.label_of[node as usize] = new;
        self.labels[new as usize].node_count += 1;
        let old = &mut self.labels[old as usize];
        old.node_count -= 1;
        if old.node_count == 0 {
            self.entries -= usize::from(old.length);
        }
        true
    }
}
