//! Finds the terms that a set can be started from, by the look-ups of the shards.
//!
//! Each function gives all the terms that it is asked for and perhaps others, or `None` if that would be more than
//! `limit`. It knows their number before it reads them, so a refusal is cheap.

use std::ops::RangeInclusive;

use super::term::Term;
use super::triples::Triples;
use crate::base::deadline::Interrupt;
use crate::base::error::Result;
use crate::base::ids::{PredicateId, ResourceId, SchemaId, SourceId};
use crate::questions::readings::reading::{Comparison, Containment, Step, Test};
use crate::storage::shard::{Scale, Shard, Subjects, Value};

type Found = Result<Option<Vec<Term>>, Interrupt>;

const EVERYTHING: RangeInclusive<f64> = f64::NEG_INFINITY..=f64::INFINITY;
/// Where 1 January lies on [`Scale::Date`], from the start of its year.
const FIRST_DAY: f64 = 101.0;

impl Triples<'_> {
    /// The things that pass a test.
    pub(super) fn passing(&mut self, test: &Test, limit: usize) -> Found {
        let generation = self.nodes.generation;
        let mut ranges = Vec::new();
        match test {
            Test::Among(things) => {
                let things = things.iter().copied().map(Term::Thing);
                return Ok((things.len() <= limit).then(|| things.collect()));
            }
            Test::Class(classes) => {
                for &class in classes.iter() {
                    let uses = self.nodes.schema.class_in(class)?;
                    for (source, type_id) in uses.filter(|it| self.nodes.scope.has(it.0)) {
                        let typed = generation.shard(source)?.classes()?.with_type(type_id);
                        ranges.extend(typed.map(|(members, _)| (source, members)));
                    }
                }
            }
            Test::InSources(sources) => {
                for &source in sources.iter().filter(|&&it| self.nodes.scope.has(it)) {
                    ranges.push((source, 0..generation.shard(source)?.elements()));
                }
            }
            Test::Outside(_)
            | Test::Text(..)
            | Test::Number(..)
            | Test::Date(..)
            | Test::Language(_) => {
                return Ok(None);
            }
        }
        ranges.sort_unstable_by_key(|(source, members)| (*source, members.start));
        ranges.dedup();
        let count = ranges.iter().map(|(_, members)| members.len()).sum();
        if count > limit {
            return Ok(None);
        }
        self.spend(count)?;
        let mut things = Vec::with_capacity(count);
        for (source, members) in ranges {
            for member in members {
                things.push(Term::Thing(self.thing(source, ResourceId(member))?));
            }
        }
        Ok(Some(things))
    }

    /// The things that have a value for a predicate which passes some tests.
    pub(super) fn holding(&mut self, predicate: SchemaId, tests: &[Test], limit: usize) -> Found {
        let mut lists = Vec::new();
        for &(source, predicate) in self.users(predicate)?.iter() {
            let shard = self.nodes.generation.shard(source)?;
            let Some(found) = look_up(shard, predicate, tests)? else {
                return Ok(None);
            };
            lists.extend(
                found
                    .into_iter()
                    .map(|subjects| (source, shard.elements(), subjects)),
            );
        }
        let count = lists.iter().map(|(.., subjects)| subjects.len()).sum();
        if count > limit {
            return Ok(None);
        }
        self.spend(count)?;
        let mut things = Vec::with_capacity(count);
        for (source, elements, subjects) in lists {
            for subject in subjects.iter()?.filter(|it| it.0 < elements) {
                things.push(Term::Thing(self.thing(source, subject)?));
            }
        }
        Ok(Some(things))
    }

    /// About how many of a predicate's values pass some tests, and how many it has, if the shards can tell.
    pub(crate) fn share_passing(
        &mut self,
        predicate: SchemaId,
        tests: &[Test],
    ) -> Result<Option<(usize, usize)>> {
        let mut passing = 0;
        let mut all = 0;
        for &(source, predicate) in self.users(predicate)?.iter() {
            let shard = self.nodes.generation.shard(source)?;
            let Some(found) = look_up(shard, predicate, tests)? else {
                return Ok(None);
            };
            passing += found.iter().map(Subjects::len).sum::<usize>();
            all += shard.lookups()?.values.count(predicate)?;
        }
        Ok(Some((passing, all)))
    }

    /// The terms from which a step leads anywhere.
    pub(super) fn starting(&mut self, step: Step, limit: usize) -> Found {
        let generation = self.nodes.generation;
        let users = self.users(step.predicate)?;
        let count_in = |&(source, predicate): &(SourceId, PredicateId)| {
            let counts = &generation.shard(source)?.lookups()?.counts;
            Ok(counts.of_predicate(predicate)? as usize)
        };
        if users.iter().map(count_in).sum::<Result<usize>>()? > limit {
            return Ok(None);
        }
        let mut terms = Vec::new();
        for &(source, predicate) in users.iter() {
            let shard = generation.shard(source)?;
            for subject in shard.classes()?.with_predicate(predicate) {
                self.spend(1)?;
                if step.is_backward {
                    self.add_objects(source, subject, predicate, &mut terms)?;
                } else if shard
                    .statements_of(subject)?
                    .any(|it| it.predicate == predicate)
                {
                    terms.push(Term::Thing(self.thing(source, subject)?));
                }
            }
        }
        Ok(Some(terms))
    }
}

/// The subjects of a predicate's values that may pass some tests, if the shard files them so that it can tell.
fn look_up<'a>(
    shard: &'a Shard,
    predicate: PredicateId,
    tests: &[Test],
) -> Result<Option<Vec<Subjects<'a>>>> {
    let values = &shard.lookups()?.values;
    let mut numbers = None;
    let mut years = None;
    for test in tests {
        match test {
            Test::Text(Containment::Whole, text) => {
                return Ok(Some(vec![values.equal_to(predicate, Value::of(&**text))?]));
            }
            Test::Number(comparison, bound) => narrow(&mut numbers, *comparison, bound.0),
            Test::Date(comparison, bound) => {
                if let Some(year) = year_of(bound) {
                    narrow(&mut years, *comparison, year);
                }
            }
            _ => {}
        }
    }
    if let Some(numbers) = numbers {
        return Ok(Some(vec![values.between(
            predicate,
            Scale::Number,
            &numbers,
        )?]));
    }
    let Some(years) = years else {
        return Ok(None);
    };
    // A date that is not well formed, such as `1836-00-00`, is filed among the texts.
    let count = |scale| {
        Ok::<_, crate::base::error::Error>(values.between(predicate, scale, &EVERYTHING)?.len())
    };
    if count(Scale::Number)? + count(Scale::Date)? < values.count(predicate)? {
        return Ok(None);
    }
    // Dates are compared as texts, and `2017Z` comes after `2017-08`. So whole years are read. The midnight that ends
    // a year is filed under the first day of the next.
    let days =
        Scale::start_of_year(*years.start())..=Scale::start_of_year(years.end() + 1.0) + FIRST_DAY;
    Ok(Some(vec![
        values.between(predicate, Scale::Number, &years)?,
        values.between(predicate, Scale::Date, &days)?,
    ]))
}

fn narrow(range: &mut Option<RangeInclusive<f64>>, comparison: Comparison, bound: f64) {
    let (mut low, mut high) = range.take().unwrap_or(EVERYTHING).into_inner();
    if !matches!(comparison, Comparison::Less | Comparison::AtMost) {
        low = low.max(bound);
    }
    if !matches!(comparison, Comparison::Greater | Comparison::AtLeast) {
        high = high.min(bound);
    }
    *range = Some(low..=high);
}

/// The year of the start of a date, such as `2017-08`, unless that is before the year 0.
fn year_of(start: &str) -> Option<f64> {
    let year = start.get(..4)?.parse::<u16>().ok()?;
    Some(year.into())
}
