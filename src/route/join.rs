//! Joins the postings best first, and never builds the product of the sources.
//!
//! A candidate fixes a distance, then a source for one keyword after another, then their grades.
//! It waits in a queue under a bound that nothing completing it can beat, and is narrowed when its
//! turn comes. So plans leave the queue in their final order, each at its best witness, and a
//! larger `k` only extends the list.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::found::Found;
use super::gather::{Gathered, Pair};
use super::items::Item;
use super::limits::Halt;
use super::network::{Network, Sets};
use super::prove::Prover;
use super::queue::{Candidate, Order, Queue, Sources};
use super::{CostParts, Model, Query, RouteOptions, Trace, cost};
use crate::error::Result;
use crate::graph::Searcher;
use crate::ids::SourceId;
use crate::matching::MAX_KEYWORDS;
use crate::text::Grade;

/// How a join came to its end.
#[derive(PartialEq, Eq)]
pub(super) enum Ending {
    Finished,
    /// It met more false candidates than it had patience for.
    NeedsFinerPostings,
}

pub(super) struct Join<'a> {
    query: &'a Query<'a>,
    network: Network<'a>,
    exact: Vec<&'a Pair>,
    queue: Queue,
    done: HashSet<Sources>,
    /// Of each source that any keyword can choose.
    obscurities: HashMap<SourceId, u32>,
}

impl<'a> Join<'a> {
    pub(super) fn new(query: &'a Query<'a>, gathered: &'a Gathered) -> Result<Self> {
        let network = Network::new(query, gathered)?;
        let sources = network
            .items
            .iter()
            .flat_map(|items| &items.list)
            .map(|item| item.source)
            .dedup()
            .unique();
        Ok(Self {
            query,
            obscurities: sources
                .map(|source| (source, query.obscurity(source)))
                .collect(),
            network,
            exact: gathered
                .pairs
                .iter()
                .filter(|pair| pair.is_exact(query))
                .collect(),
            queue: Queue::default(),
            done: HashSet::default(),
        })
    }

    /// Adds to `trace.found` the plans that come after those already there.
    pub(super) fn run(
        &mut self,
        searcher: &mut Searcher<'_>,
        trace: &mut Trace,
        mut patience: usize,
    ) -> Result<Ending, Halt> {
        self.done
            .extend(trace.found.iter().map(|found| found.sources.clone()));
        self.queue_distances();
        let RouteOptions { k, rank, .. } = *self.query.options;
        while let Some(candidate) = self.queue.pop() {
            let last = trace
                .found
                .get(k - 1)
                .map_or(u32::MAX, |last| last.rank_key(rank));
            if last.min(self.query.ceiling) <= candidate.order.bound {
                break;
            }
            self.query.deadline.check()?;
            if self.queue.is_full() {
                return Err(Halt::Limit);
            }
            let Some((order, sets)) = self.narrowed(candidate) else {
                continue;
            };
            if order.chosen.len() < self.query.keywords.len() {
                self.split_by_source(&order, sets);
                continue;
            }
            if self.split_by_grade(&order, &sets) {
                continue;
            }
            trace.explanation.candidates += 1;
            let Some(elements) = self.prove(&order, &sets, searcher)? else {
                trace.explanation.refuted += 1;
                patience -= 1;
                if patience == 0 {
                    return Ok(Ending::NeedsFinerPostings);
                }
                continue;
            };
            let mut found = self.found(&order, &sets);
            if self.query.finds_links {
                found = found.with_witness(&elements, self.query, searcher)?;
            }
            self.done.insert(found.sources.clone());
            let place = trace
                .found
                .partition_point(|other| other.rank_key(rank) <= found.rank_key(rank));
            trace.found.insert(place, found);
        }
        Ok(Ending::Finished)
    }

    fn queue_distances(&mut self) {
        let is_unjoined = self.query.options.model == Model::Ks || self.query.keywords.len() == 1;
        let mut sets = self.network.everything();
        // What fails at one distance fails at any shorter one, so each starts from the last.
        for distance in (0..=if is_unjoined { 0 } else { self.query.d_max }).rev() {
            if !self.network.narrow(&mut sets, None, distance) {
                break;
            }
            if let Some(order) = self.order(
                distance,
                Sources::new(),
                &sets,
                &self.network.least_costs(&sets, 0),
            ) {
                self.queue.push(sets.clone(), [(order, None)]);
            }
        }
    }

    /// The candidate's narrowed sets, unless it has turned out empty, a repeat, or not yet due.
    fn narrowed(&mut self, Candidate { order, sets, part }: Candidate) -> Option<(Order, Sets)> {
        if order.chosen.len() == self.query.keywords.len()
            && self.done.contains(&distinct(&order.chosen))
        {
            return None;
        }
        let mut sets = Rc::unwrap_or_clone(sets);
        let Some((keyword, range)) = part else {
            return Some((order, sets));
        };
        self.network.restrict(&mut sets, keyword, &range);
        if !self
            .network
            .narrow(&mut sets, Some(keyword), order.distance)
        {
            return None;
        }
        let least = self.network.least_costs(&sets, order.chosen.len());
        let order = self.order(order.distance, order.chosen, &sets, &least)?;
        if self.queue.has_any_before(&order) {
            self.queue.push(sets, [(order, None)]);
            return None;
        }
        Some((order, sets))
    }

    fn best_in_source(&self, sets: &Sets, keyword: usize, source: SourceId) -> Option<&Item> {
        self.network
            .first_within(sets, keyword, self.network.items[keyword].of_source(source))
    }

    /// The best that can become of `sets`, given the sources of the first keywords, and the `least`
    /// that each later one can cost.
    fn order(&self, distance: u8, chosen: Sources, sets: &Sets, least: &[u32]) -> Option<Order> {
        let mut grades = [Grade::default(); MAX_KEYWORDS];
        let used = distinct(&chosen);
        let mut bound = cost::of_distance(distance, self.query.options.rank)
            + used.len().saturating_sub(1) as u32 * cost::SOURCE
            + self.obscurity(&used);
        for (keyword, &source) in chosen.iter().enumerate() {
            let best = self.best_in_source(sets, keyword, source)?;
            (grades[keyword], bound) = (best.grade, bound + cost::of_match(best.grade));
        }
        // The later keywords either keep to the sources in use, or pay for one more.
        let (mut keeping, mut adding) = (0_u32, if used.is_empty() { 0 } else { cost::SOURCE });
        for (keyword, least) in least
            .iter()
            .enumerate()
            .take(self.query.keywords.len())
            .skip(chosen.len())
        {
            let in_use = used
                .iter()
                .filter_map(|&source| self.best_in_source(sets, keyword, source));
            keeping = keeping.saturating_add(
                in_use
                    .map(|item| cost::of_match(item.grade))
                    .min()
                    .unwrap_or(u32::MAX),
            );
            adding += least;
            grades = Default::default();
        }
        Some(Order {
            bound: bound + keeping.min(adding),
            distance,
            chosen,
            grades,
        })
    }

    /// The plan of a candidate that is complete, and of one grade for each keyword.
    fn found(&self, order: &Order, sets: &Sets) -> Found {
        let sources = distinct(&order.chosen);
        let mut cost = CostParts {
            distance: u32::from(order.distance) * cost::LINK,
            sources: (sources.len() as u32 - 1) * cost::SOURCE,
            obscurity: self.obscurity(&sources),
            ..CostParts::default()
        };
        for (_, item) in
            (0..order.chosen.len()).filter_map(|keyword| self.network.members(sets, keyword).next())
        {
            cost.matches += cost::of_match(item.grade);
        }
        Found {
            sources,
            distance: order.distance,
            cost,
            matches: Vec::new(),
            hops: Vec::new(),
        }
    }

    /// That of the most obscure, so that no plan gains by adding a source.
    fn obscurity(&self, sources: &[SourceId]) -> u32 {
        sources
            .iter()
            .map(|source| self.obscurities[source])
            .max()
            .unwrap_or(0)
    }

    fn sources(&self, sets: &Sets, keyword: usize) -> impl Iterator<Item = SourceId> {
        self.network
            .members(sets, keyword)
            .map(|(_, item)| item.source)
            .dedup()
    }

    fn split_by_source(&mut self, whole: &Order, sets: Sets) {
        if self.leads_only_to_known_plans(&whole.chosen, &sets) {
            return;
        }
        let keyword = whole.chosen.len();
        let least = self.network.least_costs(&sets, keyword + 1);
        let parts = self.sources(&sets, keyword).filter_map(|source| {
            let chosen = whole.chosen.iter().copied().chain([source]).collect();
            let part = (keyword, self.network.items[keyword].of_source(source));
            Some((
                self.order(whole.distance, chosen, &sets, &least)?,
                Some(part),
            ))
        });
        let parts = parts.collect_vec();
        self.queue.push(sets, parts);
    }

    /// Splits the first keyword that has several grades into its best and the rest, if any has.
    fn split_by_grade(&mut self, whole: &Order, sets: &Sets) -> bool {
        let first_worse = |keyword: usize| {
            let mut members = self.network.members(sets, keyword);
            members
                .find(|(_, item)| item.grade > whole.grades[keyword])
                .map(|(place, item)| (keyword, place, item.grade))
        };
        let Some((keyword, place, grade)) = (0..whole.chosen.len()).find_map(first_worse) else {
            return false;
        };
        let mut worse = whole.clone();
        worse.bound += cost::of_match(grade) - cost::of_match(whole.grades[keyword]);
        worse.grades[keyword] = grade;
        let end = self.network.items[keyword].list.len();
        let parts = [
            (whole.clone(), Some((keyword, 0..place))),
            (worse, Some((keyword, place..end))),
        ];
        self.queue.push(sets.clone(), parts);
        true
    }

    /// With few sources and many keywords, most choices only repeat a plan.
    fn leads_only_to_known_plans(&self, chosen: &Sources, sets: &Sets) -> bool {
        let used = distinct(chosen);
        if !self.done.contains(&used) {
            return false;
        }
        let open = chosen.len()..self.query.keywords.len();
        let free = open
            .clone()
            .flat_map(|keyword| self.sources(sets, keyword))
            .filter(|source| !used.contains(source));
        let free = free.unique().collect_vec();
        let mut additions =
            (1..=open.len()).flat_map(|count| free.iter().copied().combinations(count));
        additions.all(|added| self.done.contains(&distinct(&[&used[..], &added].concat())))
    }

    /// Semi-joins leave no false candidate among single sources, but may among larger sets.
    fn prove(
        &self,
        order: &Order,
        sets: &Sets,
        searcher: &mut Searcher<'_>,
    ) -> Result<Option<Vec<u32>>, Halt> {
        let (model, graph) = (self.query.options.model, &self.query.generation.graph);
        if matches!(model, Model::D | Model::Ks) {
            return Ok(Some(Vec::new()));
        }
        let grouping = model.level().grouping(graph)?;
        let keys = order.chosen.iter().enumerate().map(|(keyword, &source)| {
            let range = grouping.keys_within(graph.numbering.range(source));
            self.network.items[keyword].keys(order.grades[keyword], range, |item| {
                self.network.has(sets, keyword, item)
            })
        });
        let deadline = self.query.deadline;
        Prover {
            exact: &self.exact,
            searcher,
            deadline,
            distance: order.distance,
        }
        .prove(keys.collect())
    }
}

fn distinct(chosen: &[SourceId]) -> Sources {
    let mut sources = Sources::from_slice(chosen);
    sources.sort_unstable();
    sources.dedup();
    sources
}
