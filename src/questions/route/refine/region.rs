//! Finds cheap paths around a match, within a fixed amount of work.
//!
//! A *region* grows from a matched thing, cheapest node first, until it has scanned its share of links. A hub
//! has too many links for that, so a region may reach one but does not go on from it. Two regions can
//! still meet there.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::hash_map::Entry;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::cost::{self, Cost};
use super::links::Links;
use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::read::generation::Owned;

/// The nodes of a path, with both of its ends.
pub(super) type Path = SmallVec<[NodeId; 6]>;

/// How far a region may grow.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    /// It goes on from the thing if that has at most this many links.
    pub own_links: usize,
    /// It scans at most this many links of other nodes.
    pub further_links: usize,
    /// Its paths have at most this many links,
    pub d_max: u8,
    /// and cost less than this.
    pub max_cost: Cost,
}

/// How a region reaches one node.
#[derive(Clone, Copy)]
pub(super) struct Arrival {
    /// The cost of the path, guessed from its nodes without reading its predicates.
    pub cost: Cost,
    /// The number of links on the path.
    length: u8,
    previous: NodeId,
}

/// What is known of a node that waits to be left. The order breaks ties between equal costs.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Waiting {
    /// The price of passing through it is in its cost.
    Priced,
    Reached,
}

pub(super) struct Region {
    pub arrivals: HashMap<NodeId, Arrival>,
}

impl Region {
    /// Grows the region of a match.
    pub(super) fn around(centre: &Owned, extent: Extent, links: &mut Links<'_>) -> Result<Self> {
        let mut arrivals = HashMap::default();
        arrivals.reserve(extent.further_links);
        let mut previous = centre.node;
        for (length, node) in (0..=extent.d_max).zip(centre.nodes()) {
            let arrival = Arrival {
                cost: 0,
                length,
                previous,
            };
            arrivals.insert(node, arrival);
            previous = node;
        }
        let thing = previous;
        let mut waiting = BinaryHeap::from([Reverse((0, Waiting::Priced, thing))]);
        let schema = links.nodes.schema;
        let mut budget = extent.further_links;
        let mut neighbours = Vec::new();
        while let Some(Reverse((leaving, state, node))) = waiting.pop()
            && leaving + cost::SHORT_STEP < extent.max_cost
            && budget > 1
        {
            let count = links.count(node)?;
            let length = arrivals[&node].length;
            let allowed = if node == thing {
                1..=extent.own_links
            } else {
                2..=budget
            };
            if length == extent.d_max || !allowed.contains(&count) {
                continue;
            }
            let passing = cost::of_passing(count);
            if state == Waiting::Reached && passing > 0 {
                waiting.push(Reverse((leaving + passing, Waiting::Priced, node)));
                continue;
            }
            if node != thing {
                budget -= count;
            }
            neighbours.clear();
            links
                .view
                .for_each_neighbour(node, |neighbour| neighbours.push(neighbour))?;
            let is_structural = schema.is_structural(node)?;
            for &neighbour in &neighbours {
                let cost =
                    leaving + cost::of_link([is_structural, schema.is_structural(neighbour)?]);
                if cost < extent.max_cost
                    && let Entry::Vacant(unknown) = arrivals.entry(neighbour)
                {
                    unknown.insert(Arrival {
                        cost,
                        length: length + 1,
                        previous: node,
                    });
                    if length + 1 < extent.d_max {
                        waiting.push(Reverse((cost, Waiting::Reached, neighbour)));
                    }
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
    pub(super) fn path_to_centre_of(
        &self,
        other: &Self,
        d_max: u8,
        links: &mut Links<'_>,
    ) -> Result<Option<Path>> {
        let mut regions = [&self.arrivals, &other.arrivals];
        regions.sort_by_key(|arrivals| arrivals.len());
        let mut meetings = Vec::new();
        for (&node, a) in regions[0] {
            if let Some(b) = regions[1]
                .get(&node)
                .filter(|b| a.length <= d_max - b.length)
            {
                let is_passed = a.cost > 0 && b.cost > 0;
                let passing = cost::of_passing(if is_passed { links.count(node)? } else { 0 });
                meetings.push((a.cost + b.cost + passing, node));
            }
        }
        Ok(meetings.into_iter().min().map(|(_, meeting)| {
            let mut path = self.path_to(meeting);
            path.extend(other.path_to(meeting).into_iter().rev().skip(1));
            path
        }))
    }
}
