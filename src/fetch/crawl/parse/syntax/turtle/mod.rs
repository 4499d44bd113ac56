//! Reads Turtle, TriG and N3, skipping damaged statements where that is safe.
//!
//! The parser is given one statement at a time, and a statement's triples are passed on only once
//! all of it has parsed. After an error a new parser takes over, with the same prefixes, base and
//! graph. If the damage could change the meaning of what follows, the file is refused.
//! A statement that is not Turtle is tried as N3 before it counts as damaged.

mod pieces;

use std::borrow::Cow;
use std::io::Read;

use oxrdf::{IriParseError, Quad};
use oxttl::TriGParser;
use oxttl::trig::LowLevelTriGParser;

use super::directive::{self, is_blank, is_line_end};
use super::{n3, repair};
use crate::base::error::Result;
use crate::fetch::crawl::parse::output::Output;
use crate::fetch::crawl::parse::undecodable;
use crate::fetch::crawl::parse::unheld::Unheld;
use crate::language::text::BYTE_ORDER_MARK;
use crate::settings::config::Format;
use crate::storage::shard::TripleSink;
use pieces::{End, Piece, PieceReader};

/// A syntax error, and its offset in a piece.
struct SyntaxError {
    offset: usize,
    problem: String,
}

/// Reads text that begins on `first_line` of its file.
pub(crate) fn read(
    text: impl Read,
    first_line: u64,
    base: &str,
    output: &mut Output<'_, impl TripleSink>,
) -> Result<()> {
    let parser = new_parser([], base, output.is_strict())
        .map_err(|cause| output.malformed(None, "address", cause))?;
    let mut reader = Reader {
        parser,
        bytes_fed: 0,
        base: base.to_owned(),
        graph: None,
        quads: Vec::new(),
        line: first_line,
        is_in_long_statement: false,
        is_in_bad_line: false,
        quantified: n3::Quantified::default(),
        output,
    };
    let mut pieces = PieceReader::new(text);
    loop {
        let piece = pieces
            .next()
            .map_err(|cause| reader.output.unreadable(Some(reader.line), &cause))?;
        if let Some(statement) = piece.with_formulas
            && reader.read_n3(statement)?
        {
            let rest = statement.len() - piece.text.len();
            pieces.skip_formulas(rest);
            continue;
        }
        reader.read_piece(&piece)?;
        if piece.end == End::File {
            return Ok(());
        }
    }
}

/// The parser, with the state that is needed to replace it after an error.
struct Reader<'a, 'b, S> {
    parser: LowLevelTriGParser,
    /// How many bytes `parser` has been given.
    bytes_fed: usize,
    /// The base IRI that was in force before the current piece.
    base: String,
    /// The text that opened the current graph, and the base IRI before that text. A new parser is
    /// given the text again, which puts it inside the same graph.
    graph: Option<(Vec<u8>, String)>,
    /// The quads of the current piece, held back until all of it has parsed.
    quads: Vec<Quad>,
    /// The line on which the current piece begins.
    line: u64,
    /// Whether the current statement began in an earlier piece. Some of its triples may have been
    /// passed on, so it can no longer be skipped or parsed again.
    is_in_long_statement: bool,
    /// Whether the previous piece was bad and did not reach the end of its line. The dot that ended
    /// it may have been inside a string, so the rest of the line is skipped too.
    is_in_bad_line: bool,
    quantified: n3::Quantified,
    output: &'a mut Output<'b, S>,
}

impl<S: TripleSink> Reader<'_, '_, S> {
    /// Parses one piece, and either passes its triples on or recovers from its error.
    fn read_piece(&mut self, piece: &Piece<'_>) -> Result<()> {
        let first_line = self.first_line(piece.text);
        let text = without_byte_order_mark(piece.text);
        let text = &text[..];
        match self.parse(text, piece)? {
            Some(_)
                if piece.end == End::Statement
                    && piece.flaws.unclosed.is_none()
                    && self.read_n3(piece.text)? =>
            {
                return Ok(());
            }
            Some(error) => self.recover(text, piece, &error)?,
            None => self.accept(text, piece.end, first_line)?,
        }
        self.line += count_line_ends(piece.text);
        Ok(())
    }

    /// Reads a whole statement as N3 and returns true, or returns false if it is not N3.
    fn read_n3(&mut self, statement: &[u8]) -> Result<bool> {
        if !self.output.allows_n3() || self.is_in_bad_line || self.is_in_long_statement {
            return Ok(false);
        }
        let line = self.first_line(statement);
        let text = without_byte_order_mark(statement);
        let mut assumed = Vec::new();
        let parsed = loop {
            let prefixes = self
                .parser
                .prefixes()
                .chain(assumed.iter().map(|&(_, (name, iri))| (name, iri)));
            match n3::parse(&text, prefixes, &self.base, self.output.is_declared_n3()) {
                Ok(parsed) => break parsed,
                Err(problem) => {
                    let problem = problem.unwrap_or_default();
                    let Some(prefix) = repair::well_known_prefix(&problem) else {
                        return Ok(false);
                    };
                    assumed.push((problem, prefix));
                }
            }
        };
        for (problem, (_, iri)) in assumed {
            self.output
                .repaired(line, &problem, &format!("took it for <{iri}>"))?;
        }
        self.output
            .cannot_hold(line, Unheld::N3, parsed.inexpressible);
        self.quantified.add(&parsed);
        self.quads = parsed.quads;
        self.pass_on(line)?;
        if let Some(base) = parsed.base {
            self.base = base;
        }
        self.restart(
            parsed
                .prefixes
                .iter()
                .map(|(name, iri)| (&name[..], &iri[..])),
        )?;
        self.line += count_line_ends(statement);
        Ok(true)
    }

    /// Gives `quads` to the output.
    fn pass_on(&mut self, line: Option<u64>) -> Result<()> {
        self.output.score.further_triples += (self.quads.len() as u64).saturating_sub(1);
        for quad in self.quads.drain(..) {
            match self.quantified.apply(quad) {
                Some(quad) => self.output.check(line, quad.as_ref())?,
                None => self.output.cannot_hold(line, Unheld::N3, 1),
            }
        }
        Ok(())
    }

    /// Parses a piece into `quads`, and returns its first error. If a well-known prefix has not
    /// been declared, it is added and the piece is parsed again.
    fn parse(&mut self, text: &[u8], piece: &Piece<'_>) -> Result<Option<SyntaxError>> {
        if self.is_in_bad_line && !is_blank(text) {
            let problem = "it follows a bad statement on its line".to_owned();
            return Ok(Some(SyntaxError { offset: 0, problem }));
        }
        self.is_in_bad_line = false;
        if let Some(offset) = piece.flaws.unclosed {
            let problem = "a string or IRI is not closed on its line".to_owned();
            return Ok(Some(SyntaxError { offset, problem }));
        }
        if let Some(offset) = piece.flaws.arrow {
            let problem = "an arrow is N3, and not Turtle".to_owned();
            return Ok(Some(SyntaxError { offset, problem }));
        }
        while let Some(error) = self.feed(text, piece.end == End::File) {
            let known = repair::well_known_prefix(&error.problem);
            let Some(prefix) = known.filter(|_| !self.is_in_long_statement) else {
                return Ok(Some(error));
            };
            let line = self.line_at(text, error.offset);
            self.output
                .repaired(line, &error.problem, &format!("took it for <{}>", prefix.1))?;
            self.restart(Some(prefix))?;
        }
        Ok(None)
    }

    /// Gives `text` to the parser, and collects quads up to the first error.
    fn feed(&mut self, text: &[u8], is_last: bool) -> Option<SyntaxError> {
        let start = self.bytes_fed;
        self.parser.extend_from_slice(text);
        // The parser must see past the last token to know that it has ended.
        self.parser.extend_from_slice(b"\n");
        self.bytes_fed += text.len() + 1;
        if is_last {
            self.parser.end();
        }
        while let Some(quad) = self.parser.parse_next() {
            match quad {
                Ok(quad) => self.quads.push(quad),
                Err(cause) => {
                    let offset = (cause.location().start.offset as usize).saturating_sub(start);
                    return Some(SyntaxError {
                        offset,
                        problem: cause.message().to_owned(),
                    });
                }
            }
        }
        None
    }

    /// Passes on the quads of a piece that has parsed, and records its graph and base IRI.
    fn accept(&mut self, text: &[u8], end: End, line: Option<u64>) -> Result<()> {
        self.is_in_long_statement =
            end == End::SizeLimit && (self.is_in_long_statement || !is_blank(text));
        self.pass_on(line)?;
        match end {
            End::GraphOpens if self.output.requires_format(Format::Turtle) => {
                return Err(self
                    .output
                    .malformed(line, "Turtle", "only TriG has graphs"));
            }
            End::GraphOpens if self.output.format() == Some(Format::N3) => {
                return Err(self.output.malformed(
                    line,
                    "N3",
                    "a statement with a formula cannot be read",
                ));
            }
            End::GraphOpens => self.graph = Some((text.to_owned(), self.base.clone())),
            End::GraphCloses => self.graph = None,
            End::Statement | End::SizeLimit | End::File => {}
        }
        if let Some(base) = self.parser.base_iri().filter(|&base| base != self.base) {
            self.base = base.to_owned();
        }
        Ok(())
    }

    /// Skips a bad piece, or refuses the file if the damage may reach beyond the piece.
    fn recover(&mut self, text: &[u8], piece: &Piece<'_>, error: &SyntaxError) -> Result<()> {
        let line = self.line_at(text, error.offset);
        if piece.end == End::File && self.output.has_kept_any() {
            let problem = format!("the file is cut off inside a statement: {}", error.problem);
            return Err(self.output.malformed(line, "Turtle", problem));
        }
        // The part that the parser has not read must contain no directive. Skipping one would leave
        // an earlier prefix or base in force, and give wrong IRIs from there on.
        let before = &text[..error.offset.min(text.len())];
        let unread = match piece.flaws.unclosed {
            Some(_) => text,
            None => &text[memchr::memrchr2(b'\n', b'\r', before).unwrap_or(0)..],
        };
        let is_confined = matches!(piece.end, End::Statement | End::GraphCloses)
            && !self.is_in_long_statement
            && !piece.flaws.has_ambiguous_string
            && !unread.split(is_line_end).any(may_be_directive);
        let problem = match str::from_utf8(unread) {
            Ok(_) => &error.problem,
            Err(_) => undecodable::PROBLEM,
        };
        if !is_confined {
            return Err(self.output.malformed(line, "Turtle", problem));
        }
        self.output.score.bad_turtle += 1;
        self.output.skip(line, problem)?;
        self.is_in_bad_line = !piece.ends_line;
        if piece.end == End::GraphCloses {
            self.graph = None;
        }
        if let Some(base) = self.parser.base_iri() {
            self.base = base.to_owned();
        }
        self.restart(None)
    }

    /// Replaces the parser by a new one with the same prefixes, base IRI and graph.
    fn restart<'p>(&mut self, added: impl IntoIterator<Item = (&'p str, &'p str)>) -> Result<()> {
        let graph = self.graph.take();
        let base = graph.as_ref().map_or(&self.base, |(_, base)| base);
        let mut prefixes = Vec::from_iter(self.parser.prefixes());
        for prefix in added {
            prefixes.push(prefix);
        }
        self.parser = new_parser(prefixes, base, self.output.is_strict()).map_err(|cause| {
            self.output
                .malformed(Some(self.line), "prefix or base", cause)
        })?;
        self.bytes_fed = 0;
        if let Some(error) = graph
            .as_ref()
            .and_then(|(opening, _)| self.feed(opening, false))
        {
            return Err(self
                .output
                .malformed(Some(self.line), "TriG", error.problem));
        }
        self.graph = graph;
        self.quads.clear();
        Ok(())
    }

    /// The line of the first byte of `text` that is not white space.
    fn first_line(&self, text: &[u8]) -> Option<u64> {
        self.line_at(text, text.len() - text.trim_ascii_start().len())
    }

    fn line_at(&self, text: &[u8], offset: usize) -> Option<u64> {
        Some(self.line + count_line_ends(&text[..offset.min(text.len())]))
    }
}

fn new_parser<'a>(
    prefixes: impl IntoIterator<Item = (&'a str, &'a str)>,
    base: &str,
    is_strict: bool,
) -> Result<LowLevelTriGParser, IriParseError> {
    let mut parser = TriGParser::new().with_base_iri(base)?;
    for (name, iri) in prefixes {
        parser = parser.with_prefix(name, iri)?;
    }
    // A strict parser would lose a whole statement, with all that it says, to one bad IRI.
    Ok(if is_strict { parser } else { parser.lenient() }.low_level())
}

/// Removes a byte-order mark that comes before the statement. Such marks occur in the middle of a
/// file that was made by concatenating others.
fn without_byte_order_mark(text: &[u8]) -> Cow<'_, [u8]> {
    let mark = memchr::memchr(BYTE_ORDER_MARK[0], text)
        .filter(|&at| text[at..].starts_with(BYTE_ORDER_MARK));
    match mark.filter(|&at| is_blank(&text[..at])) {
        Some(at) => Cow::Owned([&text[..at], &text[at + BYTE_ORDER_MARK.len()..]].concat()),
        None => Cow::Borrowed(text),
    }
}

/// Whether a line looks like a prefix or base directive, even one that is misspelt or has stray
/// bytes before it.
fn may_be_directive(line: &[u8]) -> bool {
    let start = line.iter().position(u8::is_ascii_graphic);
    let line = &line[start.unwrap_or(line.len())..];
    let second = line
        .split(u8::is_ascii_whitespace)
        .filter(|word| !word.is_empty())
        .nth(1);
    let binds_a_prefix = line.first().is_some_and(u8::is_ascii_alphabetic)
        && second.is_some_and(|word| word.ends_with(b":"));
    line.starts_with(b"@") || binds_a_prefix || directive::is_directive(line)
}

/// Counts the line ends in `text`. CR LF counts as one.
pub(crate) fn count_line_ends(text: &[u8]) -> u64 {
    let ends = memchr::memchr2_iter(b'\n', b'\r', text);
    ends.filter(|&at| !text[at..].starts_with(b"\r\n")).count() as u64
}
