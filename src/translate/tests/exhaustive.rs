//! Does the exploration find the same costs as trying every combination of paths?

use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

use itertools::Itertools;
use roaring::RoaringBitmap;

use crate::matching::Matching;
use crate::route::{Deadline, Keyword};
use crate::testing::{Federation, random_keywords};
use crate::translate::SparqlCost;
use crate::translate::data::{Data, Label, Step};
use crate::translate::explore::{Explorer, Terrain};
use crate::translate::guide::Guide;
use crate::translate::joined::Joined;
use crate::translate::meaning::{Interpreter, Meaning};
use crate::translate::outlook::Outlook;
use crate::translate::summary::starts;
use crate::{Index, RouteOptions};

const K: usize = 25;
const D_MAX: u8 = 3;

/// A path from a keyword's element.
#[derive(Clone)]
struct Way {
    keyword: usize,
    meaning: usize,
    cost: u32,
    /// The classes that it has left, and how.
    hops: Vec<(Label, Step)>,
    class: Label,
    nodes: BTreeSet<u32>,
}

impl Way {
    fn extended(&self, joined: &Joined, step: Step, class: Label, nodes: BTreeSet<u32>) -> Self {
        Self {
            cost: self.cost + joined.of_step(self.class, step, class),
            hops: [&self.hops[..], &[(self.class, step)]].concat(),
            class,
            nodes,
            ..*self
        }
    }
}

fn cheapest(
    terrain: Terrain<'_>,
    onward: impl Fn(&Way) -> Vec<Way>,
    is_minimal: impl Fn(&[&Way]) -> bool,
) -> Vec<u32> {
    let mut ways = Vec::from_iter(terrain.starts.iter().map(|start| Way {
        keyword: start.keyword,
        meaning: start.meaning.0,
        cost: start.cost,
        hops: Vec::new(),
        class: start.class,
        nodes: start.nodes.iter().collect(),
    }));
    let mut longest = ways.clone();
    for _ in 0..D_MAX {
        longest = longest.iter().flat_map(&onward).collect();
        ways.extend(longest.iter().cloned());
    }
    let mut costs = Vec::new();
    for meeting in ways.iter().into_group_map_by(|way| way.class).into_values() {
        let of_keyword = |keyword| {
            meeting
                .iter()
                .copied()
                .filter(|way| way.keyword == keyword)
                .collect_vec()
        };
        for legs in (0..terrain.keywords)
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

fn in_the_summary(terrain: Terrain<'_>) -> Vec<u32> {
    let onward = |way: &Way| {
        let is_new = |to: Label| to != way.class && way.hops.iter().all(|hop| hop.0 != to);
        let steps = terrain
            .joined
            .onward(way.class)
            .iter()
            .filter(|edge| is_new(edge.1));
        steps
            .map(|&(step, to, _)| way.extended(terrain.joined, step, to, BTreeSet::new()))
            .collect()
    };
    cheapest(terrain, onward, |legs| {
        legs[0].hops.is_empty() || !legs.iter().map(|leg| leg.hops.last()).all_equal()
    })
}

fn in_the_data(terrain: Terrain<'_>, meanings: &[Meaning]) -> Vec<u32> {
    let data = terrain.data;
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
    let onward = |way: &Way| {
        let mut reached = BTreeMap::<_, BTreeSet<u32>>::new();
        for &from in &way.nodes {
            for to in neighbours(from)
                .into_iter()
                .filter(|to| distances[way.meaning][to] > way.hops.len())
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
            .map(|((step, to), nodes)| way.extended(terrain.joined, step, to, nodes))
            .collect()
    };
    cheapest(terrain, onward, |legs| {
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
    let (generation, options) = (index.generation(), RouteOptions::default());
    let exactly = RouteOptions {
        matching: Matching::Exact,
        ..RouteOptions::default()
    };
    let matcher = exactly.matcher(generation);
    let terms = matcher
        .terms(&asked.iter().map(String::as_str).collect_vec())
        .unwrap();
    let scope = generation.scope(&[], &[]).unwrap();
    let data = &Data::new(
        generation,
        &scope,
        &scope,
        Deadline::new(Instant::now(), &options),
    )
    .unwrap();
    let interpreter = Interpreter {
        data,
        keywords: &Keyword::look_up_all(generation, &scope, &terms).unwrap(),
        likenesses: &terms
            .iter()
            .map(|term| matcher.likeness(term).unwrap())
            .collect_vec(),
        witnessed: &RoaringBitmap::new(),
        d_max: D_MAX,
    };
    let meanings = generation
        .search(&scope, |mut searcher| interpreter.meanings(&mut searcher))
        .ok()
        .unwrap();
    let mut compared = 0;
    for cost in [SparqlCost::C1, SparqlCost::C2, SparqlCost::C3] {
        let (joined, keywords) = (&Joined::new(data, cost).ok().unwrap(), asked.len());
        let starts = &starts(data, joined, &meanings).unwrap();
        let outlook = &Outlook::new(joined, starts, keywords);
        let terrain = Terrain {
            data,
            joined,
            outlook,
            starts,
            keywords,
            d_max: D_MAX,
        };
        let guide = Guide::new(data, &meanings, keywords, D_MAX);
        for (guide, expected) in [
            (None, in_the_summary(terrain)),
            (Some(guide), in_the_data(terrain, &meanings)),
        ] {
            assert_eq!(
                explored(Explorer::new(terrain, D_MAX, guide)),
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
        let (mut federation, folder) = (
            Federation::random(&mut random, 3, 12),
            tempfile::tempdir().unwrap(),
        );
        federation
            .sources
            .iter_mut()
            .for_each(|source| source.thin_out_texts(&mut random));
        let index = federation.index(folder.path(), "[index]\npair_budget = 'none'");
        for count in [1, 2, 2, 3] {
            let keywords = random_keywords(&mut random, count);
            compared += compare(&index, &keywords, &format!("seed {seed}, {keywords:?}"));
        }
    }
    assert!(compared > 2000, "{compared}");
}
