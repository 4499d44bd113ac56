//! Do queries give the results that SPARQL defines, and do the limits hold?

mod random;
mod shortcuts;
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

fn nested(open: &str, core: &str, close: &str, depth: usize) -> String {
    open.repeat(depth) + core + &close.repeat(depth)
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
    let stops = |sparql: &str, options, why: &str| {
        let error = indexed.index.query(sparql, options).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Stopped, "{sparql}: {error}");
        assert!(error.to_string().contains(why), "{sparql}: {error}");
    };
    let count = format!("SELECT (COUNT(*) AS ?all) {{ {product} }}");
    stops(&count, &brief, "ran out of time");
    stops("ASK {}", &cancelled, "cancelled");
    for sparql in [
        format!("SELECT * {{ {product} }}"),
        format!("SELECT * {{ {product} }} ORDER BY ?c LIMIT 1"),
        format!("SELECT (GROUP_CONCAT(STR(?c)) AS ?all) {{ {product} }}"),
        format!("SELECT ?v40 {{ BIND('x' AS ?v0) {doubling} }}"),
        format!("SELECT (COUNT(DISTINCT CONCAT({long}, STR(?c), '-', STR(?f))) AS ?n) {pairs}"),
        format!("SELECT (SUM(DISTINCT ?c * 1000 + ?f) AS ?n) {pairs}"),
        format!("SELECT ?o {{ ?s ?p ?o }} GROUP BY ?o HAVING(BOUND(?o) || isIRI(MAX({long})))"),
    ] {
        stops(&sparql, &small, "over 1 MiB");
    }
}

#[test]
fn what_must_not_run_is_refused_with_its_cause() {
    let indexed = numbers();
    let filter = |open, core, close| format!("ASK {{ FILTER({}) }}", nested(open, core, close, 30));
    for (sparql, why) in [
        ("INSERT DATA { <a:a> <a:b> <a:c> }".to_owned(), "read-only"),
        ("LOAD <http://127.0.0.1:9/data>".to_owned(), "read-only"),
        (
            "ASK { FILTER EXISTS { SERVICE SILENT <http://127.0.0.1:9/> {} } }".to_owned(),
            "SERVICE",
        ),
        (" # nothing".to_owned(), "empty"),
        (filter("substr (", "'a'", ", 1)"), "too deeply"),
        (filter("!(", "1 +", ")"), "too deeply"),
        (filter("(", "?x", " IN (1, 2))"), "operators and operands"),
        (
            nested("SELECT (COUNT(*) AS ?n) { ", "", "}", 40),
            "levels of aggregates",
        ),
        (
            "ASK { ?s ?p ?o FILTER REGEX(?o, '(?=a)') }".to_owned(),
            "regular expression",
        ),
        ("SELECT * {\n ?s nope:p ?o }".to_owned(), "line 2"),
        (format!("ASK {}", nested("{", "", "}", 5000)), "nests"),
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
    let nested = nested("REPLACE(", "'a'", ", 'a', 'b')", 12);
    let sparql = format!("ASK {{ FILTER({nested} = 'b') }}");
    let found = numbers().index.query(&sparql, &Default::default());
    assert_eq!(found.unwrap().boolean(), Some(true));
}
