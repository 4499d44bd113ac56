//! Computes counts, sums and extremes, and keeps the terms that a measure asks for.

use super::sets::Runner;
use super::term::{Place, Term};
use crate::base::deadline::Interrupt;
use crate::questions::readings::reading::{
    Direction, Function, Keep, Key, Measure, Reading, Scale, Slot,
};

/// The variables over whose distinct terms a function of a variable runs. That variable comes last.
pub(crate) fn inputs(reading: &Reading, slot: Slot, function: Function) -> Vec<Slot> {
    let holder = reading.holder(slot).filter(|_| function != Function::Count);
    holder.into_iter().chain([slot]).collect()
}

impl Runner<'_> {
    /// Applies a function to some terms. Only a count has a value if no term is usable.
    pub(super) fn apply(
        &self,
        function: Function,
        terms: impl Iterator<Item = Term>,
    ) -> Option<f64> {
        let terms = terms.filter(|&term| term != Term::Missing);
        if function == Function::Count {
            return Some(terms.count() as f64);
        }
        let numbers = terms.filter_map(|term| self.triples.literal(term)?.number);
        match function {
            Function::Min => numbers.reduce(f64::min),
            Function::Max => numbers.reduce(f64::max),
            _ => {
                // The order of a sum changes its last digits, and values come in the order in which they were first read.
                let mut numbers = Vec::from_iter(numbers);
                numbers.sort_unstable_by(f64::total_cmp);
                let divisor = if function == Function::Average {
                    numbers.len()
                } else {
                    1
                };
                numbers
                    .into_iter()
                    .reduce(|sum, it| sum + it)
                    .map(|sum| sum / divisor as f64)
            }
        }
    }

    /// The first place, in a direction, of the usable values among some terms.
    pub(super) fn first_place(
        &self,
        terms: impl Iterator<Item = Term>,
        scale: Scale,
        direction: Direction,
    ) -> Option<Place> {
        let places = terms.filter_map(|term| self.triples.literal(term)?.place(scale));
        match direction {
            Direction::Ascending => places.min_by(Place::order),
            Direction::Descending => places.max_by(Place::order),
        }
    }

    /// What the parent of a variable with a threshold's tie is compared with.
    pub(super) fn threshold(
        &mut self,
        reading: &Reading,
        slot: Slot,
        function: Function,
        scale: Scale,
    ) -> Result<Option<Place>, Interrupt> {
        let members = self.members(reading, slot)?;
        let values = members.iter().copied();
        Ok(match function {
            Function::Min => self.first_place(values, scale, Direction::Ascending),
            Function::Max => self.first_place(values, scale, Direction::Descending),
            _ => {
                let table = self.join(reading, slot, &members, &inputs(reading, slot, function))?;
                let values = table.rows().map(|row| row[row.len() - 1]);
                self.apply(function, values).map(Place::Number)
            }
        })
    }

    /// Each of some ascending terms of a measured variable that has a key, with that key.
    pub(crate) fn keys(
        &mut self,
        reading: &Reading,
        slot: Slot,
        measure: &Measure,
        terms: &[Term],
    ) -> Result<Vec<(Term, Place)>, Interrupt> {
        let mut wanted = vec![slot];
        match measure.key {
            Key::Value(_) => wanted.push(measure.over),
            Key::Of(function) => wanted.extend(inputs(reading, measure.over, function)),
        }
        let table = self.join(reading, slot, terms, &wanted)?;
        let rows = Vec::from_iter(table.rows());
        let keyed = rows.chunk_by(|a, b| a[0] == b[0]).filter_map(|own| {
            let inputs = own.iter().map(|row| row[row.len() - 1]);
            let key = match (measure.key, &measure.keep) {
                (Key::Of(function), _) => self.apply(function, inputs).map(Place::Number),
                (Key::Value(scale), &Keep::First(direction, _)) => {
                    self.first_place(inputs, scale, direction)
                }
                (Key::Value(_), Keep::Within(_)) => None,
            };
            Some((own[0][0], key?))
        });
        Ok(keyed.collect())
    }

    /// Those of some ascending terms that a measure keeps.
    pub(super) fn measured(
        &mut self,
        reading: &Reading,
        slot: Slot,
        measure: &Measure,
        terms: &[Term],
    ) -> Result<Vec<Term>, Interrupt> {
        let mut keyed = self.keys(reading, slot, measure, terms)?;
        match &measure.keep {
            Keep::Within(bounds) => keyed.retain(|(_, key)| {
                bounds
                    .iter()
                    .all(|(comparison, bound)| comparison.holds(key, &Place::Number(bound.0)))
            }),
            &Keep::First(direction, count) if count < keyed.len() => {
                let order = |a: &Place, b: &Place| match direction {
                    Direction::Ascending => a.order(b),
                    Direction::Descending => b.order(a),
                };
                let mut keys = Vec::from_iter(keyed.iter().map(|(_, key)| key.clone()));
                let (_, last, _) = keys.select_nth_unstable_by(count.saturating_sub(1), order);
                keyed.retain(|(_, key)| order(key, last).is_le());
            }
            Keep::First(..) => {}
        }
        Ok(keyed.into_iter().map(|(term, _)| term).collect())
    }
}
