//! Lists the combinations of terms that some variables of a reading take together.

use super::sets::{Runner, sorted};
use super::term::Term;
use crate::base::deadline::Interrupt;
use crate::questions::readings::reading::{Need, Reading, Slot};

/// Rows of terms, each row once.
pub(super) struct Table {
    slots: Vec<Slot>,
    /// The rows, one after another.
    cells: Vec<Term>,
}

impl Table {
    pub(super) fn rows(&self) -> std::slice::ChunksExact<'_, Term> {
        self.cells.chunks_exact(self.slots.len())
    }

    /// The column of a variable that the table has.
    pub(super) fn column(&self, slot: Slot) -> usize {
        self.slots.iter().position(|&it| it == slot).unwrap_or(0)
    }

    /// Keeps some of the columns, in this order, and sorts the rows.
    fn project(&mut self, slots: Vec<Slot>) {
        let columns = Vec::from_iter(slots.iter().map(|&slot| self.column(slot)));
        let cells = self
            .rows()
            .flat_map(|row| columns.iter().map(|&column| row[column]));
        let cells = Vec::from_iter(cells);
        let mut rows = Vec::from_iter(cells.chunks_exact(slots.len()));
        rows.sort_unstable();
        rows.dedup();
        self.cells = rows.concat();
        self.slots = slots;
    }
}

impl Runner<'_> {
    /// The terms of the `wanted` variables, which lie within `top`, where that has one of some ascending terms that pass
    /// it. The rows ascend, and a variable may be wanted twice.
    pub(super) fn join(
        &mut self,
        reading: &Reading,
        top: Slot,
        terms: &[Term],
        wanted: &[Slot],
    ) -> Result<Table, Interrupt> {
        let leads_on = |slot: &Slot| wanted.iter().any(|&it| reading.is_within(it, *slot));
        let mut table = Table {
            slots: vec![top],
            cells: terms.to_vec(),
        };
        let mut waiting = Vec::from_iter(reading.children(top).filter(leads_on));
        while let Some(child) = waiting.pop() {
            let column = table.column(reading.parent(child).unwrap_or(top));
            let parents = sorted(table.rows().map(|row| row[column]).collect());
            let pairs = self.pairs(reading, child, &parents)?;
            let is_optional = matches!(reading.step(child), Some((_, Need::Optional)));
            let mut cells = Vec::new();
            for row in table.rows() {
                let own = &pairs[pairs.partition_point(|pair| pair.0 < row[column])..];
                let own = &own[..own.partition_point(|pair| pair.0 == row[column])];
                self.triples.spend(own.len() / 4)?;
                let missing = (own.is_empty() && is_optional).then_some(Term::Missing);
                for end in own.iter().map(|pair| pair.1).chain(missing) {
                    cells.extend_from_slice(row);
                    cells.push(end);
                }
                if cells.len() > super::MAX_CELLS {
                    return Err(Interrupt::Limit);
                }
            }
            table.slots.push(child);
            table.cells = cells;
            waiting.extend(reading.children(child).filter(leads_on));
            let is_needed = |slot: &Slot| {
                wanted.contains(slot) || waiting.iter().any(|&it| reading.parent(it) == Some(*slot))
            };
            let needed = Vec::from_iter(table.slots.iter().copied().filter(is_needed));
            if needed.len() < table.slots.len() && !waiting.is_empty() {
                table.project(needed);
            }
        }
        table.project(wanted.to_vec());
        Ok(table)
    }
}
