//! Takes one page of a result, and of the things behind it.
//!
//! The order depends neither on the page nor on the order in which values were read.

use std::cmp::{Ordering, Reverse};
use std::ops::Range;

use super::sets::{Runner, sorted};
use super::term::{Place, Term};
use super::triples::Triples;
use super::{Cell, Keyed, by_key, cells, inputs, plain_slots};
use crate::base::deadline::Interrupt;
use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::questions::readings::reading::{Column, Direction, Function, Keep, Reading, Slot};

/// Some rows of a result.
pub(crate) struct Page {
    /// The answer of a reading that has no columns.
    pub truth: Option<bool>,
    pub rows: Vec<Vec<Cell>>,
    /// How many rows the whole result has.
    pub total: usize,
    /// The variables of what lies behind the result: the members of a list, or what was counted or found.
    pub slots: Vec<Slot>,
    /// One page of the terms of those variables.
    pub behind: Vec<Vec<Term>>,
    /// Whether a later page has anything.
    pub more: bool,
}

impl Runner<'_> {
    /// Runs a reading, and keeps the rows at some places.
    pub(crate) fn page(
        &mut self,
        reading: &Reading,
        places: &Range<usize>,
    ) -> Result<Page, Interrupt> {
        let members = self.members(reading, reading.root)?;
        let plain = plain_slots(reading);
        let (all, direction) = if reading.is_grouped() {
            let groups = self.groups(reading, &members, &plain)?.into_iter();
            (groups.map(|row| (None, row)).collect(), None)
        } else if plain.is_empty() {
            (Vec::new(), None)
        } else {
            self.listed(reading, &members, &plain)?
        };
        let total = all.len();
        let (slots, inputs) = match reading.columns.first() {
            _ if !plain.is_empty() => (plain, None),
            Some(&column) => {
                let result = all.first().map(|(_, row)| row[0]);
                let (slots, rows) = self.computed_from(reading, &members, column, result)?;
                (slots, Some((rows, None)))
            }
            None => {
                let found = self.listed(reading, &members, &[reading.root])?;
                (vec![reading.root], Some(found))
            }
        };
        let rows = self.rows_at(all, direction, places)?;
        let (count, behind) = match inputs {
            Some((all, direction)) => (all.len(), self.rows_at(all, direction, places)?),
            None => (total, rows.clone()),
        };
        let has_groups = reading.columns.iter().any(|it| it.function.is_none());
        let terms = |row: &Vec<Cell>| {
            let is_plain = |at: usize| !has_groups || reading.columns[at].function.is_none();
            let own = row.iter().enumerate().filter(|&(at, _)| is_plain(at));
            own.map(|(_, cell)| cell.term()).collect()
        };
        Ok(Page {
            truth: reading.columns.is_empty().then_some(!members.is_empty()),
            rows,
            total,
            slots,
            behind: behind.iter().map(terms).collect(),
            more: count > places.end,
        })
    }

    /// The rows of some variables, with the keys that the reading orders them by, or else keeps the first of them by.
    fn listed(
        &mut self,
        reading: &Reading,
        members: &[Term],
        slots: &[Slot],
    ) -> Result<(Vec<Keyed>, Option<Direction>), Interrupt> {
        if let Some(order) = reading.order {
            let rows = self.keyed_rows(reading, members, slots.to_vec(), order)?;
            return Ok((rows, Some(order.2)));
        }
        let ranked = reading.upwards(slots[0]).find_map(|slot| {
            let measure = reading.variables[slot].measure.as_ref()?;
            match measure.keep {
                Keep::First(direction, count) if count > 1 => Some((slot, measure, direction)),
                _ => None,
            }
        });
        let Some((slot, measure, direction)) = ranked else {
            let table = self.join(reading, reading.root, members, slots)?;
            return Ok((table.rows().map(|row| (None, cells(row))).collect(), None));
        };
        let width = slots.len();
        let table = self.join(reading, reading.root, members, &[slots, &[slot]].concat())?;
        let rows = Vec::from_iter(table.rows());
        let measured = sorted(rows.iter().map(|row| row[width]).collect());
        let keys = self.keys(reading, slot, measure, &measured)?;
        let key_of = |row: &&[Term]| {
            let at = keys.binary_search_by_key(&row[width], |it| it.0).ok()?;
            Some(keys[at].1.clone())
        };
        let keyed = rows.chunk_by(|a, b| a[..width] == b[..width]).map(|own| {
            let first = own
                .iter()
                .map(key_of)
                .min_by(|a, b| by_key(a, b, direction));
            (first.flatten(), cells(&own[0][..width]))
        });
        Ok((keyed.collect(), Some(direction)))
    }

    /// The variables and the rows that a column's function got its `result` from. A value comes before its holder.
    fn computed_from(
        &mut self,
        reading: &Reading,
        members: &[Term],
        column: Column,
        result: Option<Cell>,
    ) -> Result<(Vec<Slot>, Vec<Keyed>), Interrupt> {
        let function = column.function.unwrap_or(Function::Count);
        let mut slots = inputs(reading, column.slot, function);
        slots.reverse();
        let table = self.join(reading, reading.root, members, &slots)?;
        let number = |term| self.triples.literal(term).and_then(|it| it.number);
        let used = table.rows().filter(|row| match function {
            Function::Count => row[0] != Term::Missing,
            Function::Sum | Function::Average => number(row[0]).is_some(),
            Function::Min | Function::Max => {
                number(row[0]).is_some_and(|it| Some(Cell::Number(it)) == result)
            }
        });
        Ok((slots, used.map(|row| (None, cells(row))).collect()))
    }

    /// The rows at some places. Rows go by their keys, then by how well known their first thing is, then by their cells.
    fn rows_at(
        &mut self,
        rows: Vec<Keyed>,
        direction: Option<Direction>,
        places: &Range<usize>,
    ) -> Result<Vec<Vec<Cell>>, Interrupt> {
        let mut ranked: Vec<(Option<Place>, Reverse<u32>, Vec<Cell>)> = Vec::new();
        for (key, row) in rows {
            self.triples.spend(1)?;
            let prominence = self.triples.prominence(row[0].term())?;
            ranked.push((key, Reverse(prominence), row));
        }
        let direction = direction.unwrap_or(Direction::Ascending);
        let order = |a: &(_, Reverse<u32>, Vec<Cell>), b: &(_, Reverse<u32>, Vec<Cell>)| {
            let cells = a.2.iter().zip(&b.2);
            let mut cells = cells.map(|(a, b)| self.triples.order(a.term(), b.term()));
            by_key(&a.0, &b.0, direction)
                .then(a.1.cmp(&b.1))
                .then_with(|| cells.find(|it| it.is_ne()).unwrap_or(Ordering::Equal))
        };
        if places.end < ranked.len() {
            ranked.select_nth_unstable_by(places.end, order);
            ranked.truncate(places.end);
        }
        ranked.sort_unstable_by(order);
        let page = ranked.into_iter().skip(places.start);
        Ok(page.map(|(.., row)| row).collect())
    }
}

impl Triples<'_> {
    /// Orders things by their ids, and values by their numbers, or else their texts.
    pub(super) fn order(&self, first: Term, second: Term) -> Ordering {
        let Some((a, b)) = self.literal(first).zip(self.literal(second)) else {
            return first.cmp(&second);
        };
        let by_number = match (a.number, b.number) {
            (Some(a), Some(b)) => a.total_cmp(&b),
            (a, b) => a.is_none().cmp(&b.is_none()),
        };
        by_number.then_with(|| (&a.text, a.tag).cmp(&(&b.text, b.tag)))
    }

    /// How well known the best known node of a thing is.
    fn prominence(&self, term: Term) -> Result<u32> {
        let Term::Thing(thing) = term else {
            return Ok(0);
        };
        let mut best = 0;
        for &node in self.nodes.nodes_of(thing)?.iter() {
            best = best.max(self.nodes.card(NodeId(node))?.prominence);
        }
        Ok(best)
    }
}
