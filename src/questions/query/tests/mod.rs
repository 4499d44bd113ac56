//! Do queries give the results that SPARQL defines, and do the limits hold?

mod random;
mod slow;
mod syntax;
mod values;

use std::time::Duration;

use itertools::Itertools;

use super::{QueryOptions, QueryResult, ResultFormat};
use crate::ErrorKind;
use crate::index::testing::Turtles;

fn sorted_lines(result: &QueryResult) -> Vec<String> {
    let table = result.write(ResultFormat::Tsv).unwrap();
    table.lines().skip(1).map(str::to_owned).sorted().collect()
}

fn numbers() -> Turtles {
    Turtles::new(&[format!("<a:a> <a:p> {} .", (0..200).join(", "))])
}

#[test]
fn a_page_says_whether_more_follows() {
    let indexed = numbers();
    let page = |offset| {
        let options = QueryOptions {
            k: Some(2),
            offset,
            ..Default::default()
        };
        let found = indexed
            .index
            .query("SELECT ?o { ?s ?p ?o } ORDER BY ?o", &options)
            .unwrap();
        (sorted_lines(&found), found.more)
    };
    assert_eq!(page(3), (vec!["3".into(), "4".into()], true));
    assert_eq!(page(198), (vec!["198".into(), "199".into()], false));
}

#[test]
fn a_query_is_stopped_at_its_limits() {
    let indexed = numbers();
    let product = "?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?n ?o";
    let pairs = "{ ?a ?b ?c . ?d ?e ?f }";
    let long = format!("'{}'", "x".repeat(10_000));
    let doubling = (0..40)
        .map(|n| format!("BIND(CONCAT(?v{n}, ?v{n}) AS ?v{})", n + 1))
        .join(" ");
    let brief = QueryOptions {
        timeout: Duration::from_millis(50),
        ..Default::default()
    };
    let small = QueryOptions {
        max_mib: 1,
        timeout: Duration::from_secs(600),
        ..Default::default()
    };
    let cancelled = QueryOptions::default();
    cancelled.cancel.cancel();
    for (sparql, options, why) in [
        (
            format!("SELECT (COUNT(*) AS ?all) {{ {product} }}"),
            &brief,
            "ran out of time",
        ),
        (format!("SELECT * {{ {product} }}"), &small, "over 1 MiB"),
        (
            format!("SELECT * {{ {product} }} ORDER BY ?c LIMIT 1"),
            &small,
            "over 1 MiB",
        ),
        (
            format!("SELECT (GROUP_CONCAT(STR(?c)) AS ?all) {{ {product} }}"),
            &small,
            "over 1 MiB",
        ),
        (
            format!("SELECT ?v40 {{ BIND('x' AS ?v0) {doubling} }}"),
            &small,
            "over 1 MiB",
        ),
        (
            format!("SELECT (COUNT(DISTINCT CONCAT({long}, STR(?c), '-', STR(?f))) AS ?n) {pairs}"),
            &small,
            "over 1 MiB",
        ),
        (
            format!("SELECT (SUM(DISTINCT ?c * 1000 + ?f) AS ?n) {pairs}"),
            &small,
            "over 1 MiB",
        ),
        (
            format!("SELECT ?o {{ ?s ?p ?o }} GROUP BY ?o HAVING(BOUND(?o) || isIRI(MAX({long})))"),
            &small,
            "over 1 MiB",
        ),
        ("ASK {}".to_owned(), &cancelled, "cancelled"),
    ] {
        let error = indexed.index.query(&sparql, options).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Stopped, "{sparql}: {error}");
        assert!(error.to_string().contains(why), "{sparql}: {error}");
    }
}

#[test]
fn what_must_not_run_is_refused_with_its_cause() {
    let indexed = numbers();
    for (sparql, why) in [
        ("INSERT DATA { <a:a> <a:b> <a:c> }".to_owned(), "read-only"),
        ("LOAD <http://127.0.0.1:9/data>".to_owned(), "read-only"),
        (
            "ASK { FILTER EXISTS { SERVICE SILENT <http://127.0.0.1:9/> {} } }".to_owned(),
            "SERVICE",
        ),
        (" # nothing".to_owned(), "empty"),
        (
            format!(
                "ASK {{ FILTER({}'a'{}) }}",
                "substr (".repeat(30),
                ", 1)".repeat(30)
            ),
            "too deeply",
        ),
        (
            format!("ASK {{ FILTER({}1 +{}) }}", "!(".repeat(30), ")".repeat(30)),
            "too deeply",
        ),
        (
            format!(
                "ASK {{ FILTER({}?x{}) }}",
                "(".repeat(30),
                " IN (1, 2))".repeat(30)
            ),
            "operators and operands",
        ),
        (
            format!(
                "{}{}",
                "SELECT (COUNT(*) AS ?n) { ".repeat(40),
                "}".repeat(40)
            ),
            "levels of aggregates",
        ),
        (
            "ASK { ?s ?p ?o FILTER REGEX(?o, '(?=a)') }".to_owned(),
            "regular expression",
        ),
        ("SELECT * {\n ?s nope:p ?o }".to_owned(), "line 2"),
        (
            format!("ASK {}{}", "{".repeat(5000), "}".repeat(5000)),
            "nests",
        ),
        (
            format!("ASK {{ {} }}", "?s ?p ?o . ".repeat(500)),
            "400 patterns",
        ),
    ] {
        let error = indexed
            .index
            .query(&sparql, &Default::default())
            .unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Input, "{error}");
        assert!(error.to_string().contains(why), "{error}");
    }
}

#[test]
fn a_dozen_replacements_may_be_nested() {
    let nested = format!("{}'a'{}", "REPLACE(".repeat(12), ", 'a', 'b')".repeat(12));
    let sparql = format!("ASK {{ FILTER({nested} = 'b') }}");
    let found = numbers().index.query(&sparql, &Default::default());
    assert_eq!(found.unwrap().boolean(), Some(true));
}
