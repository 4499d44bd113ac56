//! Looks at a whole result: what is in it, what each source gives to it, and what it passes over for want of a value.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::sets::{Runner, sorted};
use super::term::Term;
use crate::base::deadline::Interrupt;
use crate::base::ids::SourceId;
use crate::questions::readings::reading::{Function, Need, Reading, Scale, Slot, Step, Test, Tie};
use crate::storage::schema::ThingId;

impl Runner<'_> {
    /// For each source, how many of the things that a variable takes in the result it describes. A value stands for its
    /// holders, in the sources that give them such a value.
    pub(crate) fn by_source(
        &mut self,
        reading: &Reading,
        slot: Slot,
    ) -> Result<BTreeMap<SourceId, usize>, Interrupt> {
        let mut terms = self.taken_by(reading, slot)?;
        let is_thing = |term: &Term| matches!(term, Term::Thing(_));
        let mut attribute = None;
        if let Some(holder) = reading.holder(slot).filter(|_| !terms.iter().any(is_thing)) {
            terms = self.taken_by(reading, holder)?;
            attribute = reading.value_predicate(slot);
        }
        let generation = self.triples.nodes.generation;
        let mut counts = BTreeMap::new();
        for term in terms {
            let Term::Thing(thing) = term else { continue };
            self.triples.spend(1)?;
            let elements = self.triples.elements(thing)?;
            let mut sources = smallvec::SmallVec::<[SourceId; 4]>::new();
            for &(source, element) in &elements {
                let mut statements = generation.shard(source)?.statements_of(element)?;
                let is_described = match attribute {
                    None => statements.next().is_some(),
                    Some(predicate) => {
                        let local = self.triples.local(source, predicate)?;
                        statements.any(|it| Some(it.predicate) == local)
                    }
                };
                if is_described {
                    sources.push(source);
                }
            }
            // A thing that no source describes counts for those that mention it.
            if sources.is_empty() && attribute.is_none() {
                sources.extend(elements.iter().map(|it| it.0));
            }
            sources.sort_unstable();
            for source in sources.into_iter().dedup() {
                *counts.entry(source).or_default() += 1;
            }
        }
        Ok(counts)
    }

    /// Whether a column of the result has a value, or else a thing or a value of that thing.
    pub(crate) fn gives(
        &mut self,
        reading: &Reading,
        thing: ThingId,
        value: Option<&str>,
    ) -> Result<bool, Interrupt> {
        for column in &reading.columns {
            let mut terms = self.taken_by(reading, column.slot)?;
            let mut literals = terms.iter().filter_map(|&it| self.triples.literal(it));
            if let Some(value) = value {
                if literals.any(|it| *it.text == *value) {
                    return Ok(true);
                }
                continue;
            }
            if literals.next().is_some()
                && let Some(holder) = reading.holder(column.slot)
            {
                terms = self.taken_by(reading, holder)?;
            }
            if terms.contains(&Term::Thing(thing)) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(super) fn taken_by(
        &mut self,
        reading: &Reading,
        slot: Slot,
    ) -> Result<Vec<Term>, Interrupt> {
        let members = self.members(reading, reading.root)?;
        let table = self.join(reading, reading.root, &members, &[slot])?;
        Ok(table.rows().map(|row| row[0]).collect())
    }

    /// How many things meet the other conditions of the root, but lack a number or a date that it needs.
    pub(crate) fn without_value(&mut self, reading: &Reading) -> Result<usize, Interrupt> {
        let mut relaxed = reading.clone();
        let mut owner = reading.root;
        let mut needs = Vec::new();
        for slot in reading.slots() {
            let Some(scale) = needed_scale(reading, slot) else {
                continue;
            };
            if slot == reading.root {
                let holder = reading.holder(slot);
                if let Some((holder, (step, _))) =
                    holder.and_then(|it| Some((it, reading.step(it)?)))
                {
                    owner = holder;
                    needs = vec![(vec![step.reversed()], scale)];
                    relaxed = reading.clone();
                    break;
                }
            } else if let Some((branch, steps)) = bare_way(reading, slot) {
                relaxed.variables[branch].link = Some((owner, Tie::Step(steps[0], Need::Optional)));
                relaxed.variables[owner].measure = None;
                needs.push((steps, scale));
            }
        }
        if needs.is_empty() {
            return Ok(0);
        }
        let mut count = 0;
        for &term in self.members(&relaxed, owner)?.iter() {
            for (steps, scale) in &needs {
                if !self.has_usable(term, steps, *scale)? {
                    count += 1;
                    break;
                }
            }
        }
        Ok(count)
    }

    fn has_usable(&mut self, from: Term, steps: &[Step], scale: Scale) -> Result<bool, Interrupt> {
        let mut terms = vec![from];
        for &step in steps {
            let mut ends = Vec::new();
            for term in terms {
                self.triples.follow(term, step, usize::MAX, &mut ends)?;
            }
            terms = sorted(ends);
        }
        let mut literals = terms.iter().filter_map(|&it| self.triples.literal(it));
        Ok(literals.any(|it| it.place(scale).is_some()))
    }
}

/// The scale on which a variable's values are compared or computed with, if that is not text.
fn needed_scale(reading: &Reading, slot: Slot) -> Option<Scale> {
    let tests = reading.variables[slot].tests.iter();
    let tested = tests.filter_map(|test| match test {
        Test::Number(..) => Some(Scale::Number),
        Test::Date(..) => Some(Scale::Date),
        _ => None,
    });
    let compared = reading
        .children(slot)
        .filter_map(|it| match reading.tie(it)? {
            Tie::Threshold(.., scale) => Some(scale),
            Tie::Step(..) => None,
        });
    let measures = reading
        .variables
        .iter()
        .filter_map(|it| it.measure.as_ref());
    let measured = measures
        .filter(|it| it.over == slot)
        .map(|it| it.function());
    let columns = reading.columns.iter().filter(|it| it.slot == slot);
    let computed = columns.filter_map(|it| Some((it.function?, Scale::Number)));
    let functions = measured
        .chain(computed)
        .filter(|it| it.0 != Function::Count);
    let mut scales = tested.chain(compared).chain(functions.map(|it| it.1));
    scales.find(|&it| it != Scale::Text)
}

/// The child of the root that a variable lies within, and the steps from the root to the variable, if they are
/// needed and nothing else is asked on the way.
fn bare_way(reading: &Reading, slot: Slot) -> Option<(Slot, Vec<Step>)> {
    let mut way = Vec::from_iter(reading.upwards(slot));
    way.pop();
    let is_bare =
        |&it: &Slot| reading.variables[it].tests.is_empty() && reading.children(it).count() == 1;
    let steps = way.iter().rev().map(|&it| match reading.step(it)? {
        (step, Need::Required | Need::Optional) => Some(step),
        _ => None,
    });
    let steps = steps.collect::<Option<_>>()?;
    way[1..]
        .iter()
        .all(is_bare)
        .then_some((*way.last()?, steps))
}
