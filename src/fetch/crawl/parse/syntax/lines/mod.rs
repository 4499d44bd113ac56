//! Reads N-Triples and N-Quads, and detects when a file turns out to be Turtle or TriG.
//!
//! A Turtle file can begin with any number of lines that are valid N-Triples, so its start does not
//! tell the syntaxes apart. All four are therefore read line by line, which is fast and confines
//! damage to one line. At the first directive, or the first statement that spans several lines, the
//! rest of the file goes to the Turtle reader.

pub(crate) mod ranges;
pub(crate) mod reader;
pub(crate) mod scanned;
pub(crate) mod statement;

use std::io::Read;

use memchr::memmem;
use oxrdf::Quad;
use oxttl::TriGParser;

use super::{directive, n3, quoted, repair, turtle};
use crate::base::error::Result;
use crate::fetch::crawl::parse::output::Output;
use crate::fetch::crawl::parse::undecodable;
use crate::fetch::crawl::parse::unheld::Unheld;
use crate::storage::shard::TripleSink;
use ranges::{Helpers, Ranges};
use reader::LineReader;
use statement::{Scanner, parse_slowly};

/// How many triples must parse from a bad line onwards for it to count as the start of Turtle. The
/// parser can get a triple or two out of a damaged line before it notices the error.
const MIN_TURTLE_TRIPLES: usize = 4;

/// A line with this many triples is left to the Turtle reader, which limits nesting and holds only
/// a piece of a statement in memory.
const MAX_TRIPLES_PER_LINE: usize = 1000;

/// The result of parsing a line that the fast [`Scanner`] did not accept.
enum Line {
    Statements(Vec<Quad>),
    /// A statement of RDF-star, and the number of quoted triples in it that became blank nodes.
    AboutTriples(Quad, u64),
    StartOfTurtle,
    Bad(String),
}

/// Reads `text` line by line. Turtle and TriG are accepted only if `may_be_turtle` is true. The
/// `helpers` parse ranges of a long file.
pub(crate) fn read(
    text: impl Read,
    base: &str,
    may_be_turtle: bool,
    helpers: Option<&dyn Helpers>,
    output: &mut Output<'_, impl TripleSink>,
) -> Result<()> {
    let turtle = TriGParser::new()
        .with_base_iri(base)
        .map_err(|cause| output.malformed(None, "address", cause))?;
    let turtle = may_be_turtle.then_some(&turtle);
    let mut lines = LineReader::new(Ranges::new(text, helpers, output.is_strict()));
    let mut scanner = Scanner::default();
    while lines
        .advance()
        .map_err(|cause| output.unreadable(Some(lines.number()), &cause))?
    {
        let number = Some(lines.number());
        let offset = lines.offset();
        if let Some((stretch, end)) = lines.reader().stretch_at(offset) {
            let count = stretch.triples.len() as u64;
            output.keep_scanned(stretch)?;
            let passed = lines.pass_over(count, end);
            passed.map_err(|cause| output.unreadable(number, &cause))?;
            continue;
        }
        if let Some(quad) = scanner.scan(lines.line()) {
            output.keep(number, quad)?;
            continue;
        }
        if lines.line().trim_ascii().is_empty() || quoted::is_version(lines.line()) {
            continue;
        }
        if quoted::is_too_deep(lines.line()) {
            return Err(output.unreadable(number, &quoted::too_deep()));
        }
        let problem = match parse_line(lines.line(), base, turtle, output.is_strict()) {
            Line::Statements(quads) => {
                quads
                    .iter()
                    .try_for_each(|quad| output.check(number, quad.as_ref()))?;
                continue;
            }
            Line::AboutTriples(quad, count) => {
                output.cannot_hold(number, Unheld::TripleTerm, count);
                output.check(number, quad.as_ref())?;
                continue;
            }
            Line::StartOfTurtle => return continue_as_turtle(lines, base, output),
            Line::Bad(problem) => problem,
        };
        let is_undecodable = str::from_utf8(lines.line()).is_err();
        if is_undecodable && lines.line().trim_ascii_end().ends_with(b".") {
            output.skip(number, undecodable::PROBLEM)?;
            continue;
        }
        // The line is not valid by itself, but it may begin a statement of several lines.
        let ahead = lines
            .lookahead()
            .map_err(|cause| output.unreadable(number, &cause))?;
        // Only the syntax matters here, and the Turtle reader skips what does not decode.
        let ahead = String::from_utf8_lossy(ahead);
        let ahead = ahead.as_bytes();
        if turtle.is_some_and(|turtle| {
            reads_as_turtle(ahead, turtle) || (output.allows_n3() && reads_as_n3(ahead, base))
        }) {
            return continue_as_turtle(lines, base, output);
        }
        if lines.is_unterminated() && output.has_kept_any() {
            return Err(output.refuse(
                number,
                "the file is cut off inside a statement; fetch it again",
            ));
        }
        let problem = if is_undecodable {
            undecodable::PROBLEM
        } else {
            &problem
        };
        output.skip(number, problem)?;
    }
    Ok(())
}

/// Parses one line as N-Quads or, failing that, as Turtle.
fn parse_line(line: &[u8], base: &str, turtle: Option<&TriGParser>, is_strict: bool) -> Line {
    let problem = match parse_slowly(line, is_strict) {
        Ok(quad) => return Line::Statements(quad.into_iter().collect()),
        Err(problem) => problem,
    };
    if let Some((plain, count)) = quoted::replace_quoted_triples(line)
        && let Ok(Some(quad)) = parse_slowly(&plain, is_strict)
    {
        return Line::AboutTriples(quad, count);
    }
    let Some(turtle) = turtle else {
        return Line::Bad(problem);
    };
    let text = line.trim_ascii();
    if text.starts_with(b"@") && directive::is_directive(text) {
        return Line::StartOfTurtle;
    }
    // Turtle that only adds relative IRIs, bare numbers and the like can be parsed line by line.
    let mut parser = turtle.clone().for_slice(line);
    let quads: Result<Vec<Quad>, _> = parser.by_ref().take(MAX_TRIPLES_PER_LINE).collect();
    let has_directive = parser.prefixes().next().is_some() || parser.base_iri() != Some(base);
    match quads {
        _ if has_directive => Line::StartOfTurtle,
        Ok(quads) if quads.len() == MAX_TRIPLES_PER_LINE => Line::StartOfTurtle,
        // Only what follows the braces tells a graph of TriG from a formula of N3.
        Ok(_) if text.starts_with(b"{") => Line::StartOfTurtle,
        Ok(quads) => Line::Statements(quads),
        // The lines of a long string must never be taken for statements.
        Err(_) if opens_long_string(text) => Line::StartOfTurtle,
        Err(_) => Line::Bad(problem),
    }
}

/// Whether a line opens a string in triple quotes and does not close it.
fn opens_long_string(line: &[u8]) -> bool {
    let Some(first_quote) = memchr::memchr2(b'"', b'\'', line) else {
        return false;
    };
    let from_quote = &line[first_quote..];
    let delimiter = [line[first_quote]; 3];
    // A line that ends in `" .` is taken for a damaged ordinary literal, whose text begins with two
    // stray quotes.
    from_quote.starts_with(&delimiter)
        && memmem::find_iter(from_quote, &delimiter).count() == 1
        && !line.ends_with(b"\" .")
}

/// Whether the first few triples of `text` parse as Turtle, given the well-known prefixes.
fn reads_as_turtle(text: &[u8], turtle: &TriGParser) -> bool {
    if quoted::is_too_deep(text) {
        return false;
    }
    let mut prefixes = repair::well_known_prefixes();
    let parser = prefixes.try_fold(turtle.clone(), |parser, (name, iri)| {
        parser.with_prefix(name, iri)
    });
    parser.is_ok_and(|parser| {
        parser
            .for_slice(text)
            .take(MIN_TURTLE_TRIPLES)
            .all(|quad| quad.is_ok())
    })
}

/// Whether the first statement of `text` is N3, given the well-known prefixes.
fn reads_as_n3(text: &[u8], base: &str) -> bool {
    let n3::Extent::Length(length) = n3::extent(text) else {
        return false;
    };
    n3::parse(&text[..length], repair::well_known_prefixes(), base, false).is_ok()
}

/// Reads the rest of the file, from the current line, with the Turtle reader.
fn continue_as_turtle(
    mut lines: LineReader<Ranges<'_, impl Read>>,
    base: &str,
    output: &mut Output<'_, impl TripleSink>,
) -> Result<()> {
    let first_line = lines.number();
    lines.reader().dismiss_helpers();
    turtle::read(lines.into_rest(), first_line, base, output)
}
