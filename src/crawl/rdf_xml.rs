//! Which triples does a file of RDF/XML hold?
//!
//! The first syntax error refuses the file, because the parser invents triples when it recovers.
//! It runs leniently: a strict one would refuse a whole file over one bad IRI, where
//! [`Output::check`] skips and counts its statement.

use std::cell::Cell;
use std::io::Read;

use oxrdfio::{RdfFormat, RdfParseError, RdfParser};

use super::TripleSink;
use super::limits::Allowance;
use super::output::Output;
use super::xml::WholeXml;
use crate::error::Result;

pub(super) fn read(
    text: impl Read,
    base: &str,
    allowance: &Allowance,
    output: &mut Output<'_, impl TripleSink>,
) -> Result<()> {
    let parser = RdfParser::from_format(RdfFormat::RdfXml)
        .with_base_iri(base)
        .map_err(|cause| output.malformed(None, "address", cause))?;
    let parser = if output.is_strict() {
        parser
    } else {
        parser.lenient()
    };
    let current_line = Cell::new(1);
    for quad in parser.for_reader(WholeXml::new(text, allowance, &current_line)) {
        let line = Some(current_line.get());
        match quad {
            Ok(quad) => output.check(line, quad.as_ref())?,
            Err(RdfParseError::Io(cause)) => return Err(output.unreadable(line, &cause)),
            Err(RdfParseError::Syntax(cause)) => {
                return Err(output.malformed(line, "RDF/XML", cause));
            }
        }
    }
    Ok(())
}
