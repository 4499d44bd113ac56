//! Which triples does a file of N-Triples, N-Quads, Turtle or TriG hold?
//!
//! No first few lines prove that a file is not Turtle, so all four are read a line at a time, which
//! is fast and confines damage to its line. At the first directive, or the first statement that runs
//! over several lines, the Turtle parser takes the rest.

use std::io::Read;

use memchr::memmem;
use oxrdf::{Quad, Triple};
use oxttl::{TriGParser, TurtleSyntaxError};

use super::line_reader::LineReader;
use super::output::Output;
use super::statement::{Scanner, parse_slowly};
use super::{TripleSink, document};
use crate::error::Result;

/// A damaged line can pass for a triple or two of Turtle before the parser notices.
const TRIPLES_THAT_PROVE_TURTLE: usize = 4;

/// What a line that the scanner declined turns out to be.
enum Line {
    Triples(Vec<Triple>),
    StartOfTurtle,
    Bad(String),
}

pub(super) fn read(
    text: impl Read,
    base: &str,
    output: &mut Output<'_, impl TripleSink>,
) -> Result<()> {
    let turtle = TriGParser::new()
        .with_base_iri(base)
        .map_err(|cause| output.malformed(None, "address", cause))?;
    let mut lines = LineReader::new(text);
    let mut scanner = Scanner::default();
    while lines
        .advance()
        .map_err(|cause| output.unreadable(Some(lines.number()), &cause))?
    {
        if let Some(triple) = scanner.scan(lines.line()) {
            output.keep(triple)?;
            continue;
        }
        let number = Some(lines.number());
        let problem = match examine(lines.line(), base, &turtle) {
            Line::Triples(triples) => {
                triples
                    .iter()
                    .try_for_each(|triple| output.check(number, triple.as_ref()))?;
                continue;
            }
            Line::StartOfTurtle => return hand_over(lines, turtle, output),
            Line::Bad(problem) => problem,
        };
        let ahead = lines
            .lookahead()
            .map_err(|cause| output.unreadable(number, &cause))?;
        if reads_as_turtle(ahead, &turtle) {
            return hand_over(lines, turtle, output);
        }
        if lines.is_unterminated() && output.has_kept_any() {
            return Err(output.refuse(
                number,
                "the file is cut off inside a statement; fetch it again",
            ));
        }
        output.skip(number, &problem)?;
    }
    Ok(())
}

fn examine(line: &[u8], base: &str, turtle: &TriGParser) -> Line {
    let problem = match parse_slowly(line) {
        Ok(triple) => return Line::Triples(triple.into_iter().collect()),
        Err(problem) => problem,
    };
    let text = line.trim_ascii();
    if text.starts_with(b"@prefix") || text.starts_with(b"@base") {
        return Line::StartOfTurtle;
    }
    // Relative IRIs, bare numbers and the like need no more than their own line.
    let mut parser = turtle.clone().for_slice(line);
    let quads: Result<Vec<Quad>, TurtleSyntaxError> = parser.by_ref().collect();
    let has_directive = parser.prefixes().next().is_some() || parser.base_iri() != Some(base);
    match quads {
        _ if has_directive => Line::StartOfTurtle,
        Ok(quads) => Line::Triples(quads.into_iter().map(Triple::from).collect()),
        // The lines of a long string must never be taken for statements.
        Err(_) if opens_long_string(text) => Line::StartOfTurtle,
        Err(_) => Line::Bad(problem),
    }
}

fn opens_long_string(line: &[u8]) -> bool {
    let Some(first_quote) = memchr::memchr2(b'"', b'\'', line) else {
        return false;
    };
    let (from_quote, delimiter) = (&line[first_quote..], [line[first_quote]; 3]);
    // A literal that begins with a stray pair of quotes closes with one, further on its line.
    from_quote.starts_with(&delimiter)
        && memmem::find_iter(from_quote, &delimiter).count() == 1
        && !line.ends_with(b"\" .")
}

fn reads_as_turtle(text: &[u8], turtle: &TriGParser) -> bool {
    let quads = turtle.clone().for_slice(text);
    quads
        .take(TRIPLES_THAT_PROVE_TURTLE)
        .all(|quad| quad.is_ok())
}

fn hand_over(
    lines: LineReader<impl Read>,
    turtle: TriGParser,
    output: &mut Output<'_, impl TripleSink>,
) -> Result<()> {
    let first_line = lines.number();
    document::read_turtle(lines.into_rest(), first_line, turtle, output)
}
