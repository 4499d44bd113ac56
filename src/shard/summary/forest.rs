//! Trees of classes and predicates: their cores, their homomorphisms, and the few that cover all.
//!
//! Equal trees have one number, so most questions about them are asked once.

use std::cmp::Reverse;

use foldhash::HashMap;
use itertools::Itertools;

/// A tree is tested against at most so many larger ones. One that is kept though it maps into
/// some other only makes the summary larger.
const MAX_TESTS: usize = 64;

/// The trees numbered below the number of classes are each a single node of that class.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct TreeId(pub u32);

/// A predicate, and the tree that it leads to.
pub(super) type Branch = (u32, TreeId);

pub(super) struct Tree {
    pub class: u32,
    /// Ascending.
    pub branches: Box<[Branch]>,
    /// A hash bit for each path of labels from the root. A tree has all those of any that maps
    /// into it.
    paths: u64,
    height: u8,
    size: u64,
}

pub(super) struct Forest {
    pub trees: Vec<Tree>,
    /// From a class and branches, as found or as reduced, to their core.
    cores: HashMap<(u32, Vec<Branch>), TreeId>,
    homomorphic: HashMap<(TreeId, TreeId), bool>,
    /// The summary trees, by the class of their root.
    summaries: HashMap<u32, Vec<TreeId>>,
}

impl Forest {
    pub(super) fn new(classes: usize) -> Self {
        let leaf = |class| Tree {
            class,
            branches: Box::default(),
            paths: 0,
            height: 0,
            size: 1,
        };
        Self {
            trees: (0..classes as u32).map(leaf).collect(),
            cores: HashMap::default(),
            homomorphic: HashMap::default(),
            summaries: HashMap::default(),
        }
    }

    pub(super) fn tree(&self, id: TreeId) -> &Tree {
        &self.trees[id.0 as usize]
    }

    /// The core of a root and its branches, which are cores: a branch that maps into a sibling
    /// goes. `found` is only borrowed as a key.
    pub(super) fn core(&mut self, found: &mut (u32, Vec<Branch>)) -> TreeId {
        found.1.sort_unstable();
        found.1.dedup();
        if let Some(&core) = self.cores.get(found) {
            return core;
        }
        let mut largest_first = found.1.clone();
        largest_first.sort_by_key(|&(predicate, tree)| {
            (predicate, self.tree(tree).class, self.largeness(tree))
        });
        let mut kept: Vec<Branch> = Vec::new();
        for (predicate, tree) in largest_first {
            let mut siblings = kept
                .iter()
                .rev()
                .take_while(|sibling| sibling.0 == predicate)
                .take(MAX_TESTS);
            if !siblings.any(|&(_, sibling)| self.maps_into(tree, sibling)) {
                kept.push((predicate, tree));
            }
        }
        let core = self.intern(found.0, kept);
        self.cores.insert(found.clone(), core);
        core
    }

    /// The tree with exactly these branches.
    pub(super) fn intern(&mut self, class: u32, mut branches: Vec<Branch>) -> TreeId {
        if branches.is_empty() {
            return TreeId(class);
        }
        branches.sort_unstable();
        let key = (class, branches);
        if let Some(&known) = self.cores.get(&key) {
            return known;
        }
        let mut tree = Tree {
            class,
            branches: key.1.as_slice().into(),
            paths: 0,
            height: 0,
            size: 1,
        };
        for &(predicate, child) in &key.1 {
            let child = self.tree(child);
            let label = (u64::from(predicate) << 32 | u64::from(child.class))
                .wrapping_mul(0x9e37_79b9_7f4a_7c15);
            tree.paths |= (child.paths | 1).rotate_left((label >> 58) as u32);
            tree.height = tree.height.max(child.height + 1);
            tree.size = tree.size.saturating_add(child.size);
        }
        let id = TreeId(self.trees.len() as u32);
        self.trees.push(tree);
        self.cores.insert(key, id);
        id
    }

    /// An order in which a tree tends to come after those that it maps into.
    fn largeness(&self, id: TreeId) -> Reverse<(u8, u32, u64)> {
        let tree = self.tree(id);
        Reverse((tree.height, tree.paths.count_ones(), tree.size))
    }

    fn may_map_into(&self, from: TreeId, into: TreeId) -> bool {
        let (from, into) = (self.tree(from), self.tree(into));
        from.class == into.class && from.height <= into.height && from.paths & !into.paths == 0
    }

    /// Whether there is a homomorphism that takes root to root.
    pub(super) fn maps_into(&mut self, from: TreeId, into: TreeId) -> bool {
        if !self.may_map_into(from, into) {
            return false;
        }
        if from == into || self.tree(from).branches.is_empty() {
            return true;
        }
        if let Some(&known) = self.homomorphic.get(&(from, into)) {
            return known;
        }
        let mut branches = 0..self.tree(from).branches.len();
        let maps =
            branches.all(|branch| self.image(self.tree(from).branches[branch], into).is_some());
        self.homomorphic.insert((from, into), maps);
        maps
    }

    /// The place of a branch of `into` that `branch` maps into.
    pub(super) fn image(&mut self, branch: Branch, into: TreeId) -> Option<usize> {
        let branches = &self.tree(into).branches;
        if let Ok(same) = branches.binary_search(&branch) {
            return Some(same);
        }
        let start = branches.partition_point(|other| other.0 < branch.0);
        let end = branches.partition_point(|other| other.0 <= branch.0);
        (start..end).find(|&place| self.maps_into(branch.1, self.tree(into).branches[place].1))
    }

    /// Algorithm 3: a summary tree for each core. Taking the largest first spares replacing any.
    pub(super) fn summarise(
        &mut self,
        cores: impl Iterator<Item = TreeId>,
    ) -> HashMap<TreeId, TreeId> {
        let mut cores = Vec::from_iter(cores.dedup().unique());
        cores.sort_unstable_by_key(|&core| (self.largeness(core), core));
        cores
            .into_iter()
            .map(|core| (core, self.summary_of(core)))
            .collect()
    }

    fn summary_of(&mut self, core: TreeId) -> TreeId {
        let class = self.tree(core).class;
        // The latest are the smallest, and give the closest fit.
        let recent = self
            .summaries
            .get(&class)
            .into_iter()
            .flatten()
            .rev()
            .take(16 * MAX_TESTS);
        let likely: Vec<_> = recent
            .copied()
            .filter(|&summary| self.may_map_into(core, summary))
            .take(MAX_TESTS)
            .collect();
        likely
            .into_iter()
            .find(|&summary| self.maps_into(core, summary))
            .unwrap_or_else(|| {
                self.add_summary(core);
                core
            })
    }

    pub(super) fn add_summary(&mut self, tree: TreeId) {
        self.summaries
            .entry(self.tree(tree).class)
            .or_default()
            .push(tree);
    }
}
