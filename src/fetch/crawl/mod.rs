//! Fetches sources, and reads their triples.
//!
//! These are two jobs. [`fetch_all`], in `get/`, turns each source into a [`Dump`], a set of files on
//! this machine. [`parse()`], in `parse/`, streams a dump's triples. Both build on `dump/` and `http/`,
//! and the files beside this one need both. A new dump format goes into `parse/syntax/`, and a new
//! compression or kind of archive into `parse/packing/`.
//!
//! Packing and syntax are known by content, never by name. A source is read whole or refused: the only
//! statements and files left out are those that [`Parsed`] reports.

mod changes;
mod dependencies;
mod document;
mod dump;
mod get;
mod http;
mod imports;
mod parse;
#[cfg(test)]
mod tests;

pub(crate) use changes::has_local_changes;
pub(crate) use document::{Document, Markup};
pub(crate) use dump::Dump;
pub(crate) use dump::lent::LentDump;
pub(crate) use dump::stamp::{Known, Stamps};
pub(crate) use get::download::CONNECTIONS_PER_HOST;
pub(crate) use get::fetch_all;
pub(crate) use imports::add_imports;
#[cfg(any(test, feature = "inner-loops", feature = "fuzz"))]
pub(crate) use parse::Count;
pub(crate) use parse::parsed::Parsed;
pub(crate) use parse::syntax::lines::ranges::Helpers;
pub(crate) use parse::syntax::lines::scanned::scan_range;
pub(crate) use parse::{Site, parse, parse_at};
