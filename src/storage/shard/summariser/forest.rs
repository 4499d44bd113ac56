//! Trees whose nodes are classes and whose edges are predicates, with their cores and
//! homomorphisms.
//!
//! One tree *maps into* another if there is a homomorphism from it that takes root to root and
//! keeps classes and predicates. Equal trees share one id, so results can be cached by id.

use std::cmp::Reverse;

use foldhash::HashMap;
use itertools::Itertools;

/// The most trees that one tree is tested against for a homomorphism. Missing a homomorphism only
/// makes the summary larger, and never wrong.
const MAX_HOMOMORPHISM_TESTS: usize = 64;

/// The number of a tree in its forest. For each class `c`, tree `c` is a single node of that class.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct TreeId(pub u32);

/// A predicate, and the tree that it leads to.
pub(super) type Branch = (u32, TreeId);

/// The class of a root, and the branches below it.
pub(super) struct Tree {
    pub class: u32,
    /// The branches, in ascending order.
    pub branches: Box<[Branch]>,
    /// A Bloom filter with one bit for each path of labels from the root. A tree can map into
    /// another only if the other has all its bits.
    paths: u64,
    height: u8,
    /// The number of nodes.
    size: u64,
}

/// All the trees that were met while summarising one source.
pub(super) struct Forest {
    pub trees: Vec<Tree>,
    /// Maps a class and branches, before or after reduction, to their core.
    cores: HashMap<(u32, Vec<Branch>), TreeId>,
    /// The cached results of [`Self::maps_into`].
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

    /// Returns the core of the tree with the root class and branches in `found`. The branches must
    /// be cores already, so it is enough to drop each one that maps into a sibling.
    ///
    /// `found` is borrowed, and sorted in place, so that a cache hit allocates nothing.
    pub(super) fn core(&mut self, found: &mut (u32, Vec<Branch>)) -> TreeId {
        found.1.sort_unstable();
        found.1.dedup();
        if let Some(&core) = self.cores.get(found) {
            return core;
        }
        let mut largest_first = found.1.clone();
        largest_first.sort_by_key(|&(predicate, tree)| {
            (
                predicate,
                self.tree(tree).class,
                self.largest_first_key(tree),
            )
        });
        let mut kept: Vec<Branch> = Vec::new();
        for (predicate, tree) in largest_first {
            let mut siblings = kept
                .iter()
                .rev()
                .take_while(|sibling| sibling.0 == predicate)
                .take(MAX_HOMOMORPHISM_TESTS);
            if !siblings.any(|&(_, sibling)| self.maps_into(tree, sibling)) {
                kept.push((predicate, tree));
            }
        }
        let core = self.intern(found.0, kept);
        self.cores.insert(found.clone(), core);
        core
    }

    /// Returns the id of the tree with exactly these branches, and adds the tree if it is new.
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
            // Rotating by a hash of the label extends each of the child's paths by that label. Bit
            // 0 stands for the path that ends at the child.
            tree.paths |= (child.paths | 1).rotate_left((label >> 58) as u32);
            tree.height = tree.height.max(child.height + 1);
            tree.size = tree.size.saturating_add(child.size);
        }
        let id = TreeId(self.trees.len() as u32);
        self.trees.push(tree);
        self.cores.insert(key, id);
        id
    }

    /// Returns a sort key by which a tree tends to come after the trees that it maps into.
    fn largest_first_key(&self, id: TreeId) -> Reverse<(u8, u32, u64)> {
        let tree = self.tree(id);
        Reverse((tree.height, tree.paths.count_ones(), tree.size))
    }

    /// Tests cheap conditions that every homomorphism needs. If it returns false, there is none.
    fn may_map_into(&self, from: TreeId, into: TreeId) -> bool {
        let from = self.tree(from);
        let into = self.tree(into);
        from.class == into.class && from.height <= into.height && from.paths & !into.paths == 0
    }

    /// Returns whether there is a homomorphism that takes root to root.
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

    /// Returns the index of a branch of `into` that `branch` maps into.
    pub(super) fn image(&mut self, branch: Branch, into: TreeId) -> Option<usize> {
        let branches = &self.tree(into).branches;
        if let Ok(same) = branches.binary_search(&branch) {
            return Some(same);
        }
        let start = branches.partition_point(|other| other.0 < branch.0);
        let end = branches.partition_point(|other| other.0 <= branch.0);
        (start..end)
            .find(|&position| self.maps_into(branch.1, self.tree(into).branches[position].1))
    }

    /// Chooses a summary tree for each core (Le et al., Algorithm 3). The paper replaces a summary
    /// when a larger core arrives. Taking the largest cores first avoids that.
    pub(super) fn summarise(
        &mut self,
        cores: impl Iterator<Item = TreeId>,
    ) -> HashMap<TreeId, TreeId> {
        let mut cores = Vec::from_iter(cores.dedup().unique());
        cores.sort_unstable_by_key(|&core| (self.largest_first_key(core), core));
        cores
            .into_iter()
            .map(|core| (core, self.summary_of(core)))
            .collect()
    }

    /// Returns a summary tree that `core` maps into. If none is found, the core becomes one.
    fn summary_of(&mut self, core: TreeId) -> TreeId {
        let class = self.tree(core).class;
        // The most recently added summaries are the smallest, so they fit most closely.
        let recent = self
            .summaries
            .get(&class)
            .into_iter()
            .flatten()
            .rev()
            .take(16 * MAX_HOMOMORPHISM_TESTS);
        let likely: Vec<_> = recent
            .copied()
            .filter(|&summary| self.may_map_into(core, summary))
            .take(MAX_HOMOMORPHISM_TESTS)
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
