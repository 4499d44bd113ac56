//! Does the exploration find the same costs as trying every combination of paths?

use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

use itertools::Itertools;
use roaring::RoaringBitmap;

use crate::base::deadline::Deadline;
use crate::index::testing::random_keywords;
use crate::questions::sparql::SparqlCost;
use crate::questions::sparql::bounds::LowerBounds;
use crate::questions::sparql::data::{ChosenGraph, Label, Step};
use crate::questions::sparql::explore::{Explorer, SearchSpace};
use crate::questions::sparql::guide::Guide;
use crate::questions::sparql::joined::JoinedSummary;
use crate::questions::sparql::meaning::{Meaning, MeaningFinder};
use crate::questions::sparql::summary::starts;
use crate::read::generation::NodeReader;
use crate::read::keyword::Keyword;
use crate::settings::options::Matching;
use crate::{Index, RouteOptions};

const K: usize = 25;
const D_MAX: u8 = 3;

/// A path from a keyword's element.
#[derive(Clone)]
struct KeywordPath {
    keyword: usize,
    meaning: usize,
    cost: u32,
    /// The classes that it has left, and how.
    hops: Vec<(Label, Step)>,
    class: Label,
    nodes: BTreeSet<u32>,
}

impl KeywordPath {
    fn extended(
        &self,
        joined: &JoinedSummary,
        step: Step,
        class: Label,
        nodes: BTreeSet<u32>,
    ) -> Self {
        Self {
            cost: self.cost + joined.step_cost(self.class, step, class),
            hops: [&self.hops[..], &[(self.class, step)]].concat(),
            class,
            nodes,
            ..*self
        }
    }
}

fn cheapest(
    space: SearchSpace<'_>,
    onward: impl Fn(&KeywordPath) -> Vec<KeywordPath>,
    is_minimal: impl Fn(&[&KeywordPath]) -> bool,
) -> Vec<u32> {
    let mut paths = Vec::from_iter(space.starts.iter().map(|start| KeywordPath {
        keyword: start.keyword,
        meaning: start.meaning.0,
        cost: start.cost,
        hops: Vec::new(),
        class: start.class,
        nodes: start.nodes.iter().collect(),
    }));
    let mut longest = paths.clone();
    for _ in 0..D_MAX {
        longest = longest.iter().flat_map(&onward).collect();
        paths.extend(longest.iter().cloned());
    }
    let mut costs = Vec::new();
    for meeting in paths
        .iter()
        .into_group_map_by(|path| path.class)
        .into_values()
    {
        let of_keyword = |keyword| {
            meeting
                .iter()
                .copied()
                .filter(|path| path.keyword == keyword)
                .collect_vec()
        };
        for legs in (0..space.keywords)
            .map(of_keyword)
            .multi_cartesian_product()
        {
            let is_near = legs
                .iter()
                .array_combinations()
                .all(|[a, b]| a.hops.len() + b.hops.len() <= D_MAX.into());
            if is_near && is_minimal(&legs) {
                costs.push(legs.iter().map(|leg| leg.cost).sum());
            }
        }
    }
    costs.into_iter().k_smallest(K).collect()
}

fn in_the_summary(space: SearchSpace<'_>) -> Vec<u32> {
    let onward = |path: &KeywordPath| {
        let is_new = |to: Label| to != path.class && path.hops.iter().all(|hop| hop.0 != to);
        let steps = space
            .joined
            .onward(path.class)
            .iter()
            .filter(|edge| is_new(edge.1));
        steps
            .map(|&(step, to, _)| path.extended(space.joined, step, to, BTreeSet::new()))
            .collect()
    };
    cheapest(space, onward, |legs| {
        legs[0].hops.is_empty() || !legs.iter().map(|leg| leg.hops.last()).all_equal()
    })
}

fn in_the_data(space: SearchSpace<'_>, meanings: &[Meaning]) -> Vec<u32> {
    let data = space.data;
    let neighbours = |node| data.neighbours(node).ok().unwrap();
    let distances = Vec::from_iter(meanings.iter().map(|meaning| {
        let mut distances = BTreeMap::from_iter(meaning.nodes.iter().map(|node| (node, 0)));
        for distance in 1..=usize::from(D_MAX) {
            for node in distances
                .keys()
                .flat_map(|&node| neighbours(node))
                .collect_vec()
            {
                distances.entry(node).or_insert(distance);
            }
        }
        distances
    }));
    let onward = |path: &KeywordPath| {
        let mut reached = BTreeMap::<_, BTreeSet<u32>>::new();
        for &from in &path.nodes {
            for to in neighbours(from)
                .into_iter()
                .filter(|to| distances[path.meaning][to] > path.hops.len())
            {
                let add = |step, _| {
                    reached
                        .entry((step, data.class(to).unwrap()))
                        .or_default()
                        .extend([to])
                };
                assert!(data.for_each_step(from, to, add).is_ok());
            }
        }
        reached
            .into_iter()
            .map(|((step, to), nodes)| path.extended(space.joined, step, to, nodes))
            .collect()
    };
    cheapest(space, onward, |legs| {
        let is_nearer = |node: &u32| {
            legs.iter().all(|leg| {
                distances[leg.meaning]
                    .get(node)
                    .is_some_and(|&distance| distance < leg.hops.len())
            })
        };
        let mut roots = legs[0]
            .nodes
            .iter()
            .filter(|root| legs.iter().all(|leg| leg.nodes.contains(root)));
        roots.any(|&root| !neighbours(root).iter().any(is_nearer))
    })
}

fn explored(mut explorer: Explorer<'_>) -> Vec<u32> {
    std::iter::from_fn(|| explorer.next(u32::MAX).ok().unwrap())
        .take(K)
        .map(|subgraph| subgraph.cost)
        .collect()
}

/// Returns how many costs were compared.
fn compare(index: &Index, asked: &[String], case: &str) -> usize {
    let generation = index.generation();
    let options = RouteOptions {
        matching: Matching::Exact,
        ..RouteOptions::default()
    };
    let matcher = options.matcher(generation);
    let terms = matcher
        .terms(&asked.iter().map(String::as_str).collect_vec())
        .unwrap();
    let scope = generation.scope(&[], &[]).unwrap();
    let data = &ChosenGraph::new(
        NodeReader::new(generation, &scope).unwrap(),
        &scope,
        Deadline::after(Instant::now(), options.timeout, &options.cancel),
    )
    .unwrap();
    let finder = MeaningFinder {
        data,
        keywords: &Keyword::look_up_all(generation, &scope, &terms).unwrap(),
        keyword_tests: &terms
            .iter()
            .map(|term| matcher.keyword_test(term).unwrap())
            .collect_vec(),
        witnessed: &RoaringBitmap::new(),
        d_max: D_MAX,
    };
    let (meanings, _) = generation
        .search(&scope, |mut searcher| finder.meanings(&mut searcher))
        .ok()
        .unwrap();
    let mut compared = 0;
    for cost in [SparqlCost::C1, SparqlCost::C2, SparqlCost::C3] {
        let joined = &JoinedSummary::new(data, cost).ok().unwrap();
        let keywords = asked.len();
        let starts = &starts(data, joined, &meanings).unwrap();
        let bounds = &LowerBounds::new(joined, starts, keywords);
        let space = SearchSpace {
            data,
            joined,
            bounds,
            starts,
            keywords,
            d_max: D_MAX,
        };
        let guide = Guide::new(data, &meanings, keywords, D_MAX);
        for (guide, expected) in [
            (None, in_the_summary(space)),
            (Some(guide), in_the_data(space, &meanings)),
        ] {
            assert_eq!(
                explored(Explorer::new(space, D_MAX, guide)),
                expected,
                "{case}, {cost:?}"
            );
            compared += expected.len();
        }
    }
    compared
}

#[test]
fn the_top_costs_are_those_of_exhaustive_enumeration() {
    let mut compared = 0;
    for seed in 0..20 {
        let mut random = fastrand::Rng::with_seed(seed);
        let (_folder, index) = super::random_index(&mut random, 12);
        for count in [1, 2, 2, 3] {
            let keywords = random_keywords(&mut random, count);
            compared += compare(&index, &keywords, &format!("seed {seed}, {keywords:?}"));
        }
    }
    assert!(compared > 2000, "{compared}");
}
