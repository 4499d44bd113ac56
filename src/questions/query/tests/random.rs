//! Do random patterns over overlapping sources have the rows that a slow evaluation gives?

use fastrand::Rng;
use itertools::Itertools;
use oxrdfio::{RdfFormat, RdfParser};

use super::slow::Slow;
use crate::base::graph_names::graph_iri;
use crate::index::testing::Turtles;

const LITERALS: [&str; 7] = [
    "\"amber\"",
    "\"amber birch\"@en",
    "\"Amber\"@de",
    "\"\"",
    "\"-\"",
    "1",
    "\"02\"^^<http://www.w3.org/2001/XMLSchema#int>",
];
const TYPE: &str = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>";

fn node(random: &mut Rng) -> String {
    match random.u8(..10) {
        // The default settings leave it out of the graph.
        0 => "<http://www.w3.org/2002/07/owl#Thing>".to_owned(),
        // Some sources have it only as a type, or not at all.
        1 => format!("<http://e.org/rare{}>", random.u8(..8)),
        _ => format!("<http://e.org/n{}>", random.u8(..7)),
    }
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
        _ => node(random),
    }
}

fn variable(random: &mut Rng) -> String {
    match random.u8(..30) {
        0 => "?g".to_owned(),
        _ => format!("?{}", random.char('a'..='d')),
    }
}

fn or_variable(random: &mut Rng, constant: fn(&mut Rng) -> String, one_in: u8) -> String {
    match random.u8(..one_in) {
        0 => constant(random),
        _ => variable(random),
    }
}

fn triple_pattern(random: &mut Rng) -> String {
    let first = predicate(random);
    let second = predicate(random);
    let verb = match random.u8(..20) {
        0 => "?p".to_owned(),
        1 => format!("{first}+"),
        2 => format!("({first}|^{second})"),
        3 => format!("{first}/{second}"),
        4 => format!("{first}*"),
        5 => format!("({first}|{second}/{first})"),
        6 => format!("({first}|{second})?"),
        7 => format!("!({first}|^{second})"),
        _ => first,
    };
    let subject = or_variable(random, node, 6);
    format!("{subject} {verb} {} .", or_variable(random, object, 4))
}

fn group(random: &mut Rng, depth: u8) -> String {
    let mut parts = Vec::new();
    if random.u8(..8) > 0 {
        parts.push(triple_pattern(random));
    }
    for _ in 0..random.u8(..3) {
        let name = variable(random);
        let other = variable(random);
        let inner = |random: &mut Rng| group(random, depth + 1);
        parts.push(match random.u8(..if depth < 2 { 21 } else { 8 }) {
            0 => format!("FILTER({name} != {other})"),
            1 => format!("FILTER(isIRI({name}) || !BOUND({other}))"),
            2 => format!("VALUES {name} {{ {} {} }}", node(random), object(random)),
            3 => format!("FILTER({name} < 2 || {other} IN (2, {}))", node(random)),
            8 | 9 => format!("OPTIONAL {}", inner(random)),
            10 | 11 => format!("{} UNION {}", inner(random), inner(random)),
            12 => format!("MINUS {}", inner(random)),
            13 => format!(
                "FILTER NOT EXISTS {{ {name} {} {other} }}",
                predicate(random)
            ),
            14 | 15 => format!("GRAPH ?g {}", inner(random)),
            16 => {
                let graph = graph_iri(&format!("s{}", random.u8(1..4)));
                format!("GRAPH <{graph}> {}", inner(random))
            }
            17 => format!("{{ SELECT DISTINCT {name} {} }}", inner(random)),
            18 => format!(
                "{{ SELECT {name} (COUNT(*) AS ?n) {} GROUP BY {name} }}",
                inner(random)
            ),
            19 if depth == 0 => format!("{{ {} BIND({name} AS ?p2) }}", inner(random)),
            20 => inner(random),
            _ => triple_pattern(random),
        });
    }
    format!("{{ {} }}", parts.join(" "))
}

#[test]
fn random_patterns_have_the_rows_that_sparql_defines() {
    let mut with_rows = 0;
    for seed in 0..10 {
        let random = &mut Rng::with_seed(seed);
        let mut triple = || {
            format!(
                "{} {} {} .\n",
                node(random),
                predicate(random),
                object(random)
            )
        };
        let sources = [14, 20, 6].map(|size| String::from_iter((0..size).map(|_| triple())));
        let indexed = Turtles::new(&sources);
        let slow = Slow::new(sources.iter().map(|turtle| {
            let quads = RdfParser::from_format(RdfFormat::Turtle).for_slice(turtle);
            quads.map(|quad| quad.unwrap().into()).collect()
        }));
        for _ in 0..150 {
            let sparql = format!("SELECT ?a ?b ?c ?d ?p ?g ?n ?p2 {}", group(random, 0));
            let Some(expected) = slow.rows(&sparql) else {
                continue;
            };
            let found = indexed.index.query(&sparql, &Default::default()).unwrap();
            let found = found.rows.rows.iter().map(|row| format!("{row:?}"));
            let expected = expected.iter().map(|row| format!("{row:?}"));
            let expected = expected.sorted().collect_vec();
            let found = found.sorted().collect_vec();
            assert_eq!(found, expected, "seed {seed}: {sparql}");
            with_rows += usize::from(!expected.is_empty());
        }
    }
    assert!(with_rows > 600, "only {with_rows} queries had rows");
}
