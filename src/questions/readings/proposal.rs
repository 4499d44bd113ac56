//! The readings of a question, as `ask` gets them.

use std::ops::Range;

use super::reading::{Reading, Slot};
use super::search::Meant;

/// One reading of a question, and how far it can be trusted.
pub(crate) struct Proposal {
    pub reading: Reading,
    /// How likely it is that its result is exact.
    pub probability: f64,
    pub is_confident: bool,
    /// Whether it only lists things or looks values up: no count, comparison, negation or yes or no was asked for.
    pub is_plain: bool,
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
