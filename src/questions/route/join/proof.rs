//! Turns a fully fixed prospect of the join into a plan, if it has a witness.

use std::rc::Rc;

use itertools::Itertools;
use roaring::RoaringBitmap;

use super::lessons::Lessons;
use super::patience::Patience;
use super::{Join, distinct};
use crate::base::deadline::Interrupt;
use crate::questions::route::found::Found;
use crate::questions::route::network::{ItemSets, Network};
use crate::questions::route::prove::{KnownPairs, Prover};
use crate::questions::route::queue::Priority;
use crate::questions::route::{CostParts, Model, Query, cost};
use crate::storage::graph::{Searcher, ascending};

/// A prospect that has one source and one grade for each keyword.
#[derive(Clone, Copy)]
struct Fixed<'a> {
    network: &'a Network,
    priority: &'a Priority,
    sets: &'a ItemSets,
    /// For each keyword, the keys of its source.
    ranges: &'a [std::ops::Range<u32>],
}

impl Fixed<'_> {
    /// Returns the elements, classes or sources that the prospect has for a keyword.
    fn keys(self, keyword: usize) -> impl Iterator<Item = u32> {
        self.keys_where(keyword, move |item| {
            self.network.has(self.sets, keyword, item)
        })
    }

    /// Returns all those of the keyword's cell.
    fn cell(self, keyword: usize) -> RoaringBitmap {
        ascending(self.keys_where(keyword, |_| true))
    }

    fn keys_where(
        self,
        keyword: usize,
        wanted: impl Fn(usize) -> bool,
    ) -> impl Iterator<Item = u32> {
        let range = self.ranges[keyword].clone();
        self.network.items[keyword].keys(self.priority.grades[keyword], range, wanted)
    }

    /// Returns the first witness, if there is one.
    fn witness(
        self,
        query: &Query<'_>,
        (lessons, patience): (&mut Lessons, &mut Patience),
        searcher: &mut Searcher<'_>,
    ) -> Result<Option<Vec<u32>>, Interrupt> {
        let keywords = 0..self.ranges.len();
        let pairs = self.network.gathered.pairs.iter();
        let exact = Vec::from_iter(pairs.filter(|pair| pair.is_exact(query)));
        let is_inexact = |&[a, b]: &[usize; 2]| !exact.iter().any(|it| it.other_than(a) == Some(b));
        let mut inexact = Vec::from_iter(keywords.clone().array_combinations().filter(is_inexact));
        let learnt = inexact
            .iter()
            .filter_map(|&pair| Some((pair, lessons.get(self.priority, pair)?)));
        let learnt = Vec::from_iter(learnt);
        let keys = |keyword| {
            let sides = learnt
                .iter()
                .flat_map(|(pair, lesson)| pair.iter().zip(&**lesson));
            let sets = Vec::from_iter(sides.filter(|it| *it.0 == keyword).map(|it| it.1));
            self.keys(keyword)
                .filter(move |&key| sets.iter().all(|set| set.contains(key)))
        };
        if learnt.iter().any(|(_, lesson)| lesson[0].is_empty())
            || learnt
                .iter()
                .flat_map(|it| it.0)
                .any(|it| keys(it).next().is_none())
        {
            patience.blame(&culprits(lessons, self.priority, inexact));
            return Ok(None);
        }
        let mut known_pairs = std::mem::take(&mut lessons.pairs);
        let mut prover = Prover {
            query,
            exact: &exact,
            searcher,
            distance: self.priority.distance,
            known_pairs: &mut known_pairs,
        };
        let mut members = prover.try_greedily(keywords.clone().map(keys))?;
        if members.is_none() {
            let mut sets = Vec::from_iter(keywords.map(|keyword| ascending(keys(keyword))));
            let elements = sets.iter().map(RoaringBitmap::len).sum();
            inexact.sort_by_key(|pair| pair.map(|it| sets[it].len()).iter().sum::<u64>());
            for &pair in &inexact {
                if sets.iter().all(|set| !set.is_empty()) && lessons.fail(self.priority, pair) {
                    let lesson =
                        Rc::new(prover.near_each_other(pair, pair.map(|it| self.cell(it)))?);
                    pair.into_iter()
                        .zip(&*lesson)
                        .for_each(|(it, near)| sets[it] &= near);
                    lessons.insert(self.priority, pair, lesson);
                }
            }
            members = prover.backtrack(sets)?;
            if members.is_none() {
                patience.count_search(elements);
                patience.blame(&culprits(lessons, self.priority, inexact));
            }
        }
        lessons.pairs = known_pairs;
        Ok(members)
    }
}

/// Returns the pairs of keywords whose cells are known to rule a candidate out, or else all `inexact` ones.
fn culprits(
    lessons: &Lessons,
    candidate: &Priority,
    mut inexact: Vec<[usize; 2]>,
) -> Vec<[usize; 2]> {
    let is_empty = |&pair: &[usize; 2]| {
        lessons
            .get(candidate, pair)
            .is_some_and(|it| it[0].is_empty())
    };
    if inexact.iter().any(is_empty) {
        inexact.retain(is_empty);
    }
    inexact
}

impl Join<'_> {
    /// Returns the plan of a fully fixed prospect, or `None` if it has no witness.
    ///
    /// The semi-joins only show that each item has some partner for each other keyword. Those
    /// partners need not be near each other, and a coarse posting may join elements that are not
    /// connected, so a proof is needed.
    pub(super) fn prove(
        &mut self,
        priority: &Priority,
        sets: &ItemSets,
        searcher: &mut Searcher<'_>,
    ) -> Result<Option<Found>, Interrupt> {
        let query = self.query;
        // These models join on sources or on nothing. Each keyword has a single source by now, so
        // the semi-joins have already checked every pair.
        if matches!(query.options.model, Model::D | Model::Ks) {
            return Ok(Some(self.found(priority, sets)));
        }
        let graph = &query.generation.graph;
        let grouping = query.options.model.level().grouping(graph)?;
        let ranges = priority.chosen.iter().map(|&it| graph.numbering.range(it));
        let fixed = Fixed {
            network: &self.network,
            priority,
            sets,
            ranges: &Vec::from_iter(ranges.map(|ids| grouping.keys_within(ids))),
        };
        let is_wide = self.network.gathered.is_wide;
        let memory = (&mut self.lessons, &mut self.patience);
        let witness = if is_wide {
            fixed.witness(query, memory, &mut searcher.unscoped())?
        } else {
            fixed.witness(query, memory, searcher)?
        };
        let Some(mut elements) = witness else {
            return Ok(None);
        };
        if !query.finds_links {
            return Ok(Some(self.found(priority, sets)));
        }
        if is_wide {
            // The first witness among all links is also the first in the scope, if it is one there.
            let found = self
                .found(priority, sets)
                .with_witness(&elements, query, searcher)?;
            if found.is_some() {
                return Ok(found);
            }
            self.out_of_scope += 1;
            let keys = Vec::from_iter((0..elements.len()).map(|it| ascending(fixed.keys(it))));
            let mut prover = Prover {
                query,
                exact: &[],
                searcher,
                distance: priority.distance,
                known_pairs: &mut KnownPairs::default(),
            };
            let greedy = prover.try_greedily(keys.iter().map(RoaringBitmap::iter))?;
            match greedy.map_or_else(|| prover.backtrack(keys), |it| Ok(Some(it)))? {
                Some(in_scope) => elements = in_scope,
                None => return Ok(None),
            }
        }
        let linked = self
            .found(priority, sets)
            .with_witness(&elements, query, searcher)?;
        Ok(Some(linked.ok_or_else(|| query.generation.disagreement())?))
    }

    /// Makes the plan of a prospect that has one source and one grade for each keyword.
    fn found(&self, priority: &Priority, sets: &ItemSets) -> Found {
        let sources = distinct(&priority.chosen);
        let mut cost = CostParts {
            distance: u32::from(priority.distance) * cost::LINK,
            sources: (sources.len() as u32 - 1) * cost::SOURCE,
            obscurity: self.obscurity(&sources),
            ..CostParts::default()
        };
        for (_, item) in (0..priority.chosen.len())
            .filter_map(|keyword| self.network.members(sets, keyword).next())
        {
            cost.matches += cost::of_match(item.grade);
        }
        Found {
            sources,
            distance: priority.distance,
            cost,
            matches: Vec::new(),
            hops: Vec::new(),
        }
    }
}
