//! A reader for each syntax of RDF, and the pieces that those of the Turtle family share.
//!
//! A reader takes a stream and gives each statement to an `Output`. A new syntax needs:
//!
//! - A module here, a test of its first bytes in `recognise`, and an arm in `file`. A syntax of text is
//!   a variant of `Format` in the settings. A binary one is not, and is read before decoding, as HDT is.
//! - Its extensions in `dump/names` and `catalog/format`, and off their lists of what is not RDF or
//!   cannot be read, which are tested first. One within HTML also has to get past `is_html`.
//! - Its media type in `http`, and its name in the advice in `score`.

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
