//! Reads the triples of an RDF/XML file.
//!
//! The first syntax error refuses the file, because the parser invents triples when it recovers.
//! It runs leniently: a strict one would refuse a whole file over one bad IRI, where
//! [`Output::check`] skips and counts its statement.

mod attributes;
mod check;
mod entities;
mod errors;

use std::collections::HashSet;
use std::io::Read;

use oxrdf::vocab::rdf;
use oxrdf::{Literal, Term};
use oxrdfio::{RdfFormat, RdfParseError, RdfParser};

use crate::base::error::Result;
use crate::fetch::crawl::parse::limits::Allowance;
use crate::fetch::crawl::parse::output::Output;
use crate::settings::config::Format;
use crate::storage::shard::TripleSink;
use check::{CheckedXml, Seen};

/// Parses `text`, and gives each triple to `output`.
pub(crate) fn read(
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
    let seen = Seen::default();
    let may_have_any_root = output.format() == Some(Format::RdfXml);
    for quad in parser.for_reader(CheckedXml::new(text, may_have_any_root, allowance, &seen)) {
        let line = Some(seen.line_ends.get() + 1);
        if seen.has_stand_ins.get() {
            output.expect_stand_ins(line);
        }
        match quad {
            Ok(mut quad) => {
                if let Term::Literal(literal) = &mut quad.object
                    && literal.datatype() == rdf::XML_LITERAL
                {
                    *literal = Literal::new_typed_literal(
                        without_unused_prefixes(literal.value()),
                        rdf::XML_LITERAL,
                    );
                }
                output.check(line, quad.as_ref())?;
            }
            Err(RdfParseError::Io(cause)) => return Err(output.unreadable(line, &cause)),
            Err(RdfParseError::Syntax(cause)) => {
                return Err(output.malformed(line, "RDF/XML", cause));
            }
        }
    }
    Ok(())
}

/// Removes the namespace declarations that an XML literal does not use. The parser copies all those
/// of the document into it, where their words would be indexed as the literal's own.
fn without_unused_prefixes(xml: &str) -> String {
    let names = xml.split(|c: char| c == '<' || c.is_whitespace());
    let used: HashSet<&str> = names
        .filter_map(|name| Some(name.split_once(':')?.0))
        .collect();
    let mut parts = xml.split(" xmlns:");
    let mut kept = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let unused = part
            .split_once("=\"")
            .filter(|(prefix, _)| !used.contains(prefix));
        match unused.and_then(|(_, value)| value.split_once('"')) {
            Some((_, rest)) if rest.is_empty() || rest.starts_with([' ', '>']) => kept += rest,
            _ => kept.extend([" xmlns:", part]),
        }
    }
    kept
}
