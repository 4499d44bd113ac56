//! Runs a reading exactly. A limit may stop a run, but never shapes its result.

mod coverage;
mod join;
mod measures;
mod pages;
mod sets;
mod starts;
mod structures;
mod term;
mod trace;
mod triples;
mod witnesses;

use std::cmp::Ordering;
use std::collections::BTreeMap;

use itertools::Itertools;

pub(crate) use measures::inputs;
pub(crate) use sets::{Runner, Set};
pub(crate) use term::{IRI_TAG, Place, Term};
pub(crate) use trace::{Stated, Trace, Tracer};
pub(crate) use triples::{Elements, Triples, users_of};

use super::reading::{Direction, Reading, Scale, Slot};
use crate::base::deadline::Interrupt;

/// A run that would hold more cells than this at once is stopped. They take 400 MB.
const MAX_CELLS: usize = 50_000_000;

/// One cell of a result.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cell {
    Term(Term),
    /// What a function gave.
    Number(f64),
}

impl Cell {
    /// Its term, which is missing for what a function gave.
    fn term(self) -> Term {
        match self {
            Self::Term(term) => term,
            Self::Number(_) => Term::Missing,
        }
    }
}

/// A row, after the key that it is sorted by.
type Keyed = (Option<Place>, Vec<Cell>);

/// All that a reading gives.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Outcome {
    Truth(bool),
    /// Each row comes once. They are in the reading's order if it has one.
    Rows(Vec<Vec<Cell>>),
}

impl Runner<'_> {
    pub(crate) fn run(&mut self, reading: &Reading) -> Result<Outcome, Interrupt> {
        let members = self.members(reading, reading.root)?;
        if reading.columns.is_empty() {
            return Ok(Outcome::Truth(!members.is_empty()));
        }
        let plain = plain_slots(reading);
        let rows = match reading.order {
            _ if reading.is_grouped() => self.groups(reading, &members, &plain)?,
            Some(order) => {
                let mut keyed = self.keyed_rows(reading, &members, plain, order)?;
                keyed.sort_by(|a, b| by_key(&a.0, &b.0, order.2));
                keyed.into_iter().map(|(_, row)| row).collect()
            }
            None => {
                let table = self.join(reading, reading.root, &members, &plain)?;
                table.rows().map(cells).collect()
            }
        };
        Ok(Outcome::Rows(rows))
    }

    /// The key of a row is the first of its usable values.
    fn keyed_rows(
        &mut self,
        reading: &Reading,
        members: &[Term],
        mut slots: Vec<Slot>,
        (slot, scale, direction): (Slot, Scale, Direction),
    ) -> Result<Vec<Keyed>, Interrupt> {
        let width = slots.len();
        slots.push(slot);
        let table = self.join(reading, reading.root, members, &slots)?;
        let rows = Vec::from_iter(table.rows());
        let keyed = rows.chunk_by(|a, b| a[..width] == b[..width]).map(|own| {
            let key = self.first_place(own.iter().map(|row| row[width]), scale, direction);
            (key, cells(&own[0][..width]))
        });
        Ok(keyed.collect())
    }

    /// A row for each combination of the `plain` variables, if some function has a value for it.
    fn groups(
        &mut self,
        reading: &Reading,
        members: &[Term],
        plain: &[Slot],
    ) -> Result<Vec<Vec<Cell>>, Interrupt> {
        let empty = vec![Cell::Term(Term::Missing); reading.columns.len()];
        let mut groups = BTreeMap::<Vec<Term>, Vec<Cell>>::new();
        for (place, column) in reading.columns.iter().enumerate() {
            let Some(function) = column.function else {
                continue;
            };
            let slots = [plain, &inputs(reading, column.slot, function)].concat();
            let table = self.join(reading, reading.root, members, &slots)?;
            let rows = Vec::from_iter(table.rows());
            let mut parts =
                Vec::from_iter(rows.chunk_by(|a, b| a[..plain.len()] == b[..plain.len()]));
            if plain.is_empty() && parts.is_empty() {
                parts.push(&[]);
            }
            for own in parts {
                if let Some(number) = self.apply(function, own.iter().map(|row| row[row.len() - 1]))
                {
                    let key = own.first().map_or(&[][..], |row| &row[..plain.len()]);
                    groups.entry(key.to_vec()).or_insert_with(|| empty.clone())[place] =
                        Cell::Number(number);
                }
            }
        }
        let rows = groups.into_iter().map(|(key, mut row)| {
            let places = reading.columns.iter().positions(|it| it.function.is_none());
            places
                .zip(key)
                .for_each(|(place, term)| row[place] = Cell::Term(term));
            row
        });
        Ok(rows.collect())
    }
}

fn cells(terms: &[Term]) -> Vec<Cell> {
    terms.iter().copied().map(Cell::Term).collect()
}

/// The variables of the columns that have no function.
fn plain_slots(reading: &Reading) -> Vec<Slot> {
    let plain = reading.columns.iter().filter(|it| it.function.is_none());
    plain.map(|column| column.slot).collect()
}

/// Orders keys in a direction. A row without a key comes last.
fn by_key(first: &Option<Place>, second: &Option<Place>, direction: Direction) -> Ordering {
    match (first, second, direction) {
        (Some(a), Some(b), Direction::Ascending) => a.order(b),
        (Some(a), Some(b), Direction::Descending) => b.order(a),
        _ => first.is_none().cmp(&second.is_none()),
    }
}
