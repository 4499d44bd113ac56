//! All full paths of a graph, with equal sets of suffixes held once, and counted without being spelled.
//!
//! What follows a node depends only on the room left, and on the nodes of its own cycles that the
//! path has used. So a graph without cycles takes one pass, however many paths it has.

use foldhash::HashMap;
use hashbrown::HashTable;
use xxhash_rust::xxh3::xxh3_64;

use super::digraph::Digraph;
use crate::ids::{ColumnId, PredicateId, TermId};

/// A node, with all the ways in which some paths go on from it.
pub(super) struct Fork {
    pub column: ColumnId,
    pub paths: u32,
    /// How many of them end at the limit on length, though they could go on.
    pub cut: u32,
    /// The nodes of the longest.
    pub height: u8,
    /// Of all its paths, the same from one refresh to the next.
    pub hash: u64,
    first_branch: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Branch {
    pub predicate: PredicateId,
    pub fork: u32,
}

#[derive(Default)]
pub(super) struct Suffixes {
    /// Each comes after those that it branches to.
    pub forks: Vec<Fork>,
    branches: Vec<Branch>,
    /// The fork of each start.
    pub roots: Vec<u32>,
    /// How many triples lie beyond the limit on length, on every way to them.
    pub unreached: u64,
}

impl Suffixes {
    /// Those of the greatest length, up to `length`, at which there are no more than `most` paths.
    pub(super) fn fitting(
        graph: &Digraph,
        predicates: &[String],
        length: u8,
        most: u32,
    ) -> Option<Self> {
        let predicates = Vec::from_iter(predicates.iter().map(|iri| xxh3_64(iri.as_bytes())));
        let unfold = |length| Unfolder::new(graph, &predicates, most).run(length);
        unfold(length).or_else(|| {
            let (mut untried, mut best) = (2..length, None);
            while !untried.is_empty() {
                let middle = untried.start.midpoint(untried.end);
                match unfold(middle) {
                    None => untried.end = middle,
                    fitting => (untried.start, best) = (middle + 1, fitting),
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

    /// Each branch, with how many of the fork's paths come before it.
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

    /// By fork, how many ways lead to it from some roots.
    pub(super) fn prefixes(&self, roots: impl Iterator<Item = u32>) -> Vec<u32> {
        let mut prefixes = vec![0; self.forks.len()];
        roots.for_each(|root| prefixes[root as usize] += 1);
        for fork in (0..self.forks.len()).rev() {
            self.branches(fork)
                .iter()
                .for_each(|branch| prefixes[branch.fork as usize] += prefixes[fork]);
        }
        prefixes
    }

    pub(super) fn root_forks(&self) -> impl Iterator<Item = &Fork> {
        self.roots.iter().map(|&root| &self.forks[root as usize])
    }
}

/// Its methods return None once there are too many paths.
struct Unfolder<'a> {
    graph: &'a Digraph,
    /// A hash of each.
    predicates: &'a [u64],
    paths_left: u32,
    suffixes: Suffixes,
    distinct: HashTable<u32>,
    /// The forks of terms that are entered from outside their cycles: uncut, and by the room left.
    whole: Vec<Option<u32>>,
    partial: HashMap<(TermId, u8), u32>,
    is_on_path: Vec<bool>,
    is_left: Vec<bool>,
    /// The branches of the forks along the path.
    pending: Vec<Branch>,
}

impl<'a> Unfolder<'a> {
    fn new(graph: &'a Digraph, predicates: &'a [u64], paths_left: u32) -> Self {
        let terms = graph.numbering.len();
        Self {
            graph,
            predicates,
            paths_left,
            suffixes: Suffixes::default(),
            distinct: HashTable::new(),
            whole: vec![None; terms],
            partial: HashMap::default(),
            is_on_path: vec![false; terms],
            is_left: vec![false; terms],
            pending: Vec::new(),
        }
    }

    fn run(mut self, length: u8) -> Option<Suffixes> {
        for &start in &self.graph.starts {
            let root = self.enter(start, length)?;
            self.suffixes.roots.push(root);
        }
        let never_left = (0..).zip(&self.is_left).filter(|(_, is_left)| !**is_left);
        self.suffixes.unreached = never_left
            .map(|(term, _)| self.graph.triples_of(TermId(term)).len() as u64)
            .sum();
        Some(self.suffixes)
    }

    /// `room` counts the term itself.
    fn enter(&mut self, term: TermId, room: u8) -> Option<u32> {
        let whole = self.whole[term.index()]
            .filter(|&fork| self.suffixes.forks[fork as usize].height <= room);
        if let Some(fork) = whole.or_else(|| self.partial.get(&(term, room)).copied()) {
            self.paths_left = self
                .paths_left
                .checked_sub(self.suffixes.forks[fork as usize].paths)?;
            return Some(fork);
        }
        let fork = self.unfold(term, room)?;
        if self.suffixes.forks[fork as usize].cut == 0 {
            self.whole[term.index()] = Some(fork);
        } else {
            self.partial.insert((term, room), fork);
        }
        Some(fork)
    }

    fn unfold(&mut self, term: TermId, room: u8) -> Option<u32> {
        let (graph, first) = (self.graph, self.pending.len());
        let is_cut = room == 1
            && graph
                .triples_of(term)
                .iter()
                .any(|triple| !self.is_on_path[triple.0.index()]);
        self.is_left[term.index()] |= !is_cut;
        self.is_on_path[term.index()] = true;
        for &(object, predicate) in graph.triples_of(term).iter().take_while(|_| !is_cut) {
            let fork = match (
                self.is_on_path[object.index()],
                graph.are_on_a_cycle(term, object),
            ) {
                (true, _) => continue,
                (false, true) => self.unfold(object, room - 1)?,
                (false, false) => self.enter(object, room - 1)?,
            };
            self.pending.push(Branch { predicate, fork });
        }
        self.is_on_path[term.index()] = false;
        self.paths_left = self
            .paths_left
            .checked_sub((self.pending.len() == first).into())?;
        let fork = self.intern(graph.numbering.column(term), first, is_cut);
        self.pending.truncate(first);
        Some(fork)
    }

    /// The fork with the pending branches from `first` on.
    fn intern(&mut self, column: ColumnId, first: usize, is_cut: bool) -> u32 {
        let mix = |words: [u64; 3]| xxh3_64(bytemuck::bytes_of(&words));
        let (branches, suffixes) = (&self.pending[first..], &mut self.suffixes);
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
        suffixes.branches.extend(branches);
        id
    }
}
