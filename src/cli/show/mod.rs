//! How does a result read to a person?
//!
//! These functions return text and print nothing. They escape whatever comes from a dump, a
//! setting or a query, and add colour if standard output takes it.

mod answers;
mod ask;
mod chain;
mod description;
mod evaluation;
mod explain;
mod judged;
mod links;
mod matches;
mod no_plan;
mod paths;
mod plans;
mod readings;
mod result;
mod shares;
mod status;
mod table;
mod typed;

pub(super) use answers::{distinct_trees, search, search_remarks};
pub(super) use ask::{ask, ask_remarks, has_nothing};
pub(super) use description::{description, no_statements};
pub(super) use evaluation::evaluation;
pub(super) use judged::{judged, judged_results};
pub(super) use links::{links, links_as_csv};
pub(super) use matches::expansion;
pub(super) use paths::paths;
pub(super) use plans::routing;
pub(super) use readings::{query, rows, translation};
pub(super) use result::chosen_reading;
pub(super) use shares::{share, shares};
pub(super) use status::status;
pub(super) use typed::{as_typed, heading};
