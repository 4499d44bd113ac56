//! The syntaxes of RDF.

#[cfg(feature = "hdt")]
pub(crate) mod hdt;
pub(crate) mod json_ld;
pub(crate) mod lines;
mod marks;
mod n3;
pub(crate) mod quoted;
pub(crate) mod rdf_xml;
pub(crate) mod repair;
pub(crate) mod turtle;
