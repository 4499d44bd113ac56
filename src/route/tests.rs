use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use fastrand::Rng;
use itertools::Itertools;
use tempfile::tempdir;

use super::found::Found;
use super::*;
use crate::graph::Scope;
use crate::testing::{Federation, Source, node_of, random_keywords, source_name, source_of};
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

fn listed(routing: &Routing) -> Plans {
    assert!(routing.complete);
    let plans: Plans = routing
        .plans
        .iter()
        .map(|plan| (plan.sources.clone(), plan.distance))
        .collect();
    assert_eq!(plans.len(), routing.plans.len());
    plans
}

/// The definition of each model, tried on every combination.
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

/// Small federations with many keywords, large ones whose words have more elements than a sweep
/// has searches, and one with more sources than that; each with the most keywords to try.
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

#[test]
fn plans_equal_brute_force_and_each_model_contains_the_last() {
    let mut random = Rng::with_seed(1);
    let mut differences = [0; 3];
    for (federation, most_keywords) in federations(&mut random) {
        let folder = tempdir().unwrap();
        let index = federation.index(folder.path(), &budget("none"));
        for _ in 0..10 {
            let count = random.usize(1..=most_keywords + 1).min(most_keywords);
            let (keywords, d_max) = (random_keywords(&mut random, count), random.u8(0..=4));
            let is_scoped = random.u8(..3) == 0;
            let (scope, left_out): (Vec<_>, Vec<_>) =
                (0..federation.sources.len()).partition(|_| !is_scoped || random.bool());
            let exclude = left_out.into_iter().map(source_name).collect_vec();
            let plans = MODELS.map(|model| {
                let options = RouteOptions {
                    d_max: Some(d_max),
                    exclude: exclude.clone(),
                    ..all_plans(model)
                };
                let routing = index.route(&keywords, &options).unwrap();
                let expected = brute_force(&federation, &keywords, &scope, model, d_max);
                assert_eq!(listed(&routing), expected, "{keywords:?} {options:?}");
                assert!(routing.plans.is_sorted_by_key(|plan| plan.distance));
                for plan in routing.plans.iter().filter(|_| model == Model::E).take(20) {
                    check_witness(&federation, &keywords, plan);
                    assert!(
                        plan.via
                            .iter()
                            .flatten()
                            .all(|source| !exclude.contains(source))
                    );
                }
                BTreeSet::from_iter(expected.into_keys())
            });
            for (pair, differences) in plans.windows(2).zip(&mut differences) {
                assert!(pair[0].is_subset(&pair[1]));
                *differences += usize::from(pair[0] != pair[1]);
            }
        }
    }
    assert!(
        differences.iter().all(|&count| count > 0),
        "{differences:?}"
    );
}

#[test]
fn results_are_the_same_with_no_some_and_all_pairs_stored() {
    let mut random = Rng::with_seed(2);
    let mut partly = PostingCounts::default();
    for (federation, most_keywords) in federations(&mut random).into_iter().take(10) {
        let folders = [(); 3].map(|()| tempdir().unwrap());
        let budgets = folders.iter().zip(["none", "12 KiB", "all"]);
        let indexes = budgets
            .map(|(folder, size)| federation.index(folder.path(), &budget(size)))
            .collect_vec();
        for model in [Model::E, Model::S, Model::D].repeat(8) {
            let count = random.usize(2..=most_keywords + 1).min(8);
            let keywords = random_keywords(&mut random, count);
            let rank = if random.bool() {
                Rank::Distance
            } else {
                Rank::Relevance
            };
            let options = RouteOptions {
                rank,
                k: 40,
                d_max: Some(random.u8(0..=4)),
                ..all_plans(model)
            };
            let routings = indexes
                .iter()
                .map(|index| index.route(&keywords, &options).unwrap())
                .collect_vec();
            for routing in &routings[1..] {
                assert_eq!(
                    (&routing.plans, &routing.reason),
                    (&routings[0].plans, &routings[0].reason)
                );
            }
            assert_eq!(routings[0].postings.stored, 0);
            partly.stored += routings[1].postings.stored;
            partly.derived += routings[1].postings.derived;
            if keywords.iter().all(|keyword| !keyword.contains(' ')) {
                assert_eq!(routings[2].postings.derived, 0);
            }
        }
    }
    assert!(partly.stored > 0 && partly.derived > 0, "{partly:?}");
}

/// The plans before they are described, as only the description may need links.
fn undescribed(index: &Index, keywords: &[String], options: &RouteOptions) -> Plans {
    let generation = index.generation();
    let asked = keywords.iter().map(String::as_str).collect_vec();
    let matcher = Matcher {
        vocabulary: &generation.vocabulary,
        matching: Matching::Exact,
        synonyms: None,
    };
    let keywords =
        Keyword::look_up_all(generation, &Scope::All, &matcher.terms(&asked).unwrap()).unwrap();
    let deadline = Deadline::new(Instant::now(), Duration::MAX);
    let (query, mut trace) = (
        Query {
            generation,
            options,
            keywords,
            d_max: 4,
            deadline,
            uses_stored: true,
            finds_links: false,
        },
        Trace::default(),
    );
    assert!(
        generation
            .search(&Scope::All, |mut searcher| find_plans(
                &query,
                &mut searcher,
                &mut trace
            ))
            .unwrap()
    );
    let names = |found: &Found| {
        found
            .sources
            .iter()
            .map(|source| source_name(source.index()))
            .collect()
    };
    trace
        .found
        .iter()
        .map(|found| (names(found), Some(found.distance)))
        .collect()
}

#[test]
fn with_all_pairs_stored_plans_need_no_adjacency() {
    let mut random = Rng::with_seed(3);
    for (federation, most_keywords) in federations(&mut random).into_iter().step_by(2) {
        let folder = tempdir().unwrap();
        let mut index = federation.index(folder.path(), &budget("all"));
        index
            .generation_mut()
            .graph
            .forget_links(&folder.path().join("no-links"))
            .unwrap();
        for model in [Model::E, Model::S, Model::D].repeat(3) {
            let keywords = random_keywords(&mut random, most_keywords);
            let keywords = keywords
                .iter()
                .map(|keyword| keyword[..5].to_owned())
                .collect_vec();
            let expected = brute_force(
                &federation,
                &keywords,
                &Vec::from_iter(0..federation.sources.len()),
                model,
                4,
            );
            assert_eq!(undescribed(&index, &keywords, &all_plans(model)), expected);
        }
    }
}

#[test]
fn relevance_lists_every_plan_and_a_larger_k_only_extends_the_list() {
    let mut random = Rng::with_seed(4);
    for (federation, most_keywords) in federations(&mut random).into_iter().step_by(2) {
        let folder = tempdir().unwrap();
        let index = federation.index(folder.path(), &budget("none"));
        for _ in 0..6 {
            let keywords = random_keywords(&mut random, most_keywords);
            let route = |rank, k| {
                index
                    .route(
                        &keywords,
                        &RouteOptions {
                            rank,
                            k,
                            ..all_plans(Model::E)
                        },
                    )
                    .unwrap()
            };
            let (all, few) = (
                route(Rank::Relevance, usize::MAX),
                route(Rank::Relevance, 3),
            );
            assert!(
                listed(&all)
                    .keys()
                    .eq(listed(&route(Rank::Distance, usize::MAX)).keys())
            );
            assert!(all.plans.is_sorted_by(|a, b| a.score >= b.score));
            assert_eq!(few.plans, all.plans[..all.plans.len().min(3)]);
            few.plans
                .iter()
                .for_each(|plan| check_witness(&federation, &keywords, plan));
        }
    }
}

fn source(links: &[(usize, usize)], texts: &[(usize, bool, &'static str)]) -> Source {
    let texts = texts
        .iter()
        .map(|&(node, is_name, text)| (node, is_name, text.split(' ').collect()));
    Source {
        links: links.iter().copied().collect(),
        texts: texts.collect(),
        ..Source::default()
    }
}

#[test]
fn names_count_most_and_a_source_more_than_a_link() {
    let sources = vec![
        source(&[], &[(0, false, "amber birch")]),
        source(&[(1, 2), (2, 3)], &[(1, true, "amber"), (3, true, "birch")]),
        source(&[(4, 5)], &[(4, true, "amber")]),
        source(&[], &[(5, true, "birch")]),
        source(&[(6, 7)], &[(6, true, "amber"), (7, true, "birch")]),
    ];
    let folder = tempdir().unwrap();
    let index = Federation { nodes: 8, sources }.index(folder.path(), "");
    let plans = index
        .route(&["amber", "birch"], &RouteOptions::default())
        .unwrap()
        .plans;
    assert_eq!(
        plans
            .iter()
            .map(|plan| plan.sources.join("+"))
            .collect_vec(),
        ["s04", "s01", "s02+s03", "s00"]
    );
}

#[test]
fn an_empty_result_has_its_reason() {
    let pairs = [
        (0, true, "amber birch"),
        (1, true, "birch coral"),
        (2, true, "coral amber"),
    ];
    let sources = vec![source(&[], &pairs), source(&[], &[(3, true, "delta")])];
    let folder = tempdir().unwrap();
    let index = Federation { nodes: 4, sources }.index(folder.path(), "");
    let reason = |keywords: &[&str], options: &RouteOptions| {
        index.route(keywords, options).unwrap().reason.unwrap()
    };
    let plain = RouteOptions::default();
    assert_eq!(
        reason(&["amber", "Zinc"], &plain),
        NoPlan::Unknown {
            keywords: vec!["Zinc".into()],
            suggestions: Vec::new()
        }
    );
    let apart = NoPlan::NotConnected {
        keywords: ["amber".into(), "delta".into()],
        d_max: 4,
    };
    assert_eq!(reason(&["amber", "delta"], &plain), apart);
    assert_eq!(
        reason(&["amber", "birch", "coral"], &plain),
        NoPlan::NotTogether { d_max: 4 }
    );
    let scoped = RouteOptions {
        sources: vec!["s00".into()],
        ..plain.clone()
    };
    assert_eq!(
        reason(&["amber", "delta"], &scoped),
        NoPlan::OutOfScope {
            keywords: vec!["delta".into()]
        }
    );
    let hurried = index
        .route(
            &["amber", "birch"],
            &RouteOptions {
                timeout: Duration::ZERO,
                ..plain
            },
        )
        .unwrap();
    assert_eq!(
        (hurried.complete, hurried.reason),
        (false, Some(NoPlan::Stopped))
    );
}

#[test]
fn a_source_that_adds_no_better_match_and_a_way_through_a_hub_both_cost() {
    let spokes = (10..400)
        .map(|leaf| (leaf, 1))
        .chain([(0, 1), (1, 2)])
        .collect_vec();
    let elsewhere = (500..890)
        .map(|leaf| (leaf, 499))
        .chain([(3, 4), (4, 5)])
        .collect_vec();
    let sources = vec![
        source(&spokes, &[(0, true, "amber"), (2, true, "birch")]),
        source(&elsewhere, &[(3, true, "amber"), (5, true, "birch")]),
        source(&[], &[(4, true, "amber")]),
    ];
    let folder = tempdir().unwrap();
    let index = Federation {
        nodes: 900,
        sources,
    }
    .index(folder.path(), &budget("none"));
    let plans = index
        .route(
            &["amber", "birch"],
            &RouteOptions {
                explain: true,
                ..RouteOptions::default()
            },
        )
        .unwrap()
        .plans;
    assert_eq!(
        plans
            .iter()
            .map(|plan| plan.sources.join("+"))
            .collect_vec(),
        ["s01", "s01+s02", "s00"]
    );
    assert_eq!(
        plans
            .iter()
            .map(|plan| plan.cost.unwrap().hubs)
            .collect_vec(),
        [0, 0, 13]
    );
}
