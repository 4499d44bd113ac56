//! Algorithm 2: cuts the links into neighbourhoods, and finds the core of each one's covering tree.

use std::ops::Range;

use super::forest::{Forest, TreeId};
use crate::shard::tables::Tables;
use crate::store::Buffer;

/// The links of a source, from their subjects, and the classes of their ends.
pub(super) struct Links {
    starts: Buffer<u32>,
    /// Predicates and objects.
    list: Buffer<(u32, u32)>,
    pub classes: Buffer<u32>,
}

impl Links {
    pub(super) fn of(tables: &Tables) -> Self {
        let mut links = Self {
            starts: Buffer::default(),
            list: Buffer::default(),
            classes: Buffer::default(),
        };
        for triple in tables.links() {
            links
                .starts
                .resize(triple.subject as usize + 1, links.list.len() as u32);
            links.list.push((triple.predicate, triple.object));
        }
        links
            .starts
            .resize(tables.elements() as usize + 1, links.list.len() as u32);
        for (class, &end) in (0..).zip(&tables.class_starts[1..]) {
            links.classes.resize(end as usize, class);
        }
        links
    }

    pub(super) fn nodes(&self) -> usize {
        self.classes.len()
    }

    pub(super) fn from(&self, node: u32) -> &[(u32, u32)] {
        &self.list[self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize]
    }
}

/// A node in one partition.
#[derive(Clone, Copy, Default)]
pub(super) struct Member {
    pub node: u32,
    /// Counted within the partition.
    pub cell: u32,
    /// The distance from the root, along links in either direction.
    pub depth: u8,
    /// Whether the links from this node are in this partition. They are never divided.
    pub is_expanded: bool,
}

/// Where a member hangs in its partition's covering tree. Any other link to it ends in a leaf.
#[derive(Clone, Copy)]
pub(super) struct Placement {
    /// Counted within the partition.
    pub parent: u32,
    pub predicate: u32,
    pub core: TreeId,
}

pub(super) struct Partition {
    pub members: Range<usize>,
    pub summary: TreeId,
}

/// Partitions of a source's links.
pub(super) struct Partitions {
    pub list: Buffer<Partition>,
    pub members: Buffer<Member>,
    /// By node: whether its links are in some partition.
    pub is_taken: Buffer<bool>,
}

impl Partitions {
    pub(super) fn new(nodes: usize) -> Self {
        Self {
            list: Buffer::default(),
            members: Buffer::default(),
            is_taken: Buffer::filled(false, nodes),
        }
    }

    /// Partitions the links that are not taken yet. Nodes are numbered by class, so their order is
    /// the paper's. Returns the placements of the members added.
    pub(super) fn cut(
        &mut self,
        links: &Links,
        alpha: u8,
        forest: &mut Forest,
    ) -> Buffer<Placement> {
        let mut placements = Buffer::default();
        let mut places = Buffer::filled(u32::MAX, links.nodes());
        let mut key = (0, Vec::new());
        for root in 0..links.nodes() as u32 {
            if self.is_taken[root as usize] || links.from(root).is_empty() {
                continue;
            }
            let (first, first_placement) = (self.members.len(), placements.len());
            self.grow(root, links, alpha, &mut places, &mut placements);
            let (members, placements) = (
                &mut self.members[first..],
                &mut placements[first_placement..],
            );
            for (place, member) in members
                .iter()
                .enumerate()
                .rev()
                .filter(|(_, member)| member.is_expanded)
            {
                key.0 = links.classes[member.node as usize];
                key.1.clear();
                key.1
                    .extend(links.from(member.node).iter().map(|&(predicate, object)| {
                        let child = places[object as usize] as usize;
                        let hung = placements[child];
                        let hangs_here =
                            child > 0 && (hung.parent, hung.predicate) == (place as u32, predicate);
                        (
                            predicate,
                            if hangs_here {
                                hung.core
                            } else {
                                TreeId(links.classes[object as usize])
                            },
                        )
                    }));
                placements[place].core = forest.core(&mut key);
            }
            shorten_depths(members, links, &places);
            members
                .iter()
                .for_each(|member| places[member.node as usize] = u32::MAX);
            self.list.push(Partition {
                members: first..self.members.len(),
                summary: placements[0].core,
            });
        }
        placements
    }

    /// Adds the nodes within `alpha` links of `root` that can be reached along untaken links.
    fn grow(
        &mut self,
        root: u32,
        links: &Links,
        alpha: u8,
        places: &mut [u32],
        placements: &mut Buffer<Placement>,
    ) {
        let first = self.members.len();
        let mut add = |members: &mut Buffer<Member>, node: u32, depth, parent, predicate| {
            if places[node as usize] == u32::MAX {
                places[node as usize] = (members.len() - first) as u32;
                members.push(Member {
                    node,
                    depth,
                    ..Member::default()
                });
                placements.push(Placement {
                    parent,
                    predicate,
                    core: TreeId(links.classes[node as usize]),
                });
            }
        };
        add(&mut self.members, root, 0, 0, 0);
        let mut next = first;
        while let Some(&Member { node, depth, .. }) =
            self.members.get(next).filter(|member| member.depth < alpha)
        {
            if !links.from(node).is_empty()
                && !std::mem::replace(&mut self.is_taken[node as usize], true)
            {
                self.members[next].is_expanded = true;
                for &(predicate, object) in links.from(node) {
                    add(
                        &mut self.members,
                        object,
                        depth + 1,
                        (next - first) as u32,
                        predicate,
                    );
                }
            }
            next += 1;
        }
    }
}

/// A link back towards the root makes a node nearer than the depth at which it was found.
fn shorten_depths(members: &mut [Member], links: &Links, places: &[u32]) {
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for from in 1..members.len() {
            let own = if members[from].is_expanded {
                links.from(members[from].node)
            } else {
                &[]
            };
            for to in own
                .iter()
                .map(|&(_, object)| places[object as usize] as usize)
            {
                for (near, far) in [(from, to), (to, from)] {
                    if members[near].depth + 1 < members[far].depth {
                        members[far].depth = members[near].depth + 1;
                        has_changed = true;
                    }
                }
            }
        }
    }
}
