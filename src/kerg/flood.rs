//! The distances from 256 groups at once to the groups of every covered word.

use std::collections::BTreeMap;
use std::ops::Range;

use foldhash::HashSet;
use roaring::RoaringBitmap;

use super::Group;
use super::codec::Connection;
use crate::error::Result;
use crate::graph::{Bits, Graph, Marks, Scope, View, ones};
use crate::ids::{ElementId, NodeId};
use crate::store::Buffer;

const WORDS: usize = 4;
pub(super) const BATCH: usize = Bits::<WORDS>::CAPACITY;

/// A word that a level covers, or is about to.
pub(super) struct CoveredWord {
    pub word: Box<[u8]>,
    pub elements: RoaringBitmap,
    pub groups: Vec<Group>,
    /// The groups of all covered words are numbered in one sequence, word after word.
    pub numbers: Range<u32>,
    /// For each group, the hubs near it, each with the distance of the nearest member.
    hubs: Vec<Vec<(u32, u8)>>,
}

impl CoveredWord {
    pub(super) fn new(
        word: &[u8],
        elements: RoaringBitmap,
        groups: Vec<Group>,
        first: u32,
    ) -> Self {
        let numbers = first..first + groups.len() as u32;
        Self {
            word: word.into(),
            elements,
            groups,
            numbers,
            hubs: Vec::new(),
        }
    }

    /// Must come before it is searched from or for.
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
            hubs.iter_mut().for_each(|(hub, distance)| {
                *distance = nearest[*hub as usize].take().unwrap_or(d_max)
            });
            self.hubs.push(hubs);
        }
        Ok(())
    }
}

/// For each node, the numbers of the groups that it is in.
pub(super) struct Memberships {
    starts: Buffer<usize>,
    groups: Buffer<u32>,
    group_count: usize,
    /// By hub and then distance: the groups that are so far from it.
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
        let mut starts = Buffer::filled(0, graph.numbering.elements() + 1);
        for_each(&mut |node, _| starts[node.index()] += 1)?;
        for node in 1..starts.len() {
            starts[node] += starts[node - 1];
        }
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

/// One thread's searches.
pub(super) struct Flood<'a> {
    view: View<'a>,
    memberships: &'a Memberships,
    nodes: Marks<WORDS>,
    groups: Marks<WORDS>,
    /// A count of steps that, unlike time, is the same on every machine.
    pub work: u64,
}

impl<'a> Flood<'a> {
    pub(super) fn new(graph: &'a Graph, memberships: &'a Memberships) -> Self {
        Self {
            view: View::new(graph, &Scope::All).without_hubs(),
            memberships,
            nodes: Marks::new(graph.numbering.elements()),
            groups: Marks::new(memberships.group_count),
            work: 0,
        }
    }

    /// For each group of the batch, its connections to its own word and those before, ascending.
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
                self.nodes.offer(
                    self.view.graph.node(ElementId(element))?.0,
                    Bits::single(search),
                );
            }
        }
        self.nodes.settle();
        let mut arrivals = Buffer::default();
        for distance in 0..=d_max {
            if distance > 0 {
                self.nodes.push(self.view, |_| true)?;
            }
            for &(node, searches) in &self.nodes.frontier {
                let groups = self.memberships.of(node);
                groups
                    .iter()
                    .for_each(|&group| self.groups.offer(group, searches));
                self.work += 8 + groups.len() as u64;
            }
            // The flood stops at hubs, and the ways through them come from their labels.
            for (&(hub, so_far), &searches) in at_hubs
                .iter()
                .filter(|((_, so_far), _)| *so_far <= distance)
            {
                let groups =
                    &self.memberships.near_hubs[hub as usize][usize::from(distance - so_far)];
                groups
                    .iter()
                    .for_each(|&group| self.groups.offer(group, searches));
                self.work += groups.len() as u64;
            }
            self.groups.settle();
            let reached = self.groups.frontier.iter();
            arrivals.extend(
                reached.map(|&(group, searches)| (Connection::new(group, distance), searches)),
            );
        }
        arrivals.sort_unstable_by_key(|&(connection, _)| connection);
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
