//! A reader for each syntax of RDF, and the pieces that those of the Turtle family share.
//!
//! A reader takes a stream and gives each statement to an `Output`. A new syntax needs a module here, a
//! variant of `Format` in the settings, a test of its first bytes in `recognise`, and an arm in
//! `parse_document` in `file`. Its extensions go into `dump/names`, and into `catalog/format` so that
//! a catalogue's files of that syntax are taken.

pub(crate) mod directive;
#[cfg(feature = "hdt")]
pub(crate) mod hdt;
pub(crate) mod json_ld;
pub(crate) mod lines;
mod marks;
mod n3;
mod quoted;
pub(crate) mod rdf_xml;
mod repair;
pub(crate) mod turtle;
