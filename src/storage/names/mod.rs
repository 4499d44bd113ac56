//! The names of all elements as the ids of their words, and for each word the names that have it.
//!
//! A question can so find the best names for some words, and compare them with what was typed, without
//! unpacking a text. Which literals are names depends on the lexicon, so the file is made after the schema and
//! is named like it. A refresh keeps the file as the *base*, and writes a small *patch* beside it.

mod automaton;
mod batch;
mod best;
mod coding;
mod cutter;
mod inputs;
mod layer;
mod layers;
mod lists;
mod name;
mod numbering;
mod rank;
mod records;
mod replaced;
mod token;
mod words;
mod write;

pub(crate) use automaton::Automaton;
pub(crate) use best::{BestNames, Forms, Order};
pub(crate) use inputs::{NameInputs, is_stored, name_in_iri};
pub(crate) use layers::{Names, base_of, names_file};
pub(crate) use name::{ElementNames, MAX_NAME_BYTES, Name};
pub(crate) use rank::Rank;
pub(crate) use token::WordId;
pub(crate) use write::write_names;
