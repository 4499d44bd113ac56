//! Runs a reading exactly. A limit may stop a run, but never shapes its result.

mod join;
mod measures;
mod sets;
mod starts;
mod term;
mod triples;

use std::collections::BTreeMap;

use itertools::Itertools;

pub(crate) use measures::inputs;
pub(crate) use sets::Runner;
pub(crate) use term::{IRI_TAG, Literal, Place, Term};
pub(crate) use triples::{Triples, users_of};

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
        let plain = reading
            .columns
            .iter()
            .filter(|column| column.function.is_none());
        let plain = Vec::from_iter(plain.map(|column| column.slot));
        let rows = match reading.order {
            _ if reading.is_grouped() => self.groups(reading, &members, &plain)?,
            Some(order) => self.rows_in_order(reading, &members, plain, order)?,
            None => {
                let table = self.join(reading, reading.root, &members, &plain)?;
                table.rows().map(cells).collect()
            }
        };
        Ok(Outcome::Rows(rows))
    }

    /// A row goes by the first of its values. Those without a usable one come last.
    fn rows_in_order(
        &mut self,
        reading: &Reading,
        members: &[Term],
        mut slots: Vec<Slot>,
        (slot, scale, direction): (Slot, Scale, Direction),
    ) -> Result<Vec<Vec<Cell>>, Interrupt> {
        let width = slots.len();
        slots.push(slot);
        let table = self.join(reading, reading.root, members, &slots)?;
        let rows = Vec::from_iter(table.rows());
        let keyed = rows.chunk_by(|a, b| a[..width] == b[..width]).map(|own| {
            let key = self.first_place(own.iter().map(|row| row[width]), scale, direction);
            (key, cells(&own[0][..width]))
        });
        let keyed = keyed.sorted_by(|(a, _), (b, _)| match (a, b, direction) {
            (Some(a), Some(b), Direction::Ascending) => a.order(b),
            (Some(a), Some(b), Direction::Descending) => b.order(a),
            _ => a.is_none().cmp(&b.is_none()),
        });
        Ok(keyed.map(|(_, row)| row).collect())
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
