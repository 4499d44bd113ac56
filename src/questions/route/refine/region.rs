//! Finds cheap paths around a match, within a fixed amount of work.
//!
//! A *region* grows from a match, cheapest node first, until it has scanned its share of links. A hub
//! has too many links for that, so a region may reach one but does not go on from it. Two regions can
//! still meet there.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::cost;
use super::links::Links;
use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::read::generation::Owned;

/// A region goes on from the match and its owner if they have at most this many links.
const MAX_OWN_LINKS: usize = 2000;
/// A region scans at most this many links of other nodes.
const MAX_FURTHER_LINKS: usize = 300;

/// The nodes of a path, with both of its ends.
pub(super) type Path = SmallVec<[NodeId; 6]>;

/// How a region reaches one node.
#[derive(Clone, Copy)]
pub(super) struct Arrival {
    /// The cost of the path, mostly guessed from its nodes without reading its predicates.
    pub cost: u32,
    /// What it would cost to pass through the node.
    passing: u32,
    /// The number of links on the path.
    length: u8,
    previous: NodeId,
}

pub(super) struct Region {
    pub arrivals: HashMap<NodeId, Arrival>,
}

impl Region {
    /// Grows the region of a match, by paths that have at most `d_max` links and cost less than
    /// `max_cost`.
    pub(super) fn around(
        centre: &Owned,
        d_max: u8,
        max_cost: u32,
        links: &mut Links<'_>,
    ) -> Result<Self> {
        let mut arrivals = HashMap::default();
        let mut waiting = BinaryHeap::new();
        let mut previous = centre.node;
        for (length, node) in (0..=d_max).zip(centre.nodes()) {
            let arrival = Arrival {
                cost: 0,
                passing: 0,
                length,
                previous,
            };
            arrivals.insert(node, arrival);
            waiting.push(Reverse((0, node)));
            previous = node;
        }
        let schema = links.nodes.schema;
        let mut budget = MAX_FURTHER_LINKS;
        let mut neighbours = Vec::new();
        while let Some(Reverse((leaving, node))) = waiting.pop() {
            let length = arrivals[&node].length;
            let count = links.count(node)?;
            let is_centre = centre.nodes().any(|own| own == node);
            let max_links = if is_centre { MAX_OWN_LINKS } else { budget };
            if length == d_max || count > max_links {
                continue;
            }
            if !is_centre {
                budget -= count;
            }
            neighbours.clear();
            links
                .view
                .for_each_neighbour(node, |neighbour| neighbours.push(neighbour))?;
            let is_structural = schema.is_structural(node)?;
            for &neighbour in &neighbours {
                if arrivals.contains_key(&neighbour) {
                    continue;
                }
                // A label has few links, and one of them is often to a type that all labels share. So its
                // predicates are worth reading.
                let cost = if node == centre.node && !centre.links.is_empty() {
                    links.cost(node, neighbour)?
                } else if is_structural || schema.is_structural(neighbour)? {
                    leaving + cost::STRUCTURAL_LINK
                } else {
                    leaving + cost::LINK
                };
                if cost >= max_cost {
                    continue;
                }
                let count = links.count(neighbour)?;
                let arrival = Arrival {
                    cost,
                    passing: cost::of_passing(count),
                    length: length + 1,
                    previous: node,
                };
                arrivals.insert(neighbour, arrival);
                if (2..=budget).contains(&count) && arrival.length < d_max {
                    waiting.push(Reverse((cost + arrival.passing, neighbour)));
                }
            }
        }
        Ok(Self { arrivals })
    }

    /// Returns the path from the centre to a node of the region.
    pub(super) fn path_to(&self, mut node: NodeId) -> Path {
        let mut path = Path::from_slice(&[node]);
        while let Some(arrival) = self.arrivals.get(&node).filter(|it| it.length > 0) {
            node = arrival.previous;
            path.push(node);
        }
        path.reverse();
        path
    }

    /// Returns the cheapest path of at most `d_max` links from this centre to that of `other`, if the
    /// two regions have one.
    pub(super) fn path_to_centre_of(&self, other: &Self, d_max: u8) -> Option<Path> {
        let mut regions = [&self.arrivals, &other.arrivals];
        regions.sort_by_key(|arrivals| arrivals.len());
        let meetings = regions[0].iter().filter_map(|(&node, a)| {
            let b = regions[1].get(&node)?;
            let cost = a.cost + b.cost + a.passing.min(b.passing);
            (a.length <= d_max - b.length).then_some((cost, node))
        });
        let (_, meeting) = meetings.min()?;
        let mut path = self.path_to(meeting);
        path.extend(other.path_to(meeting).into_iter().rev().skip(1));
        Some(path)
    }
}
