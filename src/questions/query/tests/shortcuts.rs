//! Do the stored counts and values give the rows that reading every triple gives, and spare that reading?

use std::time::{Duration, Instant};

use fastrand::Rng;
use itertools::Itertools;

use crate::base::cancel::Cancel;
use crate::base::deadline::Deadline;
use crate::base::error::Result;
use crate::index::testing::Turtles;
use crate::questions::query::Evaluation;

const LITERALS: [&str; 34] = [
    "1",
    "'01'^^xsd:int",
    "'2'",
    "1.5",
    "'0.1'^^xsd:float",
    "0.1",
    "1e-1",
    "-0.0",
    "'1e39'^^xsd:float",
    "1e40",
    "'INF'^^xsd:double",
    "'NaN'^^xsd:double",
    "92233720368547758070",
    "1900",
    "true",
    "'1900'^^xsd:gYear",
    "'1900+14:00'^^xsd:gYear",
    "'-0044'^^xsd:gYear",
    "'1899-12'^^xsd:gYearMonth",
    "'1900-01-01'^^xsd:date",
    "'1900-01-01'",
    "'1899-12-31-14:00'^^xsd:date",
    "'1899-12-31T24:00:00'^^xsd:dateTime",
    "'1899-12-31T23:00:00-05:00'^^xsd:dateTime",
    "'1950-06-01T12:00:00Z'^^xsd:dateTime",
    "'amber'",
    "'Amber'",
    "'Amber'@de",
    "'amber birch'@en",
    "'^amb'",
    "'Ämber'",
    "'\u{212a}'",
    "'k'",
    "'http://example.org/n1'",
];

fn pick<'a>(random: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[random.usize(..choices.len())]
}

fn federation(random: &mut Rng) -> Turtles {
    // The default settings leave `owl:Thing` out of the graph.
    let nodes = [":n1", ":n2", ":n3", ":n4", "owl:Thing", "_:b"];
    let mut triple = || {
        let subject = pick(random, &nodes);
        match random.u8(..8) {
            0 => format!(
                "{subject} a {} .",
                pick(random, &[":n1", ":C", "owl:Class", "_:b", "'amber'"])
            ),
            1 | 2 => format!(
                "{subject} {} {} .",
                pick(random, &[":p", ":q"]),
                pick(random, &nodes)
            ),
            _ => format!(
                "{subject} {} {} .",
                pick(random, &[":p", ":r"]),
                pick(random, &LITERALS)
            ),
        }
    };
    let common = String::from_iter((0..25).map(|_| triple()));
    let own = [60, 40, 10].map(|size| String::from_iter((0..size).map(|_| triple())));
    Turtles::new(&own.map(|own| own + &common))
}

fn test_of_a_value(random: &mut Rng) -> String {
    let operands = [
        "?o",
        "?o",
        "?o",
        "STR(?o)",
        "LCASE(STR(?o))",
        "xsd:integer(?o)",
        "xsd:date(?o)",
        "YEAR(?o)",
    ];
    let operand = pick(random, &operands);
    let constant = pick(random, &LITERALS);
    let operator = pick(random, &["<", "<=", "=", "=", ">=", ">"]);
    match random.u8(..12) {
        0 => format!("{constant} {operator} {operand}"),
        1 => format!("{operand} IN ({constant}, {})", pick(random, &LITERALS)),
        2 => format!("sameTerm({operand}, {constant})"),
        3 => format!(
            "{}({operand}, {constant})",
            pick(random, &["CONTAINS", "STRSTARTS"])
        ),
        4 => format!(
            "REGEX({operand}, {}, 'i')",
            pick(random, &["'^amb'", "'k'", "'n1$'", "'a.b'"])
        ),
        5 => format!(
            "({} || {})",
            test_of_a_value(random),
            test_of_a_value(random)
        ),
        6 => format!(
            "({} && {})",
            test_of_a_value(random),
            test_of_a_value(random)
        ),
        _ => format!("{operand} {operator} {constant}"),
    }
}

fn filtered(random: &mut Rng) -> String {
    let test = format!("FILTER({})", test_of_a_value(random));
    let pattern = match random.u8(..8) {
        0 => format!("?s :q ?t OPTIONAL {{ ?t :p ?o {test} }}"),
        1 => format!("{{ ?s :p ?o }} UNION {{ ?s :r ?o }} {test}"),
        2 => format!("GRAPH ?g {{ ?s :r ?o }} {test}"),
        3 => format!("?s :p ?o MINUS {{ ?s :r ?o }} {test}"),
        _ => format!("?s {} ?o {test}", pick(random, &[":p", ":r"])),
    };
    format!("SELECT * {{ {pattern} }}")
}

fn counted(random: &mut Rng) -> String {
    let triples = [
        "?s ?p ?o",
        "?s :p ?o",
        "?s a ?o",
        "?s a :n1",
        "?s a owl:Class",
        "[] ?p ?o",
        "?s ?p ?s",
    ];
    let triple = pick(random, &triples);
    let pattern = match random.u8(..8) {
        0 => format!("GRAPH ?g {{ {triple} }}"),
        1 => format!("GRAPH <urn:keyroute:source:s1> {{ {triple} }}"),
        2 => format!("{triple} FILTER(!BOUND(?p) || ?p != :q)"),
        3 => format!("{triple} FILTER(isBlank(?o))"),
        _ => triple.to_owned(),
    };
    let from = pick(
        random,
        &[
            "",
            "",
            "FROM <urn:keyroute:source:s1> FROM <urn:keyroute:source:s2>",
        ],
    );
    let counts = [
        "*",
        "*",
        "?s",
        "?o",
        "?none",
        "DISTINCT *",
        "DISTINCT ?s",
        "DISTINCT ?p",
        "DISTINCT ?o",
    ];
    let count = format!("(COUNT({}) AS ?n)", pick(random, &counts));
    let keys = pick(random, &["?p", "?o", "?g", "?g ?p", "?s"]);
    match random.u8(..4) {
        0 => format!("SELECT DISTINCT {keys} {from} {{ {pattern} }}"),
        1 => format!("SELECT {count} {from} {{ {pattern} }}"),
        _ => format!("SELECT {keys} {count} {from} {{ {pattern} }} GROUP BY {keys}"),
    }
}

/// The sorted rows of a query that may leave out one source.
fn rows(
    indexed: &Turtles,
    sparql: &str,
    except: &[String],
    max_steps: Option<u64>,
) -> Result<Vec<String>> {
    let generation = indexed.index.generation();
    let cancel = Cancel::default();
    let evaluation = Evaluation {
        generation,
        scope: &generation.scope(&[], except)?,
        deadline: Deadline::after(Instant::now(), Duration::from_secs(600), &cancel),
        max_steps: max_steps.unwrap_or(u64::MAX),
        orders_joins: max_steps.is_some(),
    };
    let rows = evaluation.rows(&format!("PREFIX : <http://example.org/> {sparql}"))?;
    Ok(rows
        .rows
        .iter()
        .map(|row| format!("{row:?}"))
        .sorted()
        .collect())
}

#[test]
fn a_shortcut_gives_the_rows_that_reading_every_triple_gives() {
    let mut with_rows = 0;
    for seed in 0..4 {
        let random = &mut Rng::with_seed(seed);
        let indexed = federation(random);
        for round in 0..400 {
            let sparql = if round % 3 == 0 {
                counted(random)
            } else {
                filtered(random)
            };
            let except = Vec::from_iter((random.u8(..4) == 0).then(|| "s0".to_owned()));
            let expected = rows(&indexed, &sparql, &except, None).unwrap();
            let found = rows(&indexed, &sparql, &except, Some(u64::MAX)).unwrap();
            assert_eq!(found, expected, "seed {seed}, without {except:?}: {sparql}");
            with_rows += usize::from(!expected.is_empty());
        }
    }
    assert!(with_rows > 800, "only {with_rows} queries had rows");
}

#[test]
fn a_counted_class_is_the_node_that_the_rest_of_the_query_reads() {
    let indexed = federation(&mut Rng::with_seed(0));
    let counted = "{ SELECT ?c (COUNT(*) AS ?n) { ?s a ?c } GROUP BY ?c }";
    for sparql in [
        format!("SELECT * {{ {counted} ?c :p ?o }}"),
        format!("SELECT * {{ {counted} ?c :q+ ?o }}"),
        format!("SELECT * {{ {counted} FILTER EXISTS {{ ?c :p ?o }} }}"),
        format!("SELECT * {{ {counted} VALUES ?c {{ :n1 }} }}"),
        format!("DESCRIBE ?c {{ {counted} }}"),
    ] {
        let expected = rows(&indexed, &sparql, &[], None).unwrap();
        let found = rows(&indexed, &sparql, &[], Some(u64::MAX)).unwrap();
        assert!(!expected.is_empty(), "{sparql}");
        assert_eq!(found, expected, "{sparql}");
    }
}

#[test]
fn counts_and_selective_filters_read_few_triples() {
    let thing = |n| {
        format!(
            ":n{n} a :C ; :size {n} ; :code 'c{n}' ; :made '{}-06-01'^^xsd:date .",
            1000 + n
        )
    };
    let things = String::from_iter((0..500).map(thing));
    let indexed = Turtles::new(&[&things, &things]);
    for (sparql, count) in [
        (
            "SELECT (COUNT(*) AS ?n) { ?s ?p ?o } HAVING(COUNT(*) = 2000)",
            1,
        ),
        ("SELECT ?p (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?p", 4),
        (
            "SELECT ?c { ?s a ?c } GROUP BY ?c HAVING(COUNT(DISTINCT ?s) = 500)",
            1,
        ),
        ("SELECT DISTINCT ?g { GRAPH ?g { ?s ?p ?o } }", 2),
        ("SELECT ?s { ?s :size ?n FILTER(?n > 10 && ?n <= 15) }", 5),
        (
            "SELECT ?s { ?s :made ?d FILTER(?d < '1003'^^xsd:gYear) }",
            3,
        ),
        ("SELECT ?s { ?s :made ?d FILTER(YEAR(?d) = 1200) }", 1),
        (
            "SELECT ?s { ?s :code ?c FILTER(LCASE(STR(?c)) = 'c77') }",
            1,
        ),
        ("SELECT ?s { ?s ?p 'c77' }", 1),
    ] {
        let found = rows(&indexed, sparql, &[], Some(100));
        assert_eq!(found.map(|rows| rows.len()).ok(), Some(count), "{sparql}");
    }
}
