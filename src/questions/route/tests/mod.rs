//! A brute-force router, and helpers for the tests that compare the real router with it.

mod exactness;
mod ranking;
mod relevance;

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use fastrand::Rng;
use itertools::Itertools;
use tempfile::tempdir;

use super::found::Found;
use super::*;
use crate::index::testing::{Federation, Source, node_of, random_keywords, source_name, source_of};
use crate::storage::graph::Scope;
use crate::{Index, Matching};

const MODELS: [Model; 4] = [Model::E, Model::S, Model::D, Model::Ks];

/// Each plan with its least distance.
type Plans = BTreeMap<Vec<String>, Option<u8>>;

fn budget(budget: &str) -> String {
    format!("[index]\npair_budget = '{budget}'")
}

fn all_plans(model: Model) -> RouteOptions {
    RouteOptions {
        model,
        matching: Matching::Exact,
        k: usize::MAX,
        rank: Rank::Distance,
        timeout: Duration::MAX,
        ..RouteOptions::default()
    }
}

fn plans_of(routing: &Routing) -> Plans {
    assert!(routing.complete);
    let plans: Plans = routing
        .plans
        .iter()
        .map(|plan| (plan.sources.clone(), plan.distance))
        .collect();
    assert_eq!(plans.len(), routing.plans.len());
    plans
}

/// Finds the plans by trying each model's definition on every combination.
fn brute_force(
    federation: &Federation,
    keywords: &[String],
    scope: &[usize],
    model: Model,
    d_max: u8,
) -> Plans {
    let distances = federation.distances(scope);
    let choices = keywords.iter().map(|keyword| {
        let elements = scope.iter().flat_map(|&number| {
            let source = &federation.sources[number];
            source.mentioning(keyword).into_iter().map(move |node| {
                let group = match model {
                    Model::E => Some(node),
                    Model::S => source.classes.get(&node).map(|&class| class.into()),
                    Model::D | Model::Ks => None,
                };
                ((number, group), node)
            })
        });
        elements.into_group_map().into_iter().collect_vec()
    });
    let choices = choices.collect_vec();
    let mut plans = Plans::new();
    let mut stack = vec![(Vec::<&((usize, Option<usize>), Vec<usize>)>::new(), 0)];
    while let Some((chosen, distance)) = stack.pop() {
        let Some(next) = choices.get(chosen.len()) else {
            let sources = chosen
                .iter()
                .map(|choice| source_name(choice.0.0))
                .sorted()
                .dedup()
                .collect();
            let distance = (model != Model::Ks).then_some(distance as u8);
            let least = plans.entry(sources).or_insert(distance);
            *least = distance.min(*least);
            continue;
        };
        for choice in next {
            let apart = |nodes: &[usize]| {
                nodes
                    .iter()
                    .cartesian_product(&choice.1)
                    .map(|(&a, &b)| distances[a][b])
                    .min()
            };
            let distance = chosen
                .iter()
                .filter_map(|other| apart(&other.1))
                .fold(distance, u32::max);
            if model == Model::Ks || distance <= d_max.into() {
                stack.push(([&chosen[..], &[choice]].concat(), distance));
            }
        }
    }
    plans
}

fn check_witness(federation: &Federation, keywords: &[String], plan: &Plan) {
    let witness = plan.witness.as_ref().unwrap();
    assert_eq!(
        witness
            .matches
            .iter()
            .map(|matched| &matched.keyword)
            .collect_vec(),
        keywords.iter().collect_vec()
    );
    for matched in &witness.matches {
        let source = &federation.sources[source_of(&matched.source)];
        assert!(
            source
                .mentioning(&matched.keyword)
                .contains(&node_of(&matched.node))
        );
        assert!(
            matched
                .keyword
                .contains(&matched.text[matched.highlights[0].clone()])
        );
    }
    let sources: BTreeSet<_> = witness
        .matches
        .iter()
        .map(|matched| matched.source.clone())
        .collect();
    let lenders: BTreeSet<_> = witness
        .links
        .iter()
        .map(|link| link.source.clone())
        .collect();
    assert_eq!(
        plan.via,
        Some(lenders.difference(&sources).cloned().collect())
    );
    assert_eq!(plan.sources, Vec::from_iter(sources));
    let distances = federation.distances_over(&witness.links);
    let nodes = witness.matches.iter().map(|matched| node_of(&matched.node));
    let farthest = nodes
        .array_combinations()
        .map(|[a, b]| distances[a][b])
        .max()
        .unwrap_or(0);
    assert_eq!(Some(farthest as u8), plan.distance);
}

/// Returns federations to test on, each with the most keywords to try: small ones, large ones whose
/// words have more elements than a sweep has searches, and one with more sources than that.
fn federations(random: &mut Rng) -> Vec<(Federation, usize)> {
    let mut shapes = vec![
        (4, 120, 3),
        (3, 200, 3),
        (6, 60, 3),
        (80, 5, 2),
        (2, 4, 8),
        (3, 3, 8),
    ];
    shapes.extend((0..12).map(|_| (random.usize(1..=6), random.usize(3..14), 4)));
    shapes
        .into_iter()
        .map(|(sources, size, most)| (Federation::random(random, sources, size), most))
        .collect()
}
