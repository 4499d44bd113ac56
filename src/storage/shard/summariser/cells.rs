//! Maps each member of a partition to a node of its summary tree, and groups the members into
//! cells.

use foldhash::HashMap;

use super::forest::{Branch, Forest, TreeId};
use super::partition::{Partitions, Placement};

/// Numbers the nodes of the summary trees in the order in which they are met. A [`TreeId`] cannot
/// serve for that, because the same subtree can occur at several nodes.
#[derive(Default)]
struct SummaryNodes {
    /// The subtree below each node.
    trees: Vec<TreeId>,
    /// The number of each node. The key is its parent and the index of its branch, or for a root
    /// `None` and the id of the summary tree.
    numbers: HashMap<(Option<u32>, usize), u32>,
    /// The cached results of [`Self::image`].
    images: HashMap<(u32, Branch), u32>,
}

impl SummaryNodes {
    fn number(&mut self, key: (Option<u32>, usize), tree: TreeId) -> u32 {
        *self.numbers.entry(key).or_insert_with(|| {
            self.trees.push(tree);
            self.trees.len() as u32 - 1
        })
    }

    /// Returns the summary node that a branch maps to, given the node that its parent maps to.
    fn image(&mut self, parent: u32, branch: Branch, forest: &mut Forest) -> u32 {
        if let Some(&known) = self.images.get(&(parent, branch)) {
            return known;
        }
        let tree = self.trees[parent as usize];
        let position = forest.image(branch, tree);
        debug_assert!(position.is_some(), "homomorphisms compose");
        let image = position.map_or(parent, |position| {
            self.number(
                (Some(parent), position),
                forest.tree(tree).branches[position].1,
            )
        });
        self.images.insert((parent, branch), image);
        image
    }
}

/// Gives the new partitions their summary trees, and their members their cells. The new partitions
/// are the last in the list, and `placements` has one item for each of their members.
pub(super) fn assign(partitions: &mut Partitions, placements: &[Placement], forest: &mut Forest) {
    let first_member = partitions.members.len() - placements.len();
    let first = partitions
        .list
        .partition_point(|partition| partition.members.start < first_member);
    let new = &mut partitions.list[first..];
    let summaries = forest.summarise(new.iter().map(|partition| partition.summary));
    let mut nodes = SummaryNodes::default();
    let mut keys = Vec::new();
    let mut cells = Vec::new();
    for partition in new {
        partition.summary = summaries[&partition.summary];
        let members = &mut partitions.members[partition.members.clone()];
        let placements = &placements[partition.members.start - first_member..];
        // A member's key is its depth and its summary node. Members with equal keys form a cell.
        keys.clear();
        keys.push((
            0,
            nodes.number((None, partition.summary.0 as usize), partition.summary),
        ));
        for (member, placement) in members.iter().zip(placements).skip(1) {
            let parent = keys[placement.parent as usize].1;
            keys.push((
                member.depth,
                nodes.image(parent, (placement.predicate, placement.core), forest),
            ));
        }
        // Cells are numbered in sorted order, so that partitions of the same shape number them
        // alike and the shape is stored once.
        cells.clone_from(&keys);
        cells.sort_unstable();
        cells.dedup();
        for (member, key) in members.iter_mut().zip(&keys) {
            member.cell = cells.partition_point(|cell| cell < key) as u32;
        }
    }
}
