//! Which texts have a run of the typed words, and what does each match cost?
//!
//! `ask` and the second stage of `route` both find their matches here, and pay the prices in [`cost`]. The
//! [aligner](crate::read::fit) says how a text differs from the words, `spans` prices that for one text, and
//! `texts` finds the cheapest text of an element for each run.

pub(crate) mod cost;
mod cuts;
mod form;
mod spans;
mod texts;
mod word;
mod word_set;

pub(crate) use cuts::{Cuts, lower};
pub(crate) use form::{Form, Variant};
pub(crate) use spans::{QueryWords, SpanFinder, SpanMatch};
pub(crate) use texts::{Holder, TextFinder, TextMatch, TextOrigin};
pub(crate) use word::{MAX_FORMS, Word, commonest, other_forms};
pub(crate) use word_set::{WordSet, ends, positions, run, splits_no_phrase, those_of};
