//! How well does a name, or any other text, fit some typed words?
//!
//! [`Typed`] has the words of a query, each with the forms that it may take. An [`Aligner`] finds those in a
//! stored name or in a text, and aligns any run of them with it. The result is a [`Fit`], which has named
//! features and no score: each question prices them with its own weights.

mod aligner;
mod features;
#[cfg(test)]
mod tests;
mod typed;

pub(crate) use aligner::Aligner;
pub(crate) use features::{Accents, Fit, Hit, Spare};
pub(crate) use typed::{Typed, WordSet, first_words, positions};

pub(crate) use crate::language::tokens::bytes_of_slots;
pub(crate) use crate::storage::names::{Name, Order, Rank};
