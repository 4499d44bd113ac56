//! Do random queries over overlapping sources have the rows that Oxigraph's server gives?
//!
//! Oxigraph stores a number by its value. So each value has one spelling here, which is seldom the
//! canonical one, and numbers are compared after rounding.

use fastrand::Rng;
use itertools::Itertools;
use serde_json::Value;

use crate::servers::client;
use crate::support::{Project, list};

const PREFIXES: &str = "PREFIX : <http://e.org/> PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> ";

fn pick<'a>(random: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[random.usize(..choices.len())]
}

fn number(random: &mut Rng) -> String {
    let whole = random.i32(-9..40);
    match whole.rem_euclid(5) {
        0 => format!("\"{whole:04}\"^^xsd:integer"),
        1 => format!("\"{whole:+}\"^^xsd:int"),
        2 => format!("{whole}.50"),
        3 => format!("\"{whole}.0\"^^xsd:double"),
        _ => format!("\"{whole}.25\"^^xsd:float"),
    }
}

/// Returns an object for a predicate. Each kind of value has some texts among it.
fn value(random: &mut Rng, predicate: &str) -> String {
    let year = 1850 + 10 * random.u32(..8);
    match predicate {
        ":link" => format!(":n{}", random.u8(..12)),
        _ if random.u8(..6) == 0 => pick(random, &["\"5.5\"", "\"c. 1900\"@en", ":n1"]).to_owned(),
        ":day" => format!("\"{year}-0{}-15\"^^xsd:date", random.u8(1..4)),
        ":year" => format!("\"{year}\"^^xsd:gYear"),
        _ => number(random),
    }
}

fn test(random: &mut Rng, predicate: &str) -> String {
    let operator = pick(random, &["<", "<=", ">", ">=", "=", "!="]);
    let other = value(random, predicate);
    match (random.u8(..5), predicate) {
        (0, ":day" | ":year") => format!("YEAR(?v) {operator} 1880"),
        (0, _) => format!("?v * 2 - 1 {operator} {}", number(random)),
        (1, _) => format!("?v IN ({other}, {})", value(random, predicate)),
        (2, _) => format!("!({}) || isIRI(?v)", test(random, predicate)),
        _ => format!("?v {operator} {other}"),
    }
}

/// Returns a query, and whether the order of its rows is defined.
fn query(random: &mut Rng) -> (String, bool) {
    let predicate = pick(random, &[":size", ":size", ":day", ":year"]);
    let path = pick(
        random,
        &[
            "",
            "?s :link ?o .",
            "?s :link+ ?o .",
            "OPTIONAL { ?o :link ?s }",
        ],
    );
    let mut rows = format!("?s {predicate} ?v . {path}");
    if random.bool() {
        rows += &format!(" FILTER({})", test(random, predicate));
    }
    // SPARQL leaves open how values of different kinds are ordered.
    let comparable = format!("{rows} FILTER(isNumeric(?v) || YEAR(?v) > 0)");
    let extreme = pick(random, &["MIN", "MAX"]);
    let direction = pick(random, &["ASC", "DESC"]);
    let total = pick(
        random,
        &["SUM(", "AVG(", "SUM(DISTINCT ", "COUNT(", "COUNT(DISTINCT "],
    );
    let form = random.u8(..6);
    let sparql = match form {
        0 => format!("SELECT ?v {{ {comparable} }} ORDER BY {direction}(?v) LIMIT 7"),
        1 => format!("SELECT ?s ({extreme}(?v) AS ?x) {{ {comparable} }} GROUP BY ?s"),
        2 => format!("SELECT ?s ({total}?v) AS ?x) {{ {rows} }} GROUP BY ?s"),
        3 => format!(
            "SELECT ?t {{ {{ SELECT ({extreme}(?v) AS ?x) {{ {comparable} }} }} ?t {predicate} ?x }}"
        ),
        4 => format!("SELECT ?s ?t {{ {rows} ?t {predicate} ?w FILTER(?v < ?w) }}"),
        _ => format!("SELECT * {{ {rows} }}"),
    };
    (sparql, form == 0)
}

fn rows_at(endpoint: &str, sparql: &str, is_ordered: bool) -> Vec<String> {
    let request = client()
        .post(endpoint)
        .header("content-type", "application/sparql-query")
        .header("accept", "application/sparql-results+json")
        .body([PREFIXES, sparql].concat());
    let body = request.send().unwrap().text().unwrap();
    let result: Value = serde_json::from_str(&body).expect(sparql);
    let cell = |(name, term): (&String, &Value)| {
        let text = term["value"].as_str().unwrap();
        match text.parse::<f64>() {
            Ok(number) if term["datatype"].is_string() => format!("{name}={number:.3}"),
            _ => format!("{name}={term}"),
        }
    };
    let row = |row: &Value| row.as_object().unwrap().iter().map(cell).sorted().join(" ");
    let rows = list(&result["results"]["bindings"]).iter().map(row);
    match is_ordered {
        true => rows.collect(),
        false => rows.sorted().collect(),
    }
}

#[test]
#[ignore = "needs `oxigraph` on the PATH"]
fn random_queries_on_mixed_literals_have_the_rows_of_oxigraph() {
    let random = &mut Rng::with_seed(1);
    let triples = (0..90).map(|_| {
        let predicate = pick(random, &[":size", ":size", ":day", ":year", ":link"]);
        let subject = random.u8(..12);
        format!(":n{subject} {predicate} {} .\n", value(random, predicate))
    });
    let triples = triples.collect_vec();
    let project = Project::with_sources(&[("a", "a.ttl"), ("b", "b.ttl"), ("c", "c.ttl")]);
    let files = ["a.ttl", "b.ttl", "c.ttl"].map(str::to_owned);
    for (file, range) in files.iter().zip([0..50, 30..80, 70..90]) {
        project.write(file, PREFIXES.to_owned() + &triples[range].concat());
    }
    project.run("index").exits(0);
    let ours = project.serve();
    let theirs = project.oxigraph("store", &files);
    let mut with_rows = 0;
    for _ in 0..400 {
        let (sparql, is_ordered) = query(random);
        let expected = rows_at(&format!("{}/query", theirs.url), &sparql, is_ordered);
        let found = rows_at(&format!("{}/sparql", ours.url), &sparql, is_ordered);
        assert_eq!(found, expected, "{sparql}");
        with_rows += usize::from(!expected.is_empty());
    }
    assert!(with_rows > 300, "only {with_rows} queries had rows");
}
