//! Which triples does a file of N-Triples, N-Quads, Turtle or TriG hold?
//!
//! No first few lines prove that a file is not Turtle, so all four are read a line at a time, which
//! is fast and confines damage to its line. At the first directive, or the first statement that runs
//! over several lines, the Turtle parser takes the rest.

use std::io::Read;

use memchr::memmem;
use oxrdf::Quad;
use oxttl::TriGParser;

use super::line_reader::LineReader;
use super::output::Output;
use super::statement::{Scanner, parse_slowly};
use super::{TripleSink, recognise, repair, turtle};
use crate::error::Result;
use crate::text::latin_1;

/// A damaged line can pass for a triple or two of Turtle before the parser notices.
const TRIPLES_THAT_PROVE_TURTLE: usize = 4;

/// A line with more is left to the Turtle reader, which has limits and holds few at a time.
const MAX_TRIPLES_OF_A_LINE: usize = 1000;

/// What a line that the scanner declined turns out to be.
enum Line {
    Statements(Vec<Quad>),
    StartOfTurtle,
    Bad(String),
}

pub(super) fn read(
    text: impl Read,
    base: &str,
    may_be_turtle: bool,
    output: &mut Output<'_, impl TripleSink>,
) -> Result<()> {
    let turtle = TriGParser::new()
        .with_base_iri(base)
        .map_err(|cause| output.malformed(None, "address", cause))?;
    let turtle = may_be_turtle.then_some(&turtle);
    let mut lines = LineReader::new(text);
    let mut scanner = Scanner::default();
    while lines
        .advance()
        .map_err(|cause| output.unreadable(Some(lines.number()), &cause))?
    {
        let number = Some(lines.number());
        if let Some(quad) = scanner.scan(lines.line()) {
            output.keep(number, quad)?;
            continue;
        }
        if lines.line().trim_ascii().is_empty() {
            continue;
        }
        let mended = latin_1(lines.line());
        let line = mended.as_ref().map_or(lines.line(), String::as_bytes);
        let problem = match examine(line, base, turtle, output.is_strict()) {
            Line::Statements(quads) => {
                if mended.is_some() {
                    output.repaired(number, repair::NOT_UTF_8, repair::READ_AS_LATIN_1)?;
                }
                quads
                    .iter()
                    .try_for_each(|quad| output.check(number, quad.as_ref()))?;
                continue;
            }
            Line::StartOfTurtle => return hand_over(lines, base, output),
            Line::Bad(problem) => problem,
        };
        let ahead = lines
            .lookahead()
            .map_err(|cause| output.unreadable(number, &cause))?;
        if turtle.is_some_and(|turtle| reads_as_turtle(ahead, turtle)) {
            return hand_over(lines, base, output);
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

fn examine(line: &[u8], base: &str, turtle: Option<&TriGParser>, is_strict: bool) -> Line {
    let problem = match parse_slowly(line, is_strict) {
        Ok(quad) => return Line::Statements(quad.into_iter().collect()),
        Err(problem) => problem,
    };
    let Some(turtle) = turtle else {
        return Line::Bad(problem);
    };
    let text = line.trim_ascii();
    if text.starts_with(b"@") && recognise::is_directive(text) {
        return Line::StartOfTurtle;
    }
    // Relative IRIs, bare numbers and the like need no more than their own line.
    let mut parser = turtle.clone().for_slice(line);
    let quads: Result<Vec<Quad>, _> = parser.by_ref().take(MAX_TRIPLES_OF_A_LINE).collect();
    let has_directive = parser.prefixes().next().is_some() || parser.base_iri() != Some(base);
    match quads {
        _ if has_directive => Line::StartOfTurtle,
        Ok(quads) if quads.len() == MAX_TRIPLES_OF_A_LINE => Line::StartOfTurtle,
        Ok(quads) => Line::Statements(quads),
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
    let mended = latin_1(text);
    let text = mended.as_ref().map_or(text, String::as_bytes);
    let mut prefixes = repair::WELL_KNOWN_PREFIXES.into_iter();
    let parser = prefixes.try_fold(turtle.clone(), |parser, (name, iri)| {
        parser.with_prefix(name, iri)
    });
    parser.is_ok_and(|parser| {
        parser
            .for_slice(text)
            .take(TRIPLES_THAT_PROVE_TURTLE)
            .all(|quad| quad.is_ok())
    })
}

fn hand_over(
    lines: LineReader<impl Read>,
    base: &str,
    output: &mut Output<'_, impl TripleSink>,
) -> Result<()> {
    let first_line = lines.number();
    turtle::read(lines.into_rest(), first_line, base, output)
}
