//! Do queries give what the engine gives on the same triples in memory, and do the limits hold?

use std::time::Duration;

use fastrand::Rng;
use itertools::Itertools;
use oxrdf::{Dataset, GraphName, NamedNode};
use oxrdfio::{RdfFormat, RdfParser};
use spareval::QueryEvaluator;
use spargebra::SparqlParser;

use super::{QueryOptions, QueryResult, ResultFormat, collect, graph_iri};
use crate::ErrorKind;
use crate::testing::Turtles;

const LITERALS: [&str; 7] = [
    "\"amber\"",
    "\"amber birch\"@en",
    "\"Amber\"@de",
    "\"\"",
    "\"-\"",
    "1",
    "2",
];
const TYPE: &str = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>";

fn node(random: &mut Rng) -> String {
    format!("<http://e.org/n{}>", random.u8(..7))
}

fn predicate(random: &mut Rng) -> String {
    match random.u8(..5) {
        0 => TYPE.to_owned(),
        // It makes no link, so its triples are found in another way than the others.
        1 => "<http://rdfs.org/ns/void#inDataset>".to_owned(),
        other => format!("<http://e.org/p{other}>"),
    }
}

fn object(random: &mut Rng) -> String {
    match random.u8(..8) {
        0 | 1 => LITERALS[random.usize(..LITERALS.len())].to_owned(),
        2 => "<http://www.w3.org/2002/07/owl#Thing>".to_owned(),
        _ => node(random),
    }
}

fn variable(random: &mut Rng) -> String {
    format!("?{}", random.char('a'..='d'))
}

fn or_variable(random: &mut Rng, constant: fn(&mut Rng) -> String, one_in: u8) -> String {
    match random.u8(..one_in) {
        0 => constant(random),
        _ => variable(random),
    }
}

fn triple_pattern(random: &mut Rng) -> String {
    let (first, second) = (predicate(random), predicate(random));
    let verb = match random.u8(..14) {
        0 => "?p".to_owned(),
        1 => format!("{first}+"),
        2 => format!("({first}|^{second})"),
        3 => format!("{first}/{second}"),
        _ => first,
    };
    let subject = or_variable(random, node, 6);
    format!("{subject} {verb} {} .", or_variable(random, object, 4))
}

fn group(random: &mut Rng, depth: u8) -> String {
    let mut parts = vec![triple_pattern(random)];
    for _ in 0..random.u8(..3) {
        let (name, other) = (variable(random), variable(random));
        let inner = |random: &mut Rng| group(random, depth + 1);
        parts.push(match random.u8(..if depth < 2 { 18 } else { 8 }) {
            0 => format!("FILTER({name} != {other})"),
            1 => format!("FILTER(isIRI({name}) || !BOUND({other}))"),
            2 => format!("VALUES {name} {{ {} {} }}", node(random), object(random)),
            8 | 9 => format!("OPTIONAL {}", inner(random)),
            10 | 11 => format!("{} UNION {}", inner(random), inner(random)),
            12 => format!("MINUS {}", inner(random)),
            13 => format!("FILTER NOT EXISTS {{ {} }}", triple_pattern(random)),
            14 => format!("GRAPH ?g {{ {} }}", triple_pattern(random)),
            15 => format!("GRAPH <{}> {}", graph_iri("s1"), inner(random)),
            16 => format!("{{ SELECT DISTINCT {name} {} }}", inner(random)),
            17 => inner(random),
            _ => triple_pattern(random),
        });
    }
    format!("{{ {} }}", parts.join(" "))
}

fn sorted_lines(result: &QueryResult) -> Vec<String> {
    let table = result.write(ResultFormat::Tsv).unwrap();
    table.lines().skip(1).map(str::to_owned).sorted().collect()
}

#[test]
fn random_queries_give_what_the_engine_gives_in_memory() {
    let (options, mut with_rows) = (QueryOptions::default(), 0);
    for seed in 0..6 {
        let random = &mut Rng::with_seed(seed);
        let mut triple = || {
            format!(
                "{} {} {} .\n",
                node(random),
                predicate(random),
                object(random)
            )
        };
        let sources = [20, 30, 8].map(|size| String::from_iter((0..size).map(|_| triple())));
        let (indexed, mut dataset) = (Turtles::new(&sources), Dataset::new());
        for (number, turtle) in sources.iter().enumerate() {
            let graph = NamedNode::new(graph_iri(&format!("s{number}"))).unwrap();
            for quad in RdfParser::from_format(RdfFormat::Turtle).for_slice(turtle) {
                let mut quad = quad.unwrap();
                dataset.insert(&quad);
                quad.graph_name = GraphName::from(graph.clone());
                dataset.insert(&quad);
            }
        }
        let engine = QueryEvaluator::new().without_optimizations();
        for _ in 0..150 {
            let sparql = format!("SELECT ?a ?b ?c ?d ?p ?g {}", group(random, 0));
            let query = SparqlParser::new().parse_query(&sparql).unwrap();
            let expected = engine.prepare(&query).execute(&dataset).unwrap();
            let expected = sorted_lines(&collect(expected, &options).unwrap());
            let found = indexed.index.query(&sparql, &options).unwrap();
            assert_eq!(sorted_lines(&found), expected, "seed {seed}: {sparql}");
            with_rows += usize::from(!expected.is_empty());
        }
    }
    assert!(with_rows > 400, "only {with_rows} queries had rows");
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
