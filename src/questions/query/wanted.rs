//! What a filter lets through, in the terms in which shards file their values.
//!
//! It may take in more than the filter does, as the filter is still applied.

use std::ops::RangeInclusive;

use crate::storage::shard::{Scale, Value};

/// The objects of a triple pattern that may pass a filter.
#[derive(Clone)]
pub(super) enum Wanted {
    Values(WantedValues),
    /// Any resource, and the literals that [may contain](may_contain) this text, which is in lower case.
    Containing(String),
}

/// The literals within two ranges, and some others.
#[derive(Clone)]
pub(super) struct WantedValues {
    pub numbers: RangeInclusive<f64>,
    pub dates: RangeInclusive<f64>,
    pub others: Vec<Value>,
    /// Whether an IRI may pass too, as it may under `STR`.
    pub has_resources: bool,
}

impl WantedValues {
    pub(super) const NONE: Self = Self {
        numbers: f64::INFINITY..=f64::NEG_INFINITY,
        dates: f64::INFINITY..=f64::NEG_INFINITY,
        others: Vec::new(),
        has_resources: false,
    };

    pub(super) fn ranges(&self) -> impl Iterator<Item = (Scale, &RangeInclusive<f64>)> {
        let ranges = [(Scale::Number, &self.numbers), (Scale::Date, &self.dates)];
        ranges.into_iter().filter(|(_, range)| !range.is_empty())
    }

    pub(super) fn and(self, other: Self) -> Self {
        let common = |a: RangeInclusive<f64>, b: RangeInclusive<f64>| {
            a.start().max(*b.start())..=a.end().min(*b.end())
        };
        Self {
            numbers: common(self.numbers, other.numbers),
            dates: common(self.dates, other.dates),
            others: [self.others, other.others].concat(),
            has_resources: self.has_resources && other.has_resources,
        }
    }

    pub(super) fn or(mut self, other: Self) -> Self {
        let around = |a: RangeInclusive<f64>, b: RangeInclusive<f64>| {
            a.start().min(*b.start())..=a.end().max(*b.end())
        };
        self.others.extend(other.others);
        Self {
            numbers: around(self.numbers, other.numbers),
            dates: around(self.dates, other.dates),
            others: self.others,
            has_resources: self.has_resources || other.has_resources,
        }
    }
}

/// Whether a text may contain `part` in any case. The engine knows the cases of letters beyond ASCII, so a
/// text that has some is left to it.
pub(super) fn may_contain(text: &str, part: &str) -> bool {
    let Some(&first) = part.as_bytes().first() else {
        return true;
    };
    let bytes = text.as_bytes();
    let starts_at = |at: usize| {
        let there = bytes.get(at..at + part.len());
        there.is_some_and(|there| there.eq_ignore_ascii_case(part.as_bytes()))
    };
    memchr::memchr2_iter(first, first.to_ascii_uppercase(), bytes).any(starts_at)
        || !text.is_ascii()
}
