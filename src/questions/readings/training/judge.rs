//! Says which of a question's readings are right, and which of those are not right by chance.

use std::collections::hash_map::Entry;

use foldhash::HashMap;
use itertools::Itertools;

use super::examples::Example;
use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::language::text::{local_name, name_words, words_in_order};
use crate::questions::expected::{Expected, ExpectedRows, Keys, key};
use crate::questions::matches::positions;
use crate::questions::readings::reading::{Function, Keep, Key, Need, Reading, Test};
use crate::questions::readings::run::{Cell, Outcome, Term, Triples};
use crate::questions::readings::search::Draft;
use crate::questions::readings::sentence::Sentence;

/// A result with so many times the expected rows is not spelled out to be judged.
const MAX_REPEATS: usize = 200;

/// Judges the readings of one question.
pub(super) struct Judge<'j> {
    example: &'j Example,
    rows: Option<ExpectedRows>,
    /// The words of the published query.
    query: Vec<String>,
    keys: HashMap<Term, Keys>,
}

impl<'j> Judge<'j> {
    pub(super) fn new(example: &'j Example) -> Self {
        Self {
            rows: match &example.answer {
                Expected::Rows(rows) => Some(ExpectedRows::new(rows)),
                Expected::Boolean(_) => None,
            },
            query: words_in_order(&example.line.query),
            example,
            keys: HashMap::default(),
        }
    }

    pub(super) fn is_exact(&mut self, outcome: &Outcome, triples: &Triples<'_>) -> Result<bool> {
        let (rows, expected) = match (outcome, &self.rows) {
            (&Outcome::Truth(is_so), _) => {
                return Ok(self.example.answer == Expected::Boolean(is_so));
            }
            (Outcome::Rows(rows), Some(expected)) if rows.len() <= MAX_REPEATS * expected.count => {
                (rows, expected)
            }
            _ => return Ok(false),
        };
        let mut spelled = Vec::new();
        for row in rows {
            let row: Vec<Keys> = row
                .iter()
                .map(|&cell| keys_of(cell, &mut self.keys, triples))
                .try_collect()?;
            if !expected.may_have(&row) {
                return Ok(false);
            }
            spelled.push(row);
        }
        Ok(expected.are(&spelled))
    }

    /// In how many ways a reading differs from the published query. On a small graph, a wrong reading often gives the
    /// right rows.
    pub(super) fn differences(
        &self,
        draft: &Draft,
        sentence: &Sentence<'_>,
        triples: &Triples<'_>,
    ) -> Result<usize> {
        let reading = &draft.reading;
        let has = |words: &[&str]| self.query.iter().any(|it| words.contains(&it.as_str()));
        let measures = || reading.variables.iter().flat_map(|it| &it.measure);
        let computes = |function| {
            reading
                .columns
                .iter()
                .any(|it| it.function == Some(function))
                || measures().any(|it| it.key == Key::Of(function))
        };
        let needs = || {
            reading
                .slots()
                .filter_map(|it| reading.step(it))
                .map(|(_, need)| need)
        };
        let has_threshold = reading
            .slots()
            .any(|it| it != reading.root && reading.step(it).is_none());
        let takes_first = measures().any(|it| matches!(it.keep, Keep::First(..)))
            || computes(Function::Min)
            || computes(Function::Max);
        let is_negated = has(&["not", "except", "minus"])
            || self.example.line.query.contains("!=")
            || self.example.line.query.contains("<>");
        let is_outside = reading
            .variables
            .iter()
            .flat_map(|it| &it.tests)
            .any(|it| matches!(it, Test::Outside(_)));
        let checks = [
            self.rows
                .as_ref()
                .is_none_or(|it| it.count == 0 || it.width() == draft.asked_columns),
            computes(Function::Count) == has(&["count"]),
            computes(Function::Sum) == has(&["sum"]),
            has_threshold || computes(Function::Average) == has(&["avg"]),
            has_threshold || takes_first == has(&["limit", "min", "max"]),
            (is_outside || needs().any(|it| it == Need::Absent)) == is_negated,
        ];
        let mut differences = 2 * checks.iter().filter(|&&is_met| !is_met).count();
        // A name or a number that the query has must have been used, and no other word may be one.
        let constants = sentence
            .constants
            .iter()
            .fold(sentence.names, |all, it| all | it.words)
            & !sentence.small;
        let is_in_query = |at: &usize| self.query.contains(&sentence.words[*at].text);
        differences +=
            2 * usize::from(positions(constants & !draft.taken).any(|at| is_in_query(&at)));
        differences += self.strange_terms(reading, triples)?;
        Ok(differences)
    }

    /// How many predicates and texts of a reading have no trace in the published query.
    fn strange_terms(&self, reading: &Reading, triples: &Triples<'_>) -> Result<usize> {
        let joined = self.query.concat();
        let mut count = 0;
        for slot in reading.slots() {
            let tests = &reading.variables[slot].tests;
            if let Some((step, _)) = reading.step(slot) {
                // The columns of a table may be shortened.
                let words = name_words(&local_name(triples.nodes.schema.iri_of(step.predicate)?));
                let has_trace = |word: &String| joined.contains(word.get(..3).unwrap_or(word));
                count += usize::from(!words.iter().any(has_trace))
                    + usize::from(!words.iter().all(has_trace));
            }
            let is_strange = |test: &&Test| matches!(test, Test::Text(_, text) if !joined.contains(&words_in_order(text).concat()));
            count += tests.iter().filter(is_strange).count();
        }
        Ok(count)
    }
}

fn keys_of(cell: Cell, known: &mut HashMap<Term, Keys>, triples: &Triples<'_>) -> Result<Keys> {
    let term = match cell {
        Cell::Number(number) => return Ok([key(&number.to_string())].into()),
        Cell::Term(term) => term,
    };
    if let Entry::Vacant(unknown) = known.entry(term) {
        let mut keys = Vec::from_iter(triples.literal(term).map(|it| key(&it.text)));
        if let Term::Thing(thing) = term {
            for &node in triples.nodes.nodes_of(thing)?.iter() {
                keys.push(key(&triples.nodes.label(NodeId(node))?));
            }
            keys.extend(triples.nodes.name(NodeId(thing.0))?.as_deref().map(key));
        }
        unknown.insert(keys.into());
    }
    Ok(known[&term].clone())
}
