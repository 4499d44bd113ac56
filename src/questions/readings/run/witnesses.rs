//! Finds why a row is in a result: a term for each variable that bears it out.

use itertools::Itertools;

use super::by_key;
use super::sets::{Runner, sorted};
use super::term::Term;
use crate::base::deadline::Interrupt;
use crate::questions::readings::reading::{Keep, Key, Need, Reading, Slot};

/// A term for each variable. It is [`Term::Missing`] for one that has to be absent, or that is not needed.
pub(crate) type Witness = Vec<Term>;

impl Runner<'_> {
    /// A witness for each of some rows that the variables `slots` take together.
    pub(crate) fn witnesses(
        &mut self,
        reading: &Reading,
        slots: &[Slot],
        rows: &[Vec<Term>],
    ) -> Result<Vec<Witness>, Interrupt> {
        if rows.is_empty() {
            return Ok(Vec::new());
        }
        let roots = match slots.iter().position(|&it| it == reading.root) {
            Some(at) => sorted(rows.iter().map(|row| row[at]).collect()).into(),
            None => self.members(reading, reading.root)?,
        };
        let above = slots.iter().flat_map(|&slot| reading.upwards(slot));
        let above = above.filter(|it| !slots.contains(it)).unique();
        let way = Vec::from_iter(slots.iter().copied().chain(above));
        let table = self.join(reading, reading.root, &roots, &way)?;
        let joined = Vec::from_iter(table.rows());
        let mut witnesses = Vec::new();
        for row in rows {
            let at = joined.partition_point(|it| it[..slots.len()] < row[..]);
            let mut witness = vec![Term::Missing; reading.variables.len()];
            bind(&mut witness, &way, joined.get(at).copied().unwrap_or(row));
            witnesses.push(witness);
        }
        let from_the_top = reading.slots();
        for slot in from_the_top.sorted_by_key(|&it| reading.upwards(it).count()) {
            self.bind_child(reading, slot, &mut witnesses)?;
            self.bind_key(reading, slot, &mut witnesses)?;
        }
        Ok(witnesses)
    }

    /// A witness that some term passes the root, if one does.
    pub(crate) fn any_witness(&mut self, reading: &Reading) -> Result<Option<Witness>, Interrupt> {
        let members = self.members(reading, reading.root)?;
        let row = self.first(members.iter().copied()).map(|it| vec![it]);
        Ok(self
            .witnesses(reading, &[reading.root], row.as_slice())?
            .pop())
    }

    /// The first of some ascending terms, whatever the order in which values were read.
    fn first(&self, terms: impl Iterator<Item = Term>) -> Option<Term> {
        let mut terms = terms.peekable();
        let thing = terms.next_if(|it| matches!(it, Term::Thing(_)));
        thing.or_else(|| terms.min_by(|&a, &b| self.triples.order(a, b)))
    }

    /// Gives a variable a term in each witness that has one for its parent, and that still needs one.
    fn bind_child(
        &mut self,
        reading: &Reading,
        slot: Slot,
        witnesses: &mut [Witness],
    ) -> Result<(), Interrupt> {
        let is_shown = reading.step(slot).is_some_and(|it| it.1 != Need::Absent);
        let Some(parent) = reading.parent(slot).filter(|_| is_shown) else {
            return Ok(());
        };
        let mut choices = reading.choices(slot);
        choices.push(slot);
        let mut open = open(witnesses, parent, &choices);
        let parents = sorted(open.iter().map(|it| it[parent]).collect());
        let pairs = self.pairs(reading, slot, &parents)?;
        let firsts = pairs.chunk_by(|a, b| a.0 == b.0);
        let firsts =
            firsts.filter_map(|own| Some((own[0].0, self.first(own.iter().map(|it| it.1))?)));
        let firsts = Vec::from_iter(firsts);
        for witness in &mut open {
            if let Ok(at) = firsts.binary_search_by_key(&witness[parent], |it| it.0) {
                witness[slot] = firsts[at].1;
            }
        }
        Ok(())
    }

    /// Binds the way from a variable to the value by which its term came first. Any other value would prove nothing.
    fn bind_key(
        &mut self,
        reading: &Reading,
        slot: Slot,
        witnesses: &mut [Witness],
    ) -> Result<(), Interrupt> {
        let Some(measure) = &reading.variables[slot].measure else {
            return Ok(());
        };
        let (Key::Value(scale), &Keep::First(direction, _)) = (measure.key, &measure.keep) else {
            return Ok(());
        };
        let mut way = vec![slot];
        way.extend(reading.upwards(measure.over).take_while(|&it| it != slot));
        if way.len() == 1 {
            return Ok(());
        }
        let mut open = open(witnesses, slot, &way[1..]);
        let terms = sorted(open.iter().map(|it| it[slot]).collect());
        let table = self.join(reading, slot, &terms, &way)?;
        let rows = Vec::from_iter(table.rows());
        let key = |row: &[Term]| self.triples.literal(row[1]).and_then(|it| it.place(scale));
        let firsts = rows.chunk_by(|a, b| a[0] == b[0]).filter_map(|own| {
            own.iter().copied().min_by(|a, b| {
                by_key(&key(a), &key(b), direction).then_with(|| self.triples.order(a[1], b[1]))
            })
        });
        let firsts = Vec::from_iter(firsts);
        for witness in &mut open {
            if let Ok(at) = firsts.binary_search_by_key(&witness[slot], |row| row[0]) {
                bind(witness, &way, firsts[at]);
            }
        }
        Ok(())
    }
}

/// The witnesses that have a term for one variable, and none for some others.
fn open<'w>(witnesses: &'w mut [Witness], bound: Slot, free: &[Slot]) -> Vec<&'w mut Witness> {
    let is_open = |witness: &&mut Witness| {
        witness[bound] != Term::Missing && free.iter().all(|&it| witness[it] == Term::Missing)
    };
    witnesses.iter_mut().filter(is_open).collect()
}

fn bind(witness: &mut [Term], slots: &[Slot], row: &[Term]) {
    for (&slot, &term) in slots.iter().zip(row) {
        witness[slot] = term;
    }
}
