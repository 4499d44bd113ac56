//! Repairs the [hub labels](super::hubs) after some links have come or gone.
//!
//! The labels are right if two conditions hold everywhere.
//!
//! - Each entry is *supported*: it is a hub's own, or a neighbour has the same hub at a shorter
//!   distance. So every entry stands for a real path.
//! - Each link is *closed*: if one end has a hub at less than that hub's radius, then the labels of the
//!   other end and of that hub give a path that is at most one link longer. So no path is missing.
//!
//! The repair removes the entries that have lost their support, and then closes the links that this
//! or a new link has opened, hub after hub. Entries that have become needless stay until the next
//! whole build.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use foldhash::{HashMap, HashSet};

use super::adjacency::Lists;
use super::hubs::{GONE, Hubs, Labels, entry, sort_label, unpack};
use crate::base::error::Result;
use crate::storage::store::Buffer;

/// The repair gives up after reading this many entries for each link of the graph. Labelling it
/// anew is then not much slower.
const WORK_PER_LINK: usize = 64;

/// The nodes to which one hub may have to be added, nearest first.
type Offers = BinaryHeap<Reverse<(u8, u32)>>;

/// The labels of the new graph, while they are repaired.
pub(super) struct Relabeller<'a> {
    old: &'a Hubs,
    links: Lists<'a>,
    d_max: u8,
    hub_nodes: Vec<u32>,
    /// For each node, the number of the plain label that it had.
    old_labels: Buffer<u32>,
    /// The labels that have changed, by node.
    edited: HashMap<u32, Vec<u32>>,
    offers: BTreeMap<u32, Offers>,
    /// The hubs whose own labels have lost entries. Any link that those entries closed may be open.
    weakened: HashSet<u32>,
    work: usize,
}

impl<'a> Relabeller<'a> {
    pub(super) fn new(
        old: &'a Hubs,
        (hub_nodes, old_labels): (Vec<u32>, Buffer<u32>),
        links: Lists<'a>,
        d_max: u8,
    ) -> Self {
        Self {
            old,
            links,
            d_max,
            hub_nodes,
            old_labels,
            edited: HashMap::default(),
            offers: BTreeMap::new(),
            weakened: HashSet::default(),
            work: 0,
        }
    }

    /// Repairs the labels, given the nodes that have `lost` a neighbour, the links that were `added`
    /// in both directions, and the nodes that may have `grown`. Returns false if it gave up.
    pub(super) fn repair(
        &mut self,
        lost: BTreeSet<u32>,
        added: &[[u32; 2]],
        grown: impl Iterator<Item = u32>,
    ) -> Result<bool> {
        let links = self.links;
        for node in self.remove_unsupported(lost)? {
            if let Some(hub) = self.hub_at(node)? {
                self.weakened.insert(hub);
                self.offers.entry(hub).or_default().push(Reverse((0, node)));
            }
            self.offer_from(links.of(node), node)?;
        }
        for &[from, to] in added {
            self.offer_from(&[from], to)?;
        }
        for node in grown {
            if links.of(node).len() > self.old.degree_threshold && self.hub_at(node)?.is_none() {
                let offers = Offers::from([Reverse((0, node))]);
                self.offers.insert(self.hub_nodes.len() as u32, offers);
                self.hub_nodes.push(node);
            }
        }
        // A hub is pruned by earlier hubs, so those have to be complete first.
        while let Some((hub, offers)) = self.offers.pop_first() {
            self.spread(hub, offers)?;
        }
        Ok(self.may_go_on())
    }

    fn may_go_on(&self) -> bool {
        self.work <= WORK_PER_LINK * self.links.size()
    }

    /// Returns the greatest distance at which labels have a hub.
    fn radius(&self, hub: u32) -> u8 {
        let shallow = self
            .old
            .shallow
            .as_ref()
            .filter(|it| hub as usize >= it.first);
        shallow.map_or(self.d_max, |it| it.radius)
    }

    fn label(&self, node: u32) -> Result<&[u32]> {
        match self.edited.get(&node) {
            Some(edited) => Ok(edited),
            None => self.old.packed(self.old_labels[node as usize]),
        }
    }

    /// Returns a copy of a node's label, and counts the work of reading it.
    fn read(&mut self, node: u32) -> Result<Vec<u32>> {
        let label = self.label(node)?.to_vec();
        self.work += 8 + label.len();
        Ok(label)
    }

    fn hub_at(&self, node: u32) -> Result<Option<u32>> {
        let nearest = self.label(node)?.first().copied().map(unpack);
        Ok(nearest.and_then(|(hub, distance)| (distance == 0).then_some(hub)))
    }

    /// Checks the `doubtful` nodes, and all that relied on an entry which one of them loses. Returns the
    /// nodes that have lost entries.
    fn remove_unsupported(&mut self, mut doubtful: BTreeSet<u32>) -> Result<BTreeSet<u32>> {
        let links = self.links;
        let mut losers = BTreeSet::new();
        while let Some(node) = doubtful.pop_first().filter(|_| self.may_go_on()) {
            let mut label = self.read(node)?;
            let entries = label.iter().copied().map(unpack);
            let mut unsupported: HashMap<_, _> = entries.filter(|it| it.1 > 0).collect();
            for &neighbour in links.of(node) {
                if unsupported.is_empty() {
                    break;
                }
                for (hub, distance) in self.read(neighbour)?.into_iter().map(unpack) {
                    if unsupported.get(&hub).is_some_and(|&own| distance < own) {
                        unsupported.remove(&hub);
                    }
                }
            }
            if unsupported.is_empty() {
                continue;
            }
            label.retain(|&entry| !unsupported.contains_key(&unpack(entry).0));
            self.edited.insert(node, label);
            losers.insert(node);
            for &neighbour in links.of(node) {
                let relies =
                    |(hub, distance)| unsupported.get(&hub).is_some_and(|&it| it < distance);
                if self.read(neighbour)?.into_iter().map(unpack).any(relies) {
                    doubtful.insert(neighbour);
                }
            }
        }
        Ok(losers)
    }

    /// Offers a node the hubs of some of its neighbours.
    fn offer_from(&mut self, neighbours: &[u32], node: u32) -> Result<()> {
        let mut nearest = HashMap::default();
        for &neighbour in neighbours {
            if !self.may_go_on() {
                break;
            }
            for (hub, distance) in self.read(neighbour)?.into_iter().map(unpack) {
                let known = nearest.entry(hub).or_insert(distance);
                *known = distance.min(*known);
            }
        }
        for (hub, distance) in nearest {
            if distance < self.radius(hub) {
                let offers = self.offers.entry(hub).or_default();
                offers.push(Reverse((distance + 1, node)));
            }
        }
        Ok(())
    }

    /// Goes on with the pruned search from a hub, at the nodes that it is offered to. The search of a
    /// weakened hub also goes through the nodes that have it already.
    fn spread(&mut self, hub: u32, mut offers: Offers) -> Result<()> {
        let start = self.hub_nodes[hub as usize];
        if start == GONE || !self.may_go_on() {
            return Ok(());
        }
        let mut to_earlier: HashMap<u32, u8> = self.read(start)?.into_iter().map(unpack).collect();
        to_earlier.insert(hub, 0);
        let is_weakened = self.weakened.contains(&hub);
        let mut seen = HashSet::default();
        while let Some(Reverse((distance, node))) = offers.pop().filter(|_| self.may_go_on()) {
            self.work += 8;
            if !seen.insert(node) {
                continue;
            }
            let mut label = self.read(node)?;
            let is_as_short = |(other, rest): (u32, u8)| {
                to_earlier
                    .get(&other)
                    .is_some_and(|first| first + rest <= distance)
            };
            let onward = if label.iter().copied().map(unpack).any(is_as_short) {
                let own = label.into_iter().map(unpack).find(|it| it.0 == hub);
                own.filter(|_| is_weakened).map(|(_, distance)| distance)
            } else {
                label.retain(|&entry| unpack(entry).0 != hub);
                label.push(entry(hub, distance));
                sort_label(&mut label);
                self.edited.insert(node, label);
                Some(distance)
            };
            if let Some(distance) = onward.filter(|&distance| distance < self.radius(hub)) {
                let next = self.links.of(node).iter();
                offers.extend(next.map(|&next| Reverse((distance + 1, next))));
            }
        }
        Ok(())
    }

    /// Returns the labels, and the nodes whose labels may have changed.
    pub(super) fn finish(mut self) -> Result<(Labels, Vec<u32>)> {
        let (mut starts, mut entries) = self.old.copy_labels()?;
        let mut numbers = HashMap::default();
        let mut changed = Vec::new();
        for (&node, label) in BTreeMap::from_iter(&self.edited) {
            let number = &mut self.old_labels[node as usize];
            if self.old.packed(*number)? != label {
                *number = *numbers.entry(label).or_insert_with(|| {
                    entries.append(label);
                    starts.push(entries.len() as u32);
                    starts.len() as u32 - 2
                });
                changed.push(node);
                // The label of a shallow hub is extended by those of its neighbours.
                let is_hub = |&&it: &&u32| self.links.of(it).len() > self.old.degree_threshold;
                changed.extend(self.links.of(node).iter().filter(is_hub));
            }
        }
        let labels = Labels {
            degree_threshold: self.old.degree_threshold,
            first_shallow: self.old.shallow.as_ref().map(|it| it.first),
            labels: self.old_labels,
            hub_nodes: self.hub_nodes,
            starts,
            entries,
        };
        Ok((labels, changed))
    }
}
