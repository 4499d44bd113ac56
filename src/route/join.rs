//! Joins the postings best first, and never builds the product of the sources.
//!
//! A candidate fixes a distance and the sources of the first few keywords, and waits in a queue
//! under a bound that nothing completing it can beat. So plans leave the queue in their final
//! order, each at its best witness, and a larger `k` only extends the list.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::{HashMap, HashSet};
use roaring::RoaringBitmap;
use smallvec::SmallVec;

use super::gather::{Gathered, Pair};
use super::keyword::MOST_KEYWORDS;
use super::limits::Halt;
use super::prove::Prover;
use super::table::{self, Table};
use super::{Model, Query, Rank, Trace, cost};
use crate::error::Result;
use crate::graph::{Searcher, ones};
use crate::ids::SourceId;
use crate::text::Grade;

/// With this many candidates waiting, a few hundred megabytes, the routing stops as incomplete.
const MOST_WAITING: usize = 4_000_000;
/// After so many false candidates, it pays to prove the beginning of one before completing it.
const PATIENCE: usize = 16;

pub(super) type Sources = SmallVec<[SourceId; MOST_KEYWORDS]>;

/// A plan, before it is described.
pub(super) struct Found {
    /// Ascending.
    pub sources: Sources,
    pub distance: u8,
    pub cost: u32,
    /// Under model `e`, the witness's element for each keyword.
    pub elements: Vec<u32>,
}

/// Fields are compared in order, which settles every tie.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    bound: u32,
    distance: u8,
    chosen: Sources,
    /// The best grade in each of its sets, once it has some.
    grades: [Grade; MOST_KEYWORDS],
    /// Where its sets are in [`Join::sets`], if part of it has been refuted.
    sets: Option<u32>,
}

pub(super) struct Join<'a> {
    query: &'a Query<'a>,
    table: Table,
    exact: Vec<&'a Pair>,
    /// By keyword: what it can be joined on, and the part of that in each source asked about.
    keys: Vec<RoaringBitmap>,
    keys_in_source: HashMap<(usize, SourceId), RoaringBitmap>,
    queue: BinaryHeap<Reverse<Candidate>>,
    sets: Vec<Vec<RoaringBitmap>>,
    done: HashSet<Sources>,
}

impl<'a> Join<'a> {
    pub(super) fn new(query: &'a Query<'a>, gathered: &'a Gathered) -> Result<Self> {
        let level = query.options.model.level();
        let keys = gathered
            .domains
            .iter()
            .map(|domain| table::keys(&query.generation.graph, level, domain));
        Ok(Self {
            query,
            table: Table::new(query, gathered)?,
            exact: gathered
                .pairs
                .iter()
                .filter(|pair| pair.level == level && pair.stretches.is_none())
                .collect(),
            keys: keys.collect::<Result<_>>()?,
            keys_in_source: HashMap::default(),
            queue: BinaryHeap::new(),
            sets: Vec::new(),
            done: HashSet::default(),
        })
    }

    pub(super) fn run(
        &mut self,
        searcher: &mut Searcher<'_>,
        trace: &mut Trace,
    ) -> Result<(), Halt> {
        let (options, keywords) = (self.query.options, self.query.keywords.len());
        let farthest = if options.model == Model::Ks || keywords == 1 {
            0
        } else {
            self.query.d_max
        };
        for distance in 0..=farthest {
            let (bound, grades) = (self.distance_bound(distance), Default::default());
            self.queue.push(Reverse(Candidate {
                bound,
                distance,
                chosen: Sources::new(),
                grades,
                sets: None,
            }));
        }
        while let Some(Reverse(candidate)) = self.queue.pop() {
            self.query.deadline.check()?;
            if self.queue.len() > MOST_WAITING {
                return Err(Halt::Limit);
            }
            if candidate.chosen.len() < keywords {
                if trace.explanation.refuted < PATIENCE || self.begins_well(&candidate, searcher)? {
                    self.extend(&candidate);
                }
                continue;
            }
            let sets = candidate
                .sets
                .map(|place| std::mem::take(&mut self.sets[place as usize]));
            let sources = distinct(&candidate.chosen);
            if self.done.contains(&sources) {
                continue;
            }
            trace.explanation.candidates += 1;
            let Some(elements) = self.settle(&candidate, sets, searcher)? else {
                trace.explanation.refuted += 1;
                continue;
            };
            self.done.insert(sources.clone());
            let cost = candidate.bound % cost::DISTANCE_FIRST;
            trace.found.push(Found {
                sources,
                distance: candidate.distance,
                cost,
                elements,
            });
            if trace.found.len() == options.k {
                break;
            }
        }
        Ok(())
    }

    fn distance_bound(&self, distance: u8) -> u32 {
        let first = if self.query.options.rank == Rank::Distance {
            cost::DISTANCE_FIRST
        } else {
            0
        };
        u32::from(distance) * (cost::LINK + first)
    }

    /// Queues each choice of a source for the next keyword that leaves the others a choice.
    fn extend(&mut self, parent: &Candidate) {
        let (table, distance) = (&self.table, parent.distance);
        let (next, keywords) = (parent.chosen.len(), self.query.keywords.len());
        let mut open = Vec::with_capacity((keywords - next) * table.width);
        for keyword in next..keywords {
            let start = open.len();
            open.extend_from_slice(table.choices(keyword));
            for choice in parent.chosen.iter().copied().enumerate() {
                intersect(&mut open[start..], table.allowed(choice, keyword, distance));
            }
        }
        if self.leads_only_to_known_plans(&parent.chosen, &open) {
            return;
        }
        let matches = parent
            .chosen
            .iter()
            .enumerate()
            .map(|(keyword, &source)| table.match_cost(keyword, source));
        let so_far = self.distance_bound(distance) + matches.sum::<u32>();
        let (own, later) = open.split_at(table.width);
        let mut allowed = vec![0; table.width];
        'choices: for source in ones(own).map(|source| SourceId(source as u32)) {
            let mut chosen = parent.chosen.clone();
            chosen.push(source);
            let used = distinct(&chosen);
            // The later keywords either keep to the sources in use, or pay for one more.
            let (mut keeping, mut adding) = (0_u32, cost::SOURCE);
            for (keyword, open) in (next + 1..).zip(later.chunks_exact(table.width)) {
                allowed.copy_from_slice(open);
                intersect(
                    &mut allowed,
                    table.allowed((next, source), keyword, distance),
                );
                let Some(least) = table.least_match_cost(keyword, &allowed) else {
                    continue 'choices;
                };
                adding += least;
                let in_use = used
                    .iter()
                    .filter(|source| allowed[source.index() / 64] >> (source.0 % 64) & 1 == 1);
                let least_in_use = in_use
                    .map(|&source| table.match_cost(keyword, source))
                    .min();
                keeping = keeping.saturating_add(least_in_use.unwrap_or(u32::MAX));
            }
            if later.is_empty() && self.done.contains(&used) {
                continue;
            }
            let bound =
                so_far + table.match_cost(next, source) + sources_cost(&used) + keeping.min(adding);
            self.queue.push(Reverse(Candidate {
                bound,
                chosen,
                ..*parent
            }));
        }
    }

    /// With few sources and many keywords, most choices only repeat a plan. `open` has the
    /// sources left to each remaining keyword.
    fn leads_only_to_known_plans(&self, chosen: &Sources, open: &[u64]) -> bool {
        let used = distinct(chosen);
        let remaining = open.len() / self.table.width;
        if remaining < 2 || !self.done.contains(&used) {
            return false;
        }
        let mut free = vec![0; self.table.width];
        for (at, word) in open.iter().enumerate() {
            free[at % self.table.width] |= word;
        }
        let free: Vec<_> = ones(&free)
            .map(|source| SourceId(source as u32))
            .filter(|source| !used.contains(source))
            .collect();
        let mut additions = (1..=remaining)
            .flat_map(|count| itertools::Itertools::combinations(free.iter().copied(), count));
        additions.all(|added| self.done.contains(&distinct(&[&used[..], &added].concat())))
    }

    fn first_sets(&mut self, chosen: &Sources) -> Result<Vec<RoaringBitmap>> {
        let graph = &self.query.generation.graph;
        let grouping = self.query.options.model.level().grouping(graph)?;
        let sets = chosen.iter().enumerate().map(|(keyword, &source)| {
            let cut = || {
                table::within(
                    &self.keys[keyword],
                    grouping.keys_within(graph.numbering.range(source)),
                )
            };
            self.keys_in_source
                .entry((keyword, source))
                .or_insert_with(cut)
                .clone()
        });
        Ok(sets.collect())
    }

    fn prover<'p, 's>(&'p self, distance: u8, searcher: &'p mut Searcher<'s>) -> Prover<'p, 's> {
        Prover {
            exact: &self.exact,
            searcher,
            deadline: self.query.deadline,
            distance,
        }
    }

    /// Whether the keywords that have their sources go together. For two, the table has said so.
    fn begins_well(
        &mut self,
        candidate: &Candidate,
        searcher: &mut Searcher<'_>,
    ) -> Result<bool, Halt> {
        if candidate.chosen.len() < 3 {
            return Ok(true);
        }
        let sets = self.first_sets(&candidate.chosen)?;
        Ok(self
            .prover(candidate.distance, searcher)
            .prove(sets)?
            .is_some())
    }

    /// Proves a complete candidate at its bound, or queues whatever remains of it at a higher one.
    fn settle(
        &mut self,
        candidate: &Candidate,
        sets: Option<Vec<RoaringBitmap>>,
        searcher: &mut Searcher<'_>,
    ) -> Result<Option<Vec<u32>>, Halt> {
        let model = self.query.options.model;
        if matches!(model, Model::D | Model::Ks) {
            return Ok(Some(Vec::new()));
        }
        let mut sets = sets.map_or_else(|| self.first_sets(&candidate.chosen), Ok)?;
        let mut prover = self.prover(candidate.distance, searcher);
        if model == Model::S {
            return prover.prove(sets);
        }
        let keywords = self.query.keywords.iter();
        let graded: Vec<_> = keywords
            .zip(&sets)
            .map(|(keyword, set)| &keyword.by_grade[keyword.best_grade(set).index()])
            .collect();
        if let Some(elements) = prover.prove(
            sets.iter()
                .zip(&graded)
                .map(|(set, &best)| set & best)
                .collect(),
        )? {
            return Ok(Some(elements));
        }
        if sets
            .iter()
            .zip(&graded)
            .all(|(set, best)| set.is_subset(best))
            || !prover.narrow(&mut sets, None)?
        {
            return Ok(None);
        }
        // What remains, in disjoint parts: the first keyword to fall short of its best grade.
        for (keyword, best) in graded.into_iter().enumerate() {
            let mut part = sets.clone();
            part[keyword] -= best;
            if !part[keyword].is_empty() {
                self.queue_part(candidate, part);
            }
            sets[keyword] &= best;
            if sets[keyword].is_empty() {
                break;
            }
        }
        Ok(None)
    }

    fn queue_part(&mut self, whole: &Candidate, sets: Vec<RoaringBitmap>) {
        let mut part = Candidate {
            sets: Some(self.sets.len() as u32),
            ..whole.clone()
        };
        part.bound = self.distance_bound(whole.distance) + sources_cost(&distinct(&whole.chosen));
        for ((keyword, set), grade) in self.query.keywords.iter().zip(&sets).zip(&mut part.grades) {
            *grade = keyword.best_grade(set);
            part.bound += cost::of_match(*grade);
        }
        self.sets.push(sets);
        self.queue.push(Reverse(part));
    }
}

fn distinct(chosen: &[SourceId]) -> Sources {
    let mut sources = Sources::from_slice(chosen);
    sources.sort_unstable();
    sources.dedup();
    sources
}

fn sources_cost(distinct: &[SourceId]) -> u32 {
    (distinct.len() as u32 - 1) * cost::SOURCE
}

fn intersect(set: &mut [u64], other: &[u64]) {
    set.iter_mut()
        .zip(other)
        .for_each(|(word, other)| *word &= other);
}
