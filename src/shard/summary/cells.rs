//! Maps the members of partitions to summary nodes, and so into cells.

use foldhash::HashMap;

use super::forest::{Branch, Forest, TreeId};
use super::partition::{Partitions, Placement};

/// Numbers the nodes of the summary trees, as they are met.
#[derive(Default)]
struct SummaryNodes {
    /// The subtree at each.
    trees: Vec<TreeId>,
    /// From a parent, or none for a root, and a place among its branches or a summary's number.
    numbers: HashMap<(Option<u32>, usize), u32>,
    images: HashMap<(u32, Branch), u32>,
}

impl SummaryNodes {
    fn number(&mut self, key: (Option<u32>, usize), tree: TreeId) -> u32 {
        *self.numbers.entry(key).or_insert_with(|| {
            self.trees.push(tree);
            self.trees.len() as u32 - 1
        })
    }

    /// Where a branch goes, given where its parent went.
    fn image(&mut self, parent: u32, branch: Branch, forest: &mut Forest) -> u32 {
        if let Some(&known) = self.images.get(&(parent, branch)) {
            return known;
        }
        let tree = self.trees[parent as usize];
        let place = forest.image(branch, tree);
        debug_assert!(place.is_some(), "homomorphisms compose");
        let image = place.map_or(parent, |place| {
            self.number((Some(parent), place), forest.tree(tree).branches[place].1)
        });
        self.images.insert((parent, branch), image);
        image
    }
}

/// Gives the last partitions, whose members have the `placements`, their summaries and cells.
pub(super) fn assign(partitions: &mut Partitions, placements: &[Placement], forest: &mut Forest) {
    let first_member = partitions.members.len() - placements.len();
    let first = partitions
        .list
        .partition_point(|partition| partition.members.start < first_member);
    let new = &mut partitions.list[first..];
    let summaries = forest.summarise(new.iter().map(|partition| partition.summary));
    let mut nodes = SummaryNodes::default();
    let (mut keys, mut cells) = (Vec::new(), Vec::new());
    for partition in new {
        partition.summary = summaries[&partition.summary];
        let members = &mut partitions.members[partition.members.clone()];
        let placements = &placements[partition.members.start - first_member..];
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
        // Sorted, so that partitions of one shape number their cells alike.
        cells.clone_from(&keys);
        cells.sort_unstable();
        cells.dedup();
        for (member, key) in members.iter_mut().zip(&keys) {
            member.cell = cells.partition_point(|cell| cell < key) as u32;
        }
    }
}
