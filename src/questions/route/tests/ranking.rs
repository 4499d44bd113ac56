//! Do plans come in the right order, and does an empty list say why?

use super::*;

#[test]
fn relevance_lists_every_plan_and_a_larger_k_only_extends_the_list() {
    let mut random = Rng::with_seed(4);
    for (federation, most_keywords) in federations(&mut random).into_iter().step_by(2) {
        let folder = tempdir().unwrap();
        let index = federation.index(folder.path(), &budget("none"));
        for _ in 0..6 {
            let keywords = random_keywords(&mut random, most_keywords);
            let route = |rank, k| {
                let options = RouteOptions {
                    rank,
                    k,
                    ..all_plans(Model::E)
                };
                index.route(&keywords, &options).unwrap()
            };
            let all = route(Rank::Relevance, usize::MAX);
            assert!(
                plans_of(&all)
                    .keys()
                    .eq(plans_of(&route(Rank::Distance, usize::MAX)).keys())
            );
            assert!(all.plans.is_sorted_by(|a, b| a.score >= b.score));
            for k in [1, 3, refine::LEADING + 2] {
                let few = route(Rank::Relevance, k);
                assert_eq!(few.plans, all.plans[..all.plans.len().min(k)]);
            }
            for plan in all.plans.iter().take(2 * refine::LEADING) {
                check_witness(&federation, &keywords, plan);
            }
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

/// Routes "amber birch", and returns the sources of each plan, joined by `+`, and the cost of its hubs.
fn ranked(nodes: usize, sources: Vec<Source>, settings: &str) -> (Vec<String>, Vec<u32>) {
    let folder = tempdir().unwrap();
    let index = Federation { nodes, sources }.index(folder.path(), settings);
    let options = RouteOptions {
        explain: true,
        ..RouteOptions::default()
    };
    let plans = index.route(&["amber", "birch"], &options).unwrap().plans;
    let summary = |plan: &Plan| (plan.sources.join("+"), plan.cost.unwrap().hubs);
    plans.iter().map(summary).unzip()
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
    assert_eq!(ranked(8, sources, "").0, ["s04", "s01", "s02+s03", "s00"]);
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
    let no_time = RouteOptions {
        timeout: Duration::ZERO,
        ..plain
    };
    let hurried = index.route(&["amber", "birch"], &no_time).unwrap();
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
        .chain([(3, 4), (4, 5), (6, 3), (7, 3), (8, 3), (9, 3)])
        .collect_vec();
    let sources = vec![
        source(&spokes, &[(0, true, "amber"), (2, true, "birch")]),
        source(&elsewhere, &[(3, true, "amber"), (5, true, "birch")]),
        source(&[], &[(4, true, "amber")]),
    ];
    let (plans, hubs) = ranked(900, sources, &budget("none"));
    assert_eq!(plans, ["s01", "s01+s02", "s00"]);
    assert_eq!(hubs, [0, 0, 36]);
}
