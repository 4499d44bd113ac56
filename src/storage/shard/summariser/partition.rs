//! Divides the links into partitions, and finds the core of each one's covering tree (Le et al.,
//! Algorithm 2).

use std::ops::Range;

use super::forest::{Forest, TreeId};
use crate::storage::shard::tables::Tables;
use crate::storage::store::Buffer;

/// The links of a source as adjacency lists, and the class of each node.
pub(super) struct Links {
    /// For each node, where its outgoing links start in `list`.
    starts: Buffer<u32>,
    /// The predicate and object of each link.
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

    /// Returns the predicate and object of each link whose subject is `node`.
    pub(super) fn from(&self, node: u32) -> &[(u32, u32)] {
        &self.list[self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize]
    }
}

/// A node in one partition.
#[derive(Clone, Copy, Default)]
pub(super) struct Member {
    pub node: u32,
    /// The member's cell, counted from the first cell of the partition.
    pub cell: u32,
    /// The distance from the root, along links in either direction.
    pub depth: u8,
    /// Whether the node's outgoing links are in this partition. They are always all in the same
    /// one.
    pub is_expanded: bool,
}

/// A member's position in its partition's covering tree, which is below the link that first reached
/// it. Any other link to the member ends in a leaf.
#[derive(Clone, Copy)]
pub(super) struct Placement {
    /// The index of the parent among the partition's members.
    pub parent: u32,
    pub predicate: u32,
    /// The core of the subtree below the member.
    pub core: TreeId,
}

/// One partition, while the summary is being built.
pub(super) struct Partition {
    /// Its range of [`Partitions::members`].
    pub members: Range<usize>,
    /// Its summary tree. Until cells are assigned, a new partition has its own core here.
    pub summary: TreeId,
}

/// Partitions of a source's links.
pub(super) struct Partitions {
    pub list: Buffer<Partition>,
    pub members: Buffer<Member>,
    /// For each node, whether its outgoing links are already in some partition.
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

    /// Partitions the links that are not taken yet, and returns the placements of the members that
    /// it adds.
    ///
    /// The paper takes roots class by class. Nodes are numbered by class, so that is their order
    /// here.
    pub(super) fn cut(
        &mut self,
        links: &Links,
        alpha: u8,
        forest: &mut Forest,
    ) -> Buffer<Placement> {
        let mut placements = Buffer::default();
        // This maps a node to its index among the current partition's members. It is reset after
        // each partition.
        let mut positions = Buffer::filled(u32::MAX, links.nodes());
        let mut key = (0, Vec::new());
        for root in 0..links.nodes() as u32 {
            if self.is_taken[root as usize] || links.from(root).is_empty() {
                continue;
            }
            let first = self.members.len();
            let first_placement = placements.len();
            self.grow(root, links, alpha, &mut positions, &mut placements);
            let members = &mut self.members[first..];
            let placements = &mut placements[first_placement..];
            // Members are in breadth-first order, so going backwards computes each child's core
            // before its parent's.
            for (position, member) in members
                .iter()
                .enumerate()
                .rev()
                .filter(|(_, member)| member.is_expanded)
            {
                key.0 = links.classes[member.node as usize];
                key.1.clear();
                key.1
                    .extend(links.from(member.node).iter().map(|&(predicate, object)| {
                        let child = positions[object as usize] as usize;
                        let placement = placements[child];
                        // Only the link that first reached the object carries its subtree. Member 0
                        // is the root, which has no parent.
                        let is_tree_edge = child > 0
                            && (placement.parent, placement.predicate)
                                == (position as u32, predicate);
                        (
                            predicate,
                            if is_tree_edge {
                                placement.core
                            } else {
                                TreeId(links.classes[object as usize])
                            },
                        )
                    }));
                placements[position].core = forest.core(&mut key);
            }
            shorten_depths(members, links, &positions);
            members
                .iter()
                .for_each(|member| positions[member.node as usize] = u32::MAX);
            self.list.push(Partition {
                members: first..self.members.len(),
                summary: placements[0].core,
            });
        }
        placements
    }

    /// Adds the members of a new partition, breadth-first: the nodes that can be reached from
    /// `root` along at most `alpha` links that are not taken yet.
    fn grow(
        &mut self,
        root: u32,
        links: &Links,
        alpha: u8,
        positions: &mut [u32],
        placements: &mut Buffer<Placement>,
    ) {
        let first = self.members.len();
        let mut add = |members: &mut Buffer<Member>, node: u32, depth, parent, predicate| {
            if positions[node as usize] == u32::MAX {
                positions[node as usize] = (members.len() - first) as u32;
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

/// Lowers each member's depth to its distance from the root along links in either direction.
///
/// The partition was grown along outgoing links only, but a search follows links both ways. A link
/// back towards the root makes a node nearer than the depth at which it was found.
fn shorten_depths(members: &mut [Member], links: &Links, positions: &[u32]) {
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
                .map(|&(_, object)| positions[object as usize] as usize)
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
