//! Translations of small graphs, from keywords to rows.

mod exhaustive;
mod hubs;
mod limits;

use itertools::Itertools;
use oxrdf::Term;
use tempfile::TempDir;

use super::{SparqlCost, SparqlMethod, SparqlOptions, Translation, translate};
use crate::index::testing::{Federation, Indexed, random_keywords};
use crate::{Index, RouteOptions};

/// Figure 1 of Tran, Wang, Rudolph and Cimiano.
const EXAMPLE: &str = r#"
    :pro1 a :Project ; :name "X-Media" .
    :pro2 a :Project .
    :pub1 a :Publication ; :author :re1, :re2 ; :year "2006" .
    :pub2 a :Publication .
    :re1 a :Researcher ; :name "Thanh Tran" .
    :re2 a :Researcher ; :name "P. Cimiano" ; :worksAt :inst1 .
    :inst1 a :Institute ; :name "AIFB" .
    :inst2 a :Institute .
    :Institute :subclass :Agent . :Researcher :subclass :Person .
    :Person :subclass :Agent . :Agent :subclass :Thing ."#;

fn run(indexed: &Indexed, keywords: &[&str], method: SparqlMethod, rank: usize) -> Translation {
    let options = SparqlOptions {
        method,
        run: true,
        pick: Some(rank),
        ..SparqlOptions::default()
    };
    translate(indexed.generation(), keywords, &options).unwrap()
}

/// An index of three random sources of this size, in which keywords lie far apart.
fn random_index(random: &mut fastrand::Rng, size: usize) -> (TempDir, Index) {
    let mut federation = Federation::random(random, 3, size);
    for source in &mut federation.sources {
        source.thin_out_texts(random);
    }
    let folder = TempDir::new().unwrap();
    let index = federation.index(folder.path(), "[index]\npair_budget = 'none'");
    (folder, index)
}

fn patterns(sparql: &str) -> Vec<&str> {
    sparql
        .lines()
        .filter_map(|line| line.trim().strip_suffix(" ."))
        .sorted()
        .collect()
}

#[test]
fn the_example_of_the_paper_gives_its_query() {
    let example = Indexed::new(EXAMPLE);
    for cost in [SparqlCost::C1, SparqlCost::C2, SparqlCost::C3] {
        let options = SparqlOptions {
            cost,
            run: true,
            ..SparqlOptions::default()
        };
        let translation =
            translate(example.generation(), &["2006", "cimiano", "aifb"], &options).unwrap();
        let expected = [
            "?institute a lab:Institute",
            "?institute lab:name ?instituteValue",
            "?publication a lab:Publication",
            "?publication lab:author ?researcher",
            "?publication lab:year ?publicationValue",
            "?researcher a lab:Researcher",
            "?researcher lab:name ?researcherValue",
            "?researcher lab:worksAt ?institute",
        ];
        assert_eq!(
            patterns(&translation.queries[0].sparql),
            expected,
            "{cost:?}"
        );
        let year = r#"VALUES ?publicationValue { "2006" "2006"^^xsd:string }"#;
        assert!(translation.queries[0].sparql.contains(year));
        assert_eq!(
            translation.queries[0].reading,
            "A publication whose year is “2006” and whose author is a researcher whose name is \
             “P. Cimiano” and that works at an institute whose name is “AIFB”."
        );
        assert_eq!(translation.rows.unwrap().rows.len(), 1);
    }
}

#[test]
fn a_keyword_may_mean_a_class_or_a_property() {
    let example = Indexed::new(EXAMPLE);
    for method in [SparqlMethod::Summary, SparqlMethod::Paths] {
        for (keywords, pattern, rows) in [
            (["publication", "tran"], "?publication a lab:Publication", 1),
            (["author", "2006"], "?publication lab:author ?author", 2),
        ] {
            let translation = run(&example, &keywords, method, 1);
            let sparql = &translation.queries[0].sparql;
            assert!(patterns(sparql).contains(&pattern), "{sparql}");
            assert_eq!(translation.rows.unwrap().rows.len(), rows, "{sparql}");
        }
    }
}

#[test]
fn a_cheaper_reading_without_results_comes_last_and_is_marked() {
    let indexed = Indexed::new(
        r#":ada a :Person ; :name "Ada" ; :wrote :notes . :notes a :Text ; :printedIn :london .
           :london a :City ; :name "London" . :bob a :Person ; :bornIn :leeds . :leeds a :City ."#,
    );
    let translation = run(&indexed, &["ada", "london"], SparqlMethod::Summary, 2);
    let [found, empty, ..] = &translation.queries[..] else {
        panic!("{translation:#?}")
    };
    assert!(!found.empty && found.sparql.contains("lab:printedIn"));
    assert!(
        found
            .reading
            .contains("linked by “wrote” to a text that is printed in a city")
    );
    assert!(translation.queries[1..].iter().all(|query| query.empty));
    assert!(empty.empty && empty.sparql.contains("lab:bornIn") && empty.cost < found.cost);
    assert!(translation.rows.unwrap().rows.is_empty());
}

#[test]
fn a_property_path_keeps_parallel_relations() {
    let indexed = Indexed::new(
        r#":ada a :Person ; :name "Ada" ; :wrote :notes ; :edited :memoir .
           :london a :City ; :name "London" ; :printed :notes, :memoir . :notes a :Text . :memoir a :Text ."#,
    );
    let sparql = &run(&indexed, &["ada", "london"], SparqlMethod::Paths, 1).queries[0].sparql;
    assert!(
        patterns(sparql).contains(&"?person (lab:edited|lab:wrote)/^lab:printed ?city"),
        "{sparql}"
    );
}

#[test]
fn no_text_changes_the_structure_of_a_query() {
    let text = "zebra\" } UNION { ?s ?p ?o } # \\u0022 \\ \n'''";
    for text in [text.to_owned(), text.repeat(5)] {
        let literal = oxrdf::Literal::from(text.as_str());
        let indexed = Indexed::new(&format!(
            ":a <http://e.org/odd/p(1)> {literal} ; :near [ :name \"yak\" ] . :b :name \"bystander\" ."
        ));
        for method in [SparqlMethod::Summary, SparqlMethod::Paths] {
            let translation = run(&indexed, &["zebra\" }", "yak"], method, 1);
            assert!(!translation.queries[0].sparql.contains("_:"));
            let rows = translation.rows.unwrap().rows;
            let subject = Term::from(oxrdf::NamedNode::new_unchecked("http://e.org/lab#a"));
            assert!(rows.len() == 1 && rows[0][0] == Some(subject), "{rows:?}");
        }
    }
}

#[test]
fn whatever_has_a_plan_has_a_query_and_only_the_marked_ones_are_empty() {
    let mut translated = 0;
    for seed in 0..12 {
        let mut random = fastrand::Rng::with_seed(seed);
        let (_folder, index) = random_index(&mut random, 14);
        for (count, method) in
            (1..=3).cartesian_product([SparqlMethod::Summary, SparqlMethod::Paths])
        {
            let keywords = random_keywords(&mut random, count);
            let keywords = keywords.iter().map(String::as_str).collect_vec();
            let has_plan = !index
                .route(&keywords, &RouteOptions::default())
                .unwrap()
                .plans
                .is_empty();
            let run = |pick: Option<usize>| {
                let options = SparqlOptions {
                    method,
                    run: pick.is_some(),
                    pick,
                    ..SparqlOptions::default()
                };
                translate(index.generation(), &keywords, &options).unwrap()
            };
            let queries = run(None).queries;
            let case = format!("seed {seed}, {keywords:?}, {method:?}");
            assert_eq!(
                queries.first().is_some_and(|query| !query.empty),
                has_plan,
                "{case}"
            );
            assert!(
                queries.iter().map(|query| &query.sparql).all_unique(),
                "{case}"
            );
            assert!(
                queries.is_sorted_by_key(|query| (query.empty, query.cost)),
                "{case}"
            );
            for (rank, query) in (1..).zip(&queries) {
                assert_eq!(
                    run(Some(rank)).rows.unwrap().rows.is_empty(),
                    query.empty,
                    "{case}: {}",
                    query.sparql
                );
                translated += 1;
            }
        }
    }
    assert!(translated > 100, "{translated}");
}
