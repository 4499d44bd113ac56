use std::time::Duration;

use fastrand::Rng;
use tempfile::{TempDir, tempdir};

use super::trial::{Listing, Verdicts};
use super::*;
use crate::index::testing::{Federation, Source, iri, source_name};
use crate::{Index, Plan, RouteOptions};

const PATIENT: Duration = Duration::MAX;

/// An index of `count` sources, which all give one node these words as its name.
fn copies(count: usize, words: &[&'static str], settings: &str) -> (TempDir, Index) {
    let mut source = Source::default();
    source.texts.insert((0, true, words.to_vec()));
    let folder = tempdir().unwrap();
    let sources = vec![source; count];
    let index = Federation { nodes: 1, sources }.index(folder.path(), settings);
    (folder, index)
}

#[test]
fn precision_falls_when_the_judge_is_handed_a_false_witness() {
    let texts = [
        (0, true, vec!["amber"]),
        (2, true, vec!["birch"]),
        (6, true, vec!["birch"]),
    ];
    let source = Source {
        links: (0..6).map(|node| (node, node + 1)).collect(),
        texts: texts.into(),
        ..Source::default()
    };
    let folder = tempdir().unwrap();
    let index = Federation {
        nodes: 7,
        sources: vec![source],
    }
    .index(folder.path(), "");
    let query = TestQuery::new(&["amber", "birch"]);
    let precision_after = |forge: &dyn Fn(&mut Plan)| {
        let mut plans = index
            .route(&query.keywords, &RouteOptions::default())
            .unwrap()
            .plans;
        forge(&mut plans[0]);
        let mut verdicts = Verdicts::new(index.generation(), &query, PATIENT).unwrap();
        verdicts.judge(&plans).unwrap();
        measures::precision(&verdicts.list(Model::E, 4, 5).unwrap().plans, 5)
    };
    let forgeries: [fn(&mut crate::Witness); 8] = [
        |witness| witness.links.truncate(1),
        |witness| witness.links[0].predicate.push('s'),
        |witness| witness.links[0].source.push('s'),
        |witness| witness.links[0].object = iri(2),
        |witness| witness.matches[1].node = iri(1),
        |witness| witness.matches[1].node = "_:s0b9".to_owned(),
        |witness| witness.matches.truncate(1),
        // All true, but too far.
        |witness| {
            let link = witness.links[0].clone();
            witness.links = (0..6)
                .map(|node| crate::Link {
                    subject: iri(node),
                    object: iri(node + 1),
                    ..link.clone()
                })
                .collect();
            witness.matches[1].node = iri(6);
        },
    ];
    assert_eq!(precision_after(&|_| {}), 1.0);
    for forge in forgeries {
        assert_eq!(
            precision_after(&|plan| forge(plan.witness.as_mut().unwrap())),
            0.0
        );
    }
}

#[test]
fn each_measure_is_as_defined() {
    let trial = |lists: &[(&str, bool)], valid: usize, meant: &[&str]| {
        let ranked = |&(sources, is_valid): &(&str, bool)| JudgedPlan {
            sources: sources.split('+').map(String::from).collect(),
            score: 1.0,
            is_valid,
        };
        let listing = Listing {
            plans: lists.iter().map(ranked).collect(),
            took_ms: valid as f64,
            complete: true,
        };
        let query = TestQuery {
            drawn_from: TestQuery::new(meant).keywords,
            ..TestQuery::new(&["x"])
        };
        Trial {
            query,
            valid: (0..valid).map(|plan| vec![plan.to_string()]).collect(),
            listings: vec![vec![listing]; 4],
        }
    };
    let trials = [
        trial(
            &[("c", false), ("a", true), ("d", true), ("a+b", true)],
            6,
            &["b", "a"],
        ),
        trial(&[("a", true)], 1, &["a"]),
        trial(&[], 2, &[]),
        trial(&[("a", false)], 0, &[]),
    ];
    let evaluation = Evaluation::of(&trials, 4, 0);
    let figures = &evaluation.models[0];
    assert_eq!(
        (evaluation.queries_without_valid_plan, figures.false_alarms),
        (1, 1)
    );
    assert_eq!(
        (figures.overall.precision, figures.overall.recall),
        (Some(1.75 / 3.0), Some(0.5))
    );
    assert_eq!(
        (figures.by_k[0].1.precision, figures.overall.median_ms),
        (Some(1.0 / 3.0), Some(2.0))
    );
    let within = figures.within.unwrap();
    let exactly = figures.exactly.unwrap();
    assert_eq!(
        (within.queries, within.p_at_1, within.mrr, exactly.mrr),
        (2, 0.5, 0.75, 0.625)
    );
}

#[test]
fn generated_queries_have_their_sources_as_a_valid_plan_and_follow_from_the_seed() {
    let folder = tempdir().unwrap();
    let index = Federation::random(&mut Rng::with_seed(1), 6, 20).index(folder.path(), "");
    let draw = |seed| {
        let mut generator = Generator::new(index.generation(), seed);
        (0..15)
            .map(|_| generator.next(false, PATIENT).unwrap().unwrap())
            .collect::<Vec<_>>()
    };
    assert!(draw(1) == draw(1) && draw(1) != draw(2));
    for query in draw(1) {
        let trial = index
            .trial(
                &query,
                &EvalOptions {
                    timeout: PATIENT,
                    ..EvalOptions::default()
                },
            )
            .unwrap();
        assert!(trial.valid.contains(&trial.query.drawn_from));
        assert!(trial.plans(MODELS[3]).iter().all(|plan| plan.is_valid));
    }
}

#[test]
fn a_plan_is_judged_even_when_there_are_too_many_to_list() {
    let (_folder, index) = copies(
        20,
        &["amber", "birch", "coral"],
        "[index]\npair_budget = 'none'",
    );
    let query = TestQuery::new(&["amber", "birch", "coral"]);
    let listing = Verdicts::new(index.generation(), &query, PATIENT)
        .unwrap()
        .list(Model::Ks, 4, 2000)
        .unwrap();
    assert!(
        listing.plans.len() == 20 + 190 + 1140 && listing.plans.iter().all(|plan| plan.is_valid)
    );
    assert_eq!(listing.plans[0].sources, [source_name(0)]);
}

#[test]
fn the_library_evaluates_against_known_plans_and_names_a_bad_query() {
    let (_folder, index) = copies(2, &["amber"], "");
    let mut query = TestQuery::new(&["amber"]);
    query.plans = Some(vec![KnownPlan::new(&[source_name(0)])]);
    let evaluation = index
        .evaluate(&[query.clone()], &EvalOptions::default())
        .unwrap();
    assert_eq!(evaluation.models[3].overall.precision, Some(0.5));
    let error = index
        .evaluate(&[query, TestQuery::default()], &EvalOptions::default())
        .unwrap_err();
    assert!(error.to_string().starts_with("query 2: "));
}
