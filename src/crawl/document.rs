//! Which triples does a file hold whose statements depend on what came before them?
//!
//! In Turtle, TriG, RDF/XML and JSON-LD the first syntax error refuses the file, because the parsers
//! invent triples when they recover. They run leniently: a strict one would refuse a whole file, or
//! drop a node in silence, over one bad IRI, where [`Output::check`] skips and counts its statement.

use std::cell::Cell;
use std::io::{Cursor, Read};

use oxrdfio::{JsonLdProfile, JsonLdProfileSet, RdfFormat, RdfParseError, RdfParser};
use oxttl::{TriGParser, TurtleParseError};

use super::TripleSink;
use super::json::ShallowJson;
use super::output::Output;
use super::xml::WholeXml;
use crate::error::Result;

/// The largest JSON-LD object whose keys may come in any order, which means holding it in memory.
const LARGEST_UNORDERED_JSON: u64 = 64 << 20;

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
    let line = Cell::new(1);
    let text = WholeXml::new(text, &line);
    read(text, RdfFormat::RdfXml, base, || Some(line.get()), output)
}

pub(super) fn read_json_ld(
    mut text: impl Read,
    base: &str,
    output: &mut Output<'_, impl TripleSink>,
) -> Result<()> {
    let mut head = Vec::new();
    let head_size = text
        .by_ref()
        .take(LARGEST_UNORDERED_JSON)
        .read_to_end(&mut head);
    let is_small = head_size.map_err(|cause| output.unreadable(None, &cause))?
        < LARGEST_UNORDERED_JSON as usize;
    // The members of an array are held one at a time whatever the profile.
    let profile = if is_small || head.trim_ascii_start().starts_with(b"[") {
        JsonLdProfileSet::empty()
    } else {
        JsonLdProfile::Streaming.into()
    };
    let text = ShallowJson::new(Cursor::new(head).chain(text));
    read(text, RdfFormat::JsonLd { profile }, base, || None, output)
}

/// `line` says how far the parser has come, for those that do not say so themselves.
fn read(
    text: impl Read,
    format: RdfFormat,
    base: &str,
    line: impl Fn() -> Option<u64>,
    output: &mut Output<'_, impl TripleSink>,
) -> Result<()> {
    let parser = RdfParser::from_format(format)
        .with_base_iri(base)
        .map_err(|cause| output.malformed(None, "address", cause))?;
    for quad in parser.lenient().for_reader(text) {
        match quad {
            Ok(quad) => output.check(line(), quad.as_ref().into())?,
            Err(RdfParseError::Io(cause)) => return Err(output.unreadable(line(), &cause)),
            Err(RdfParseError::Syntax(cause)) => {
                let line = cause.location().map(|span| span.start.line + 1).or(line());
                return Err(output.malformed(line, format.name(), cause));
            }
        }
    }
    Ok(())
}
