//! Represents all paths of a graph without listing them, as a DAG of shared suffixes.
//!
//! A vertex of the DAG is a [`Fork`]: a node of the source, with the set of ways in which paths
//! continue from it. Equal forks are stored once, and each knows how many paths it has.
//!
//! How a path can continue from a node depends only on the length that remains, and on which nodes
//! of that node's strongly connected component the path has visited. When a path enters a component
//! it has visited none, so the fork can be cached. A graph without cycles therefore takes one pass,
//! however many paths it has.

use hashbrown::HashTable;
use xxhash_rust::xxh3::xxh3_64;

use super::digraph::Digraph;
use crate::base::ids::{ColumnId, PredicateId, TermId};
use crate::storage::store::{Buffer, SpillAllocator, SpillMap};

/// A node, with the set of path suffixes that begin at it. A fork without branches ends a path.
pub(super) struct Fork {
    pub column: ColumnId,
    /// How many suffixes begin here.
    pub paths: u32,
    /// How many of them stop at the limit on length, though they could go on.
    pub cut: u32,
    /// The number of nodes in the longest suffix.
    pub height: u8,
    /// A hash of all the suffixes. It is made from columns and predicate IRIs, so it stays the same
    /// when a refresh renumbers the shard.
    pub hash: u64,
    /// The index in `Suffixes::branches` of this fork's first branch.
    first_branch: usize,
}

/// An edge of the DAG: a predicate, and the fork that it leads to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Branch {
    pub predicate: PredicateId,
    pub fork: u32,
}

/// The DAG of shared suffixes.
#[derive(Default)]
pub(super) struct Suffixes {
    /// The forks, each after all those that it branches to.
    pub forks: Buffer<Fork>,
    branches: Buffer<Branch>,
    /// The fork of each start node.
    pub roots: Buffer<u32>,
    /// How many triples are on no path, because every path is cut before it reaches them.
    pub triples_left_out: u64,
}

impl Suffixes {
    /// Builds the DAG with the greatest limit on length, up to `max_length`, that gives at most
    /// `max_paths` paths. Returns `None` if even paths of two nodes are too many.
    pub(super) fn within_limits(
        graph: &Digraph,
        predicates: &[String],
        max_length: u8,
        max_paths: u32,
    ) -> Option<Self> {
        let predicates = Vec::from_iter(predicates.iter().map(|iri| xxh3_64(iri.as_bytes())));
        let unfold = |length| SuffixBuilder::new(graph, &predicates, max_paths).run(length);
        // A longer limit never gives fewer paths, so a binary search finds the best one.
        unfold(max_length).or_else(|| {
            let mut untried = 2..max_length;
            let mut best = None;
            while !untried.is_empty() {
                let middle = untried.start.midpoint(untried.end);
                match unfold(middle) {
                    None => untried.end = middle,
                    found => (untried.start, best) = (middle + 1, found),
                }
            }
            best
        })
    }

    pub(super) fn branches(&self, fork: usize) -> &[Branch] {
        let end = self
            .forks
            .get(fork + 1)
            .map_or(self.branches.len(), |next| next.first_branch);
        &self.branches[self.forks[fork].first_branch..end]
    }

    /// Returns each branch of a fork with its rank, which is the number of the fork's paths that go
    /// through earlier branches.
    pub(super) fn ranked_branches(
        &self,
        fork: usize,
    ) -> impl Iterator<Item = (Branch, u32)> + Clone {
        self.branches(fork).iter().scan(0, |before, &branch| {
            let rank = *before;
            *before += self.forks[branch.fork as usize].paths;
            Some((branch, rank))
        })
    }

    /// Counts, for each fork, the path prefixes that lead to it from `roots`.
    pub(super) fn prefix_counts(&self, roots: impl Iterator<Item = u32>) -> Buffer<u32> {
        let mut prefix_counts = Buffer::filled(0, self.forks.len());
        roots.for_each(|root| prefix_counts[root as usize] += 1);
        // In reverse order, a fork's count is final before it is added to those of its branches.
        for fork in (0..self.forks.len()).rev() {
            self.branches(fork)
                .iter()
                .for_each(|branch| prefix_counts[branch.fork as usize] += prefix_counts[fork]);
        }
        prefix_counts
    }

    pub(super) fn root_forks(&self) -> impl Iterator<Item = &Fork> {
        self.roots.iter().map(|&root| &self.forks[root as usize])
    }
}

/// Builds [`Suffixes`] by depth-first search. Its methods return `None` once there are too many
/// paths.
struct SuffixBuilder<'a> {
    graph: &'a Digraph,
    /// The hash of each predicate's IRI.
    predicates: &'a [u64],
    paths_left: u32,
    suffixes: Suffixes,
    /// The ids of all forks, by hash, for finding an equal one.
    distinct: HashTable<u32, SpillAllocator>,
    /// For each term, its cached fork if no path of that is cut. Such a fork is valid for any
    /// remaining length that its height fits into.
    uncut_forks: Buffer<Option<u32>>,
    /// The cached forks that have cut paths, by term and remaining length.
    cut_forks: SpillMap<(TermId, u8), u32>,
    /// For each term, whether the current path has visited it.
    is_on_path: Buffer<bool>,
    /// For each term, whether some path has reached it without being cut there.
    is_expanded: Buffer<bool>,
    /// A stack of the branches found so far for the unfinished forks along the current path.
    pending: Buffer<Branch>,
}

impl<'a> SuffixBuilder<'a> {
    fn new(graph: &'a Digraph, predicates: &'a [u64], paths_left: u32) -> Self {
        let terms = graph.numbering.len();
        Self {
            graph,
            predicates,
            paths_left,
            suffixes: Suffixes::default(),
            distinct: HashTable::default(),
            uncut_forks: Buffer::filled(None, terms),
            cut_forks: SpillMap::default(),
            is_on_path: Buffer::filled(false, terms),
            is_expanded: Buffer::filled(false, terms),
            pending: Buffer::default(),
        }
    }

    fn run(mut self, length: u8) -> Option<Suffixes> {
        for &start in &self.graph.starts {
            let root = self.enter(start, length)?;
            self.suffixes.roots.push(root);
        }
        let unexpanded = (0..)
            .zip(&self.is_expanded)
            .filter(|(_, is_expanded)| !**is_expanded);
        self.suffixes.triples_left_out = unexpanded
            .map(|(term, _)| self.graph.triples_of(TermId(term)).len() as u64)
            .sum();
        Some(self.suffixes)
    }

    /// Returns the fork of a term at which a path enters a component, from the cache if possible.
    /// `remaining` is how many more nodes the path may have, including this one.
    fn enter(&mut self, term: TermId, remaining: u8) -> Option<u32> {
        let uncut_forks = self.uncut_forks[term.index()]
            .filter(|&fork| self.suffixes.forks[fork as usize].height <= remaining);
        if let Some(fork) = uncut_forks.or_else(|| self.cut_forks.get(&(term, remaining)).copied())
        {
            self.paths_left = self
                .paths_left
                .checked_sub(self.suffixes.forks[fork as usize].paths)?;
            return Some(fork);
        }
        let fork = self.unfold(term, remaining)?;
        if self.suffixes.forks[fork as usize].cut == 0 {
            self.uncut_forks[term.index()] = Some(fork);
        } else {
            self.cut_forks.insert((term, remaining), fork);
        }
        Some(fork)
    }

    /// Builds the fork of a term, given the nodes that the current path has visited.
    fn unfold(&mut self, term: TermId, remaining: u8) -> Option<u32> {
        let graph = self.graph;
        let first = self.pending.len();
        let is_cut = remaining == 1
            && graph
                .triples_of(term)
                .iter()
                .any(|triple| !self.is_on_path[triple.0.index()]);
        self.is_expanded[term.index()] |= !is_cut;
        self.is_on_path[term.index()] = true;
        for &(object, predicate) in graph.triples_of(term).iter().take_while(|_| !is_cut) {
            let fork = match graph.in_same_component(term, object) {
                _ if self.is_on_path[object.index()] => continue,
                // Within a component the fork depends on the path so far, so the cache is not used.
                true => self.unfold(object, remaining - 1)?,
                false => self.enter(object, remaining - 1)?,
            };
            self.pending.push(Branch { predicate, fork });
        }
        self.is_on_path[term.index()] = false;
        // A fork without branches ends one path, which counts against the limit.
        self.paths_left = self
            .paths_left
            .checked_sub((self.pending.len() == first).into())?;
        let fork = self.intern(graph.numbering.column(term), first, is_cut);
        self.pending.truncate(first);
        Some(fork)
    }

    /// Returns the id of the fork whose branches are `pending[first..]`, adding it if it is new.
    fn intern(&mut self, column: ColumnId, first: usize, is_cut: bool) -> u32 {
        let mix = |words: [u64; 3]| xxh3_64(bytemuck::bytes_of(&words));
        let branches = &self.pending[first..];
        let suffixes = &mut self.suffixes;
        let mut new = Fork {
            column,
            paths: branches.is_empty().into(),
            cut: is_cut.into(),
            height: 1,
            hash: mix([column.0.into(), is_cut.into(), 0]),
            first_branch: suffixes.branches.len(),
        };
        for branch in branches {
            let next = &suffixes.forks[branch.fork as usize];
            new.paths += next.paths;
            new.cut += next.cut;
            new.height = new.height.max(next.height + 1);
            new.hash = mix([
                new.hash,
                self.predicates[branch.predicate.index()],
                next.hash,
            ]);
        }
        let is_same = |&known: &u32| {
            let fork = &suffixes.forks[known as usize];
            (fork.column, fork.cut) == (column, new.cut)
                && suffixes.branches(known as usize) == branches
        };
        if let Some(&known) = self.distinct.find(new.hash, is_same) {
            return known;
        }
        let id = suffixes.forks.len() as u32;
        self.distinct
            .insert_unique(new.hash, id, |&known| suffixes.forks[known as usize].hash);
        suffixes.forks.push(new);
        suffixes.branches.append(branches);
        id
    }
}
