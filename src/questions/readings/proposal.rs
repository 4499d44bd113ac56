//! The readings of a question, as `ask` gets them.

use std::ops::Range;

use super::reading::{Need, Reading, Slot, Test};
use super::search::{Draft, Meant};
use super::sentence::Sentence;
use crate::questions::matches::positions;

/// One reading of a question, and how far it can be trusted.
pub(crate) struct Proposal {
    pub reading: Reading,
    /// How likely it is that its result is exact.
    pub probability: f64,
    pub is_confident: bool,
    /// Whether it only lists things or looks values up: no count, comparison, negation or yes or no was asked for.
    pub is_plain: bool,
    /// Whether the index is too large to be outlined whole. Readings are less often right there.
    pub is_of_large_index: bool,
    /// How the words of the question were taken, in their order.
    pub phrases: Vec<Phrase>,
    /// The bytes of each word that says something, and that it does not explain.
    pub unexplained: Vec<Range<usize>>,
}

/// Some words of a question, and what a reading takes them as.
pub(crate) struct Phrase {
    pub bytes: Range<usize>,
    /// The variable that they are about. That of a relation is the one that its step was meant to arrive at, which need
    /// not be the child.
    pub slot: Slot,
    pub meant: Meant,
}

impl Proposal {
    pub(super) fn new(
        draft: &Draft,
        sentence: &Sentence<'_>,
        probability: f64,
        is_confident: bool,
        is_of_large_index: bool,
    ) -> Self {
        let reading = &draft.reading;
        let is_asked = |&slot: &Slot| !draft.is_guard(slot);
        let only_follows = |slot: Slot| {
            let variable = &reading.variables[slot];
            let is_linked = slot == reading.root
                || reading
                    .step(slot)
                    .is_some_and(|(_, need)| need != Need::Absent);
            is_linked
                && variable.measure.is_none()
                && !variable
                    .tests
                    .iter()
                    .any(|it| matches!(it, Test::Number(..) | Test::Date(..) | Test::Outside(_)))
        };
        let phrases = draft.uses.iter().map(|it| Phrase {
            bytes: sentence.bytes(it.words),
            slot: it.slot,
            meant: it.meant,
        });
        let mut phrases = Vec::from_iter(phrases);
        phrases.sort_by_key(|it| it.bytes.start);
        let asking = sentence.signals.iter().filter(|it| !it.cue.is_operator());
        let left = asking.fold(
            sentence.all() & !sentence.small & !draft.explained,
            |left, it| left & !it.words,
        );
        Self {
            reading: reading.clone(),
            probability,
            is_confident,
            is_of_large_index,
            is_plain: !reading.columns.is_empty()
                && !reading.is_grouped()
                && reading.slots().filter(is_asked).all(only_follows),
            phrases,
            unexplained: positions(left).map(|at| sentence.bytes(1 << at)).collect(),
        }
    }
}
