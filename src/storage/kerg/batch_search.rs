//! Searches from a batch of 256 groups at once, to find their distances to the groups of every
//! covered word.
//!
//! A query derives one posting for two words. Storing all pairs that way would repeat each search
//! for every other word, so here each group is searched from once, and all words are its targets.

use std::collections::BTreeMap;
use std::ops::Range;

use foldhash::HashSet;
use roaring::RoaringBitmap;

use super::Group;
use super::codec::Connection;
use crate::base::error::Result;
use crate::base::ids::{ElementId, NodeId};
use crate::storage::graph::{Bits, Graph, Marks, Scope, View, ones};
use crate::storage::store::{Buffer, prefix_sums};

/// The number of 64-bit words in a set of searches.
const SET_WORDS: usize = 4;
/// The number of groups that are searched from together.
pub(super) const BATCH_SIZE: usize = Bits::<SET_WORDS>::CAPACITY;

/// A word that a level covers, or is about to.
pub(super) struct CoveredWord {
    pub word: Box<[u8]>,
    pub elements: RoaringBitmap,
    pub groups: Vec<Group>,
    /// The numbers of its groups. Those of all covered words form one sequence, word after word.
    pub numbers: Range<u32>,
    /// For each group, the hubs in its elements' labels, each with the shortest distance to it.
    pub hubs: Vec<Vec<(u32, u8)>>,
}

impl CoveredWord {
    /// Merges the labels of each group's elements. This must be called before the word is used in a
    /// search.
    pub(super) fn find_hubs(&mut self, graph: &Graph, d_max: u8) -> Result<()> {
        let mut nearest = vec![None; graph.hubs.count];
        for group in &self.groups {
            let labels = self
                .elements
                .range(group.elements.clone())
                .map(|element| graph.hubs.label(ElementId(element)));
            let mut hubs = Vec::new();
            for label in labels.collect::<Result<HashSet<_>>>()? {
                for (hub, distance) in graph.hubs.entries(label, d_max)? {
                    let known = nearest[hub as usize].get_or_insert_with(|| {
                        hubs.push((hub, 0));
                        distance
                    });
                    *known = distance.min(*known);
                }
            }
            // Taking the distances out also clears `nearest` for the next group.
            hubs.iter_mut().for_each(|(hub, distance)| {
                *distance = nearest[*hub as usize].take().unwrap_or(d_max)
            });
            self.hubs.push(hubs);
        }
        Ok(())
    }
}

/// An index from nodes and hubs to the groups of the covered words, which tells a search what it
/// has reached.
pub(super) struct Memberships {
    /// For each node, where its entries start in `groups`.
    starts: Buffer<usize>,
    /// The numbers of the groups that each node's elements are in.
    groups: Buffer<u32>,
    group_count: usize,
    /// For each hub and each distance, the groups that are exactly that far from the hub.
    near_hubs: Vec<Vec<Vec<u32>>>,
}

impl Memberships {
    pub(super) fn new(graph: &Graph, words: &[CoveredWord], d_max: u8) -> Result<Self> {
        let for_each = |each: &mut dyn FnMut(NodeId, u32)| -> Result<()> {
            for word in words {
                for (number, group) in word.numbers.clone().zip(&word.groups) {
                    for element in word.elements.range(group.elements.clone()) {
                        each(graph.node(ElementId(element))?, number);
                    }
                }
            }
            Ok(())
        };
        // This is a counting sort by node: one pass counts, and a second fills each list from its
        // end.
        let mut starts = Buffer::filled(0, graph.numbering.id_count() + 1);
        for_each(&mut |node, _| starts[node.index()] += 1)?;
        prefix_sums(&mut starts);
        let mut groups = Buffer::filled(0, starts[starts.len() - 1]);
        for_each(&mut |node, number| {
            starts[node.index()] -= 1;
            groups[starts[node.index()]] = number;
        })?;
        let group_count = words.last().map_or(0, |word| word.numbers.end as usize);
        let mut near_hubs = vec![vec![Vec::new(); usize::from(d_max) + 1]; graph.hubs.count];
        for (number, hubs) in words
            .iter()
            .flat_map(|word| word.numbers.clone().zip(&word.hubs))
        {
            hubs.iter().for_each(|&(hub, distance)| {
                near_hubs[hub as usize][usize::from(distance)].push(number)
            });
        }
        Ok(Self {
            starts,
            groups,
            group_count,
            near_hubs,
        })
    }

    pub(super) fn len(&self) -> usize {
        self.groups.len()
    }

    fn of(&self, node: u32) -> &[u32] {
        &self.groups[self.starts[node as usize]..self.starts[node as usize + 1]]
    }
}

/// The working memory with which one thread searches batch after batch.
pub(super) struct BatchSearch<'a> {
    view: View<'a>,
    memberships: &'a Memberships,
    /// The searches that have reached each node.
    nodes: Marks<SET_WORDS>,
    /// The searches that have reached each group. Only the first arrival counts, so each connection
    /// gets its shortest distance.
    groups: Marks<SET_WORDS>,
    /// A count of steps. The budget limits this rather than time, so that the same data gives the
    /// same index on every machine.
    pub work: u64,
}

impl<'a> BatchSearch<'a> {
    pub(super) fn new(graph: &'a Graph, memberships: &'a Memberships) -> Self {
        Self {
            view: View::new(graph, &Scope::All).without_hubs(),
            memberships,
            nodes: Marks::new(graph.numbering.id_count()),
            groups: Marks::new(memberships.group_count),
            work: 0,
        }
    }

    /// Searches from each group of the batch, given as a word and an index among its groups.
    /// Returns for each the sorted connections to the groups of its own word and of all earlier
    /// words.
    pub(super) fn run(
        &mut self,
        batch: &[(&CoveredWord, usize)],
        d_max: u8,
    ) -> Result<Vec<Vec<Connection>>> {
        self.nodes.clear();
        self.groups.clear();
        let mut at_hubs = BTreeMap::new();
        for (search, &(word, group)) in batch.iter().enumerate() {
            for &reached in &word.hubs[group] {
                *at_hubs.entry(reached).or_insert(Bits::NONE) |= Bits::single(search);
            }
            for element in word.elements.range(word.groups[group].elements.clone()) {
                self.nodes.visit(
                    self.view.graph.node(ElementId(element))?.0,
                    Bits::single(search),
                );
            }
        }
        self.nodes.finish_step();
        let mut arrivals = Buffer::default();
        for distance in 0..=d_max {
            if distance > 0 {
                let at_start = (distance == 1).then(|| self.view.at_the_ends(d_max));
                self.nodes.expand(at_start.unwrap_or(self.view), |_| true)?;
            }
            for &(node, searches) in &self.nodes.frontier {
                let groups = self.memberships.of(node);
                groups
                    .iter()
                    .for_each(|&group| self.groups.visit(group, searches));
                self.work += 8 + groups.len() as u64;
            }
            // The search does not cross hubs. A search that is `so_far` from a hub reaches, in this
            // step, the groups that are the rest of the distance from that hub.
            for (&(hub, so_far), &searches) in at_hubs
                .iter()
                .filter(|((_, so_far), _)| *so_far <= distance)
            {
                let groups =
                    &self.memberships.near_hubs[hub as usize][usize::from(distance - so_far)];
                groups
                    .iter()
                    .for_each(|&group| self.groups.visit(group, searches));
                self.work += groups.len() as u64;
            }
            self.groups.finish_step();
            let reached = self.groups.frontier.iter();
            arrivals.extend(
                reached.map(|&(group, searches)| (Connection::new(group, distance), searches)),
            );
        }
        arrivals.sort_unstable_by_key(|&(connection, _)| connection);
        // Each pair of words is stored once, under the later word, so connections to later words
        // are dropped.
        let ends: Vec<u32> = batch.iter().map(|(word, _)| word.numbers.end).collect();
        let mut connections = vec![Vec::new(); batch.len()];
        for (connection, searches) in arrivals {
            for search in ones(&searches.0).filter(|&search| connection.partner() < ends[search]) {
                connections[search].push(connection);
            }
        }
        Ok(connections)
    }
}
