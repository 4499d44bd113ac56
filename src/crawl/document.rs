//! Which triples does a file of Turtle, TriG or RDF/XML hold?
//!
//! The first syntax error refuses the file, because the parsers invent triples when they recover.
//! They run leniently: a strict one would refuse a whole file over one bad IRI, where
//! [`Output::check`] skips and counts its statement.

use std::cell::Cell;
use std::io::Read;

use oxrdfio::{RdfFormat, RdfParseError, RdfParser};
use oxttl::{TriGParser, TurtleParseError};

use super::TripleSink;
use super::output::Output;
use super::xml::WholeXml;
use crate::error::Result;

/// Reads Turtle or TriG that begins on `first_line` of its file.
pub(super) fn read_turtle(
    text: impl Read,
    first_line: u64,
    parser: TriGParser,
    output: &mut Output<'_, impl TripleSink>,
) -> Result<()> {
    for quad in parser.lenient().for_reader(text) {
        match quad {
            Ok(quad) => output.check(None, quad.as_ref().into())?,
            Err(TurtleParseError::Io(cause)) => return Err(output.unreadable(None, &cause)),
            Err(TurtleParseError::Syntax(cause)) => {
                let line = first_line + cause.location().start.line;
                return Err(output.malformed(Some(line), "Turtle", cause.message()));
            }
        }
    }
    Ok(())
}

pub(super) fn read_rdf_xml(
    text: impl Read,
    base: &str,
    output: &mut Output<'_, impl TripleSink>,
) -> Result<()> {
    let parser = RdfParser::from_format(RdfFormat::RdfXml)
        .with_base_iri(base)
        .map_err(|cause| output.malformed(None, "address", cause))?;
    let current_line = Cell::new(1);
    for quad in parser
        .lenient()
        .for_reader(WholeXml::new(text, &current_line))
    {
        let line = Some(current_line.get());
        match quad {
            Ok(quad) => output.check(line, quad.as_ref().into())?,
            Err(RdfParseError::Io(cause)) => return Err(output.unreadable(line, &cause)),
            Err(RdfParseError::Syntax(cause)) => {
                return Err(output.malformed(line, "RDF/XML", cause));
            }
        }
    }
    Ok(())
}
