//! Joins the pair postings by a best-first search, without building the product of the sources.
//!
//! A *prospect* stands for a set of possible witnesses. It first fixes a distance, then a source
//! for one keyword after another, and then a grade for each keyword. It waits in a priority queue
//! under a *bound*, which is a lower bound on the cost of all its witnesses. When it reaches the
//! front, semi-joins narrow it, and it is split into more specific prospects or, if all is fixed,
//! proved.
//!
//! Prospects leave the queue by ascending bound. So a plan is first found with its best matches
//! and distance, the search can stop at `k` plans, and a larger `k` only extends the list.

mod lessons;
mod patience;
mod proof;

use std::ops::RangeInclusive;
use std::rc::Rc;

use foldhash::HashSet;
use itertools::Itertools;
use lessons::Lessons;
use patience::Patience;

use super::gather::Gathered;
use super::items::Item;
use super::network::{ItemSets, Network};
use super::queue::{Priority, Prospect, Queue, Sources};
use super::{Model, Query, Trace, cost};
use crate::base::deadline::Interrupt;
use crate::base::error::Result;
use crate::base::ids::SourceId;
use crate::language::text::Grade;
use crate::read::matching::MAX_KEYWORDS;
use crate::storage::graph::Searcher;

/// The reason why a join returned.
#[derive(PartialEq, Eq)]
pub(super) enum JoinOutcome {
    /// No prospect is left that is cheap enough.
    Paused,
    /// Too many prospects had no witness, because the postings of these pairs of keywords are too coarse.
    NeedsFinerPostings(Vec<[usize; 2]>),
    /// Too many witnesses of wide postings needed a link from outside the scope.
    NeedsScopedPostings,
}

/// After this many witnesses that fail in the scope, wide postings are given up.
const MAX_OUT_OF_SCOPE: usize = if cfg!(test) { 3 } else { 24 };

/// The state of one best-first search over one set of postings.
pub(super) struct Join<'a> {
    query: &'a Query<'a>,
    network: Network,
    patience: Patience,
    lessons: Lessons,
    /// The number of witnesses so far that needed a link from outside the scope.
    out_of_scope: usize,
    queue: Queue,
}

impl<'a> Join<'a> {
    /// Starts a join for the witnesses at some `distances`.
    pub(super) fn new(
        query: &'a Query<'a>,
        gathered: Gathered,
        distances: RangeInclusive<u8>,
    ) -> Result<Self> {
        let patience = Patience::new(query, &gathered);
        let mut join = Self {
            query,
            network: Network::new(query, gathered)?,
            patience,
            lessons: Lessons::default(),
            out_of_scope: 0,
            queue: Queue::default(),
        };
        join.queue_distances(distances);
        Ok(join)
    }

    pub(super) fn into_gathered(self) -> Gathered {
        self.network.gathered
    }

    /// Adds to `trace.found` the next plans that cost less than `end`, and can be among the best. Every
    /// witness below `settled` must have been dealt with, and that number is raised as the join goes on.
    pub(super) fn run(
        &mut self,
        settled: &mut u32,
        end: u32,
        searcher: &mut Searcher<'_>,
        trace: &mut Trace,
    ) -> Result<JoinOutcome, Interrupt> {
        let rank = self.query.options.rank;
        loop {
            let bound = self.queue.lowest_bound();
            *settled = bound.max(*settled);
            // No waiting prospect has a lower bound than this one. So once the bound reaches the
            // cost of the `k`th plan, nothing can displace that plan.
            let is_due = bound < end.min(trace.cost_to_beat(self.query));
            let Some(prospect) = is_due.then(|| self.queue.pop()).flatten() else {
                return Ok(JoinOutcome::Paused);
            };
            self.query.deadline.check()?;
            if self.queue.is_full() {
                return Err(Interrupt::Limit);
            }
            let Some((priority, sets)) = self.narrow_prospect(prospect, &trace.known_plans) else {
                continue;
            };
            if priority.chosen.len() < self.query.keywords.len() {
                if !self.leads_only_to(&trace.known_plans, &priority.chosen, &sets) {
                    self.split_by_source(&priority, sets, trace.cost_to_beat(self.query));
                }
                continue;
            }
            if self.split_by_grade(&priority, &sets) || priority.bound < *settled {
                continue;
            }
            if self.out_of_scope == MAX_OUT_OF_SCOPE {
                return Ok(JoinOutcome::NeedsScopedPostings);
            }
            trace.explanation.candidates += 1;
            let Some(found) = self.prove(&priority, &sets, searcher)? else {
                trace.explanation.refuted += 1;
                if let Some(pairs) = self.patience.pairs_to_refine() {
                    return Ok(JoinOutcome::NeedsFinerPostings(pairs));
                }
                continue;
            };
            self.patience.blame(&[]);
            trace.known_plans.insert(found.sources.clone());
            // The cost of hubs is not part of the bound, so this plan may rank below earlier ones
            // or above them. On a tie it goes last, so that a larger `k` keeps the order.
            let index = trace
                .found
                .partition_point(|other| other.rank_key(rank) <= found.rank_key(rank));
            trace.found.insert(index, found);
        }
    }

    /// Queues the first prospects, one for each distance. Each distance has its own prospect
    /// because it adds its own cost, and a short one lets the semi-joins remove more.
    fn queue_distances(&mut self, distances: RangeInclusive<u8>) {
        // Model `ks` ignores links, and a single keyword needs none, so only distance 0 applies.
        let ignores_links = self.query.options.model == Model::Ks || self.query.keywords.len() == 1;
        let mut sets = self.network.all_items();
        // An item without a partner at one distance has none at a shorter one. So the loop goes
        // from long to short, and each distance narrows the sets that the last one left.
        for distance in if ignores_links { 0..=0 } else { distances }.rev() {
            if !self.network.narrow(&mut sets, None, distance) {
                break;
            }
            let min_costs = self.network.min_match_costs(&sets, 0);
            if let Some(priority) = self.priority(distance, Sources::new(), &sets, &min_costs) {
                self.queue.push(sets.clone(), [(priority, None)]);
            }
        }
    }

    /// Applies a prospect's pending restriction and the semi-joins that follow from it. This is
    /// put off until the prospect leaves the queue, so those that never do cost no semi-join.
    ///
    /// Returns `None` if the prospect repeats a known plan, has become empty, or was queued again.
    fn narrow_prospect(
        &mut self,
        Prospect {
            priority,
            sets,
            restriction,
        }: Prospect,
        known_plans: &HashSet<Sources>,
    ) -> Option<(Priority, ItemSets)> {
        if priority.chosen.len() == self.query.keywords.len()
            && known_plans.contains(&distinct(&priority.chosen))
        {
            return None;
        }
        let mut sets = Rc::unwrap_or_clone(sets);
        let Some((keyword, range)) = restriction else {
            return Some((priority, sets));
        };
        self.patience.count_prospect(0);
        self.network.restrict(&mut sets, keyword, &range);
        if !self
            .network
            .narrow(&mut sets, Some(keyword), priority.distance)
        {
            return None;
        }
        let min_costs = self.network.min_match_costs(&sets, priority.chosen.len());
        let bound = priority.bound;
        let priority = self.priority(priority.distance, priority.chosen, &sets, &min_costs)?;
        // Narrowing may have raised the bound. The prospect must then wait for any that are now
        // ahead of it, in any tier, or a plan could be found at a worse witness first.
        if priority.bound > bound || self.queue.has_any_before(&priority) {
            self.queue.push(sets, [(priority, None)]);
            return None;
        }
        Some((priority, sets))
    }

    /// Returns the keyword's best-graded item in a source. Items are sorted by grade within a
    /// source, so that is the first one.
    fn best_in_source(&self, sets: &ItemSets, keyword: usize, source: SourceId) -> Option<&Item> {
        self.network
            .first_within(sets, keyword, self.network.items[keyword].of_source(source))
    }

    /// Computes a prospect's priority, whose bound no witness within `sets` can beat.
    ///
    /// `chosen` has the sources of the first keywords, and `min_costs` the lowest match cost of
    /// each later keyword. Returns `None` if a chosen source has no item left.
    fn priority(
        &self,
        distance: u8,
        chosen: Sources,
        sets: &ItemSets,
        min_costs: &[u32],
    ) -> Option<Priority> {
        let mut grades = [Grade::default(); MAX_KEYWORDS];
        let used = distinct(&chosen);
        // These parts can only grow as more sources are chosen, so they are safe to count now.
        let mut bound = cost::of_distance(distance, self.query.options.rank)
            + used.len().saturating_sub(1) as u32 * cost::SOURCE
            + self.obscurity(&used);
        for (keyword, &source) in chosen.iter().enumerate() {
            let best = self.best_in_source(sets, keyword, source)?;
            grades[keyword] = best.grade;
            bound += cost::of_match(best.grade);
        }
        // There are two cases for the remaining keywords, and the bound takes the cheaper. Either
        // they all match in the sources already used, at the best grades that those offer, or at
        // least one source is added, and each keyword may get its best grade anywhere. The first
        // source of a plan is free.
        let mut cost_if_reusing = 0_u32;
        let mut cost_if_adding = if used.is_empty() { 0 } else { cost::SOURCE };
        for (keyword, min_costs) in min_costs
            .iter()
            .enumerate()
            .take(self.query.keywords.len())
            .skip(chosen.len())
        {
            let in_use = used
                .iter()
                .filter_map(|&source| self.best_in_source(sets, keyword, source));
            let cheapest = in_use.map(|item| cost::of_match(item.grade)).min();
            cost_if_reusing = cost_if_reusing.saturating_add(cheapest.unwrap_or(u32::MAX));
            cost_if_adding += min_costs;
            // Grades break ties only among prospects that have all their sources.
            grades = Default::default();
        }
        Some(Priority {
            bound: bound + cost_if_reusing.min(cost_if_adding),
            distance,
            chosen,
            grades,
        })
    }

    /// Returns the highest obscurity among `sources`. A maximum never falls when a source is added,
    /// which the bound relies on, and no plan gains by adding a source.
    fn obscurity(&self, sources: &[SourceId]) -> u32 {
        sources
            .iter()
            .map(|&source| self.query.obscurity(source))
            .max()
            .unwrap_or(0)
    }

    /// Queues one prospect for each source that the next keyword can still choose, unless it cannot
    /// cost less than `to_beat`.
    fn split_by_source(&mut self, parent: &Priority, sets: ItemSets, to_beat: u32) {
        let keyword = parent.chosen.len();
        let min_costs = self.network.min_match_costs(&sets, keyword + 1);
        let children = self.network.sources(&sets, keyword).filter_map(|source| {
            let chosen = parent.chosen.iter().copied().chain([source]).collect();
            let restriction = (keyword, self.network.items[keyword].of_source(source));
            Some((
                self.priority(parent.distance, chosen, &sets, &min_costs)?,
                Some(restriction),
            ))
        });
        let mut children = children.collect_vec();
        self.patience.count_prospect(children.len());
        children.retain(|(priority, _)| priority.bound < to_beat);
        self.queue.push(sets, children);
    }

    /// Finds the first keyword whose items have several grades, and queues two prospects: one with
    /// its best grade, and one with the others. Returns false if every keyword has one grade.
    ///
    /// A proof accepts any witness among the items, so the cost of the matches is only known
    /// beforehand if all items of a keyword have the same grade.
    fn split_by_grade(&mut self, parent: &Priority, sets: &ItemSets) -> bool {
        let first_worse = |keyword: usize| {
            let mut members = self.network.members(sets, keyword);
            members
                .find(|(_, item)| item.grade > parent.grades[keyword])
                .map(|(index, item)| (keyword, index, item.grade))
        };
        let Some((keyword, index, grade)) = (0..parent.chosen.len()).find_map(first_worse) else {
            return false;
        };
        let mut worse = parent.clone();
        worse.bound += cost::of_match(grade) - cost::of_match(parent.grades[keyword]);
        worse.grades[keyword] = grade;
        let end = self.network.items[keyword].list.len();
        // The keyword's set is within one source by now, so its items are sorted by grade.
        let children = [
            (parent.clone(), Some((keyword, 0..index))),
            (worse, Some((keyword, index..end))),
        ];
        self.queue.push(sets.clone(), children);
        true
    }

    /// Returns whether every way to choose the remaining sources gives a plan that is already
    /// found.
    ///
    /// A plan is a set of sources, and many assignments of keywords to sources give the same set.
    /// With few sources and many keywords, this test skips most of them.
    fn leads_only_to(
        &self,
        known_plans: &HashSet<Sources>,
        chosen: &Sources,
        sets: &ItemSets,
    ) -> bool {
        let used = distinct(chosen);
        if !known_plans.contains(&used) {
            return false;
        }
        let open = chosen.len()..self.query.keywords.len();
        let unused = open
            .clone()
            .flat_map(|keyword| self.network.sources(sets, keyword))
            .filter(|source| !used.contains(source));
        let unused = unused.unique().collect_vec();
        // Each remaining keyword can add at most one source.
        let mut additions =
            (1..=open.len()).flat_map(|count| unused.iter().copied().combinations(count));
        additions.all(|added| known_plans.contains(&distinct(&[&used[..], &added].concat())))
    }
}

/// Returns the chosen sources as a sorted set, which is what identifies a plan.
fn distinct(chosen: &[SourceId]) -> Sources {
    let mut sources = Sources::from_slice(chosen);
    sources.sort_unstable();
    sources.dedup();
    sources
}
