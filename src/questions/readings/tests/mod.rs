//! Do readings give the rows of their SPARQL, and are they worded as they should be?

mod agreement;
mod identity;
mod proofs;
mod questions;
mod random;
mod wording;

use std::time::{Duration, Instant};

use itertools::Itertools;

use super::reading::{Column, Function, Need, Reading, Slot, Step, Test, Tie, Variable};
use super::run::{Cell, Outcome, Runner, Term, Triples};
use super::sparql::sparql;
use super::wording::column_names;
use crate::base::cancel::Cancel;
use crate::base::deadline::Deadline;
use crate::base::ids::{NodeId, SchemaId};
use crate::index::testing::Turtles;
use crate::questions::query::QueryOptions;
use crate::read::generation::NodeReader;
use crate::storage::graph::Scope;
use crate::storage::schema::ThingId;

const NAMESPACE: &str = "http://example.org/";

/// Rows as text. A yes or a no is one row of one cell.
type Table = Vec<Vec<String>>;

/// An index, and the ways to ask it a reading.
struct Data {
    turtles: Turtles,
    scope: Scope,
    cancel: Cancel,
}

impl Data {
    fn new(sources: &[impl AsRef<str>]) -> Self {
        Self {
            turtles: Turtles::new(sources),
            scope: Scope::All,
            cancel: Cancel::default(),
        }
    }

    fn nodes(&self) -> NodeReader<'_> {
        NodeReader::new(self.turtles.index.generation(), &self.scope).unwrap()
    }

    fn runner(&self) -> Runner<'_> {
        let deadline = Deadline::after(Instant::now(), Duration::MAX, &self.cancel);
        Runner::new(Triples::new(self.nodes(), deadline))
    }

    fn term(&self, name: &str) -> SchemaId {
        let found = self.nodes().schema.find(&format!("{NAMESPACE}{name}"));
        found.unwrap().expect(name)
    }

    fn step(&self, name: &str) -> Step {
        Step::forward(self.term(name))
    }

    fn class(&self, name: &str) -> Test {
        Test::Class([self.term(name)].into())
    }

    fn thing(&self, name: &str) -> Option<ThingId> {
        let nodes = self.nodes();
        let generation = nodes.generation;
        let iri = format!("{NAMESPACE}{name}");
        let find = |source| {
            generation
                .element(generation.source_name(source), &iri)
                .unwrap()
        };
        let (source, element) = generation.sources().find_map(find)?;
        Some(nodes.thing(nodes.node(source, element).unwrap()).unwrap())
    }

    fn named(&self, name: &str) -> Test {
        Test::Among([self.thing(name).unwrap()].into())
    }

    fn sparql(&self, reading: &Reading) -> String {
        let names = column_names(reading, self.nodes()).unwrap();
        sparql(reading, self.nodes(), &names).unwrap()
    }

    /// The rows that running a reading gives.
    fn run(&self, reading: &Reading) -> Table {
        let mut runner = self.runner();
        let outcome = runner.run(reading).ok().unwrap();
        table(&runner, &outcome)
    }

    /// The rows that the SPARQL of a reading gives.
    fn query(&self, reading: &Reading) -> Table {
        let sparql = self.sparql(reading);
        let options = QueryOptions {
            timeout: Duration::from_secs(600),
            ..Default::default()
        };
        let result = self.turtles.index.query(&sparql, &options);
        let result = result.unwrap_or_else(|error| panic!("{error}\n{sparql}"));
        if let Some(truth) = result.boolean() {
            return vec![vec![truth.to_string()]];
        }
        let text = |(cell, column): (&Option<oxrdf::Term>, &Column)| match cell {
            None => String::new(),
            Some(oxrdf::Term::NamedNode(iri)) => iri.as_str().replace(NAMESPACE, ":"),
            Some(oxrdf::Term::Literal(literal)) if column.function.is_some() => {
                number_text(literal.value().parse().unwrap())
            }
            Some(other) => other.to_string(),
        };
        let rows = result.rows.rows.iter();
        rows.map(|row| row.iter().zip_eq(&reading.columns).map(text).collect())
            .collect()
    }
}

fn number_text(number: f64) -> String {
    // Adding zero turns -0 into 0.
    (number + 0.0).to_string()
}

fn cell_text(runner: &Runner<'_>, cell: Cell) -> String {
    let term = match cell {
        Cell::Number(number) => return number_text(number),
        Cell::Term(term) => term,
    };
    if let Term::Thing(thing) = term {
        let label = runner.triples.nodes.label(NodeId(thing.0));
        return label.unwrap().replace(NAMESPACE, ":");
    }
    runner
        .triples
        .literal(term)
        .map_or_else(String::new, |it| match it.tag {
            "" => format!("\"{}\"", it.text),
            language if language.starts_with('@') => format!("\"{}\"{language}", it.text),
            datatype => format!("\"{}\"^^<{datatype}>", it.text),
        })
}

fn table(runner: &Runner<'_>, outcome: &Outcome) -> Table {
    match outcome {
        Outcome::Truth(truth) => vec![vec![truth.to_string()]],
        Outcome::Rows(rows) => {
            let text = |row: &Vec<Cell>| row.iter().map(|&it| cell_text(runner, it)).collect();
            rows.iter().map(text).collect()
        }
    }
}

fn sorted(mut table: Table) -> Table {
    table.sort();
    table
}

/// Adds a variable to a reading. The first is its root.
fn add(reading: &mut Reading, link: Option<(Slot, Tie)>, tests: &[Test]) -> Slot {
    reading.variables.push(Variable {
        link,
        tests: tests.into(),
        measure: None,
    });
    reading.variables.len() - 1
}

fn rooted(tests: &[Test]) -> Reading {
    let mut reading = Reading::default();
    add(&mut reading, None, tests);
    reading
}

fn require(reading: &mut Reading, parent: Slot, step: Step, tests: &[Test]) -> Slot {
    add(
        reading,
        Some((parent, Tie::Step(step, Need::Required))),
        tests,
    )
}

/// The reading with these columns.
fn showing(reading: &Reading, columns: &[(Slot, Option<Function>)]) -> Reading {
    let columns = columns
        .iter()
        .map(|&(slot, function)| Column { slot, function });
    Reading {
        columns: columns.collect(),
        ..reading.clone()
    }
}
