//! Which triples does a file of Turtle or TriG hold?
//!
//! The parser is given one statement at a time, and its triples count only once all of it has
//! parsed. After an error a new parser takes over, with the same prefixes, base and graph. Where
//! the damage could change the meaning of what follows, the file is refused.

use std::borrow::Cow;
use std::io::Read;

use oxrdf::{IriParseError, Quad};
use oxttl::TriGParser;
use oxttl::trig::LowLevelTriGParser;

use super::output::Output;
use super::pieces::{End, Piece, Pieces};
use super::{TripleSink, recognise, repair};
use crate::config::Format;
use crate::error::Result;
use crate::text::BYTE_ORDER_MARK;
use crate::text::latin_1;

/// What the parser, or the look of the text, found wrong at an offset in a piece.
struct Mistake {
    offset: usize,
    problem: String,
}

/// Reads text that begins on `first_line` of its file.
pub(super) fn read(
    text: impl Read,
    first_line: u64,
    base: &str,
    output: &mut Output<'_, impl TripleSink>,
) -> Result<()> {
    let parser = configure([], base, output.is_strict())
        .map_err(|cause| output.malformed(None, "address", cause))?;
    let mut reader = Reader {
        parser,
        fed: 0,
        base: base.to_owned(),
        graph: None,
        quads: Vec::new(),
        line: first_line,
        is_in_long_statement: false,
        is_in_bad_line: false,
        output,
    };
    let mut pieces = Pieces::new(text);
    loop {
        let piece = pieces
            .next()
            .map_err(|cause| reader.output.unreadable(Some(reader.line), &cause))?;
        reader.take(&piece)?;
        if piece.end == End::File {
            return Ok(());
        }
    }
}

struct Reader<'a, 'b, S> {
    parser: LowLevelTriGParser,
    /// How many bytes `parser` has been given.
    fed: usize,
    /// As it was before the current piece.
    base: String,
    /// The text that opened the current graph, and the base before it.
    graph: Option<(Vec<u8>, String)>,
    quads: Vec<Quad>,
    /// On which the current piece begins.
    line: u64,
    /// Whether some triples of the current statement have been passed on.
    is_in_long_statement: bool,
    /// Whether the last piece was bad, and its line goes on. Its dot may have been inside a string.
    is_in_bad_line: bool,
    output: &'a mut Output<'b, S>,
}

impl<S: TripleSink> Reader<'_, '_, S> {
    fn take(&mut self, piece: &Piece<'_>) -> Result<()> {
        let first_line = self.line_at(
            piece.text,
            piece.text.len() - piece.text.trim_ascii_start().len(),
        );
        let mended = latin_1(piece.text);
        let text = without_mark(mended.as_ref().map_or(piece.text, String::as_bytes));
        let text = &text[..];
        match self.parse(text, piece)? {
            Some(mistake) => self.recover(text, piece, &mistake)?,
            None => {
                if mended.is_some() {
                    self.output
                        .repaired(first_line, repair::NOT_UTF_8, repair::READ_AS_LATIN_1)?;
                }
                self.accept(text, piece.end, first_line)?;
            }
        }
        self.line += line_ends(piece.text);
        Ok(())
    }

    /// Fills `quads`, assuming well-known prefixes where that helps.
    fn parse(&mut self, text: &[u8], piece: &Piece<'_>) -> Result<Option<Mistake>> {
        if self.is_in_bad_line && !is_blank(text) {
            let problem = "it follows a bad statement on its line".to_owned();
            return Ok(Some(Mistake { offset: 0, problem }));
        }
        self.is_in_bad_line = false;
        if let Some(offset) = piece.flaws.unclosed {
            let problem = "a string or IRI is not closed on its line".to_owned();
            return Ok(Some(Mistake { offset, problem }));
        }
        while let Some(mistake) = self.feed(text, piece.end == End::File) {
            let known = repair::well_known_prefix(&mistake.problem);
            let Some(prefix) = known.filter(|_| !self.is_in_long_statement) else {
                return Ok(Some(mistake));
            };
            let line = self.line_at(text, mistake.offset);
            self.output.repaired(
                line,
                &mistake.problem,
                &format!("took it for <{}>", prefix.1),
            )?;
            self.restart(Some(prefix))?;
        }
        Ok(None)
    }

    fn feed(&mut self, text: &[u8], is_last: bool) -> Option<Mistake> {
        let start = self.fed;
        self.parser.extend_from_slice(text);
        // The parser must see past the last token to know that it has ended.
        self.parser.extend_from_slice(b"\n");
        self.fed += text.len() + 1;
        if is_last {
            self.parser.end();
        }
        while let Some(quad) = self.parser.parse_next() {
            match quad {
                Ok(quad) => self.quads.push(quad),
                Err(cause) => {
                    let offset = (cause.location().start.offset as usize).saturating_sub(start);
                    return Some(Mistake {
                        offset,
                        problem: cause.message().to_owned(),
                    });
                }
            }
        }
        None
    }

    fn accept(&mut self, text: &[u8], end: End, line: Option<u64>) -> Result<()> {
        self.is_in_long_statement =
            end == End::Pause && (self.is_in_long_statement || !is_blank(text));
        for quad in self.quads.drain(..) {
            self.output.check(line, quad.as_ref())?;
        }
        match end {
            End::GraphOpens if self.output.is_held_to(Format::Turtle) => {
                return Err(self
                    .output
                    .malformed(line, "Turtle", "only TriG has graphs"));
            }
            End::GraphOpens => self.graph = Some((text.to_owned(), self.base.clone())),
            End::GraphCloses => self.graph = None,
            End::Statement | End::Pause | End::File => {}
        }
        if let Some(base) = self.parser.base_iri().filter(|&base| base != self.base) {
            self.base = base.to_owned();
        }
        Ok(())
    }

    fn recover(&mut self, text: &[u8], piece: &Piece<'_>, mistake: &Mistake) -> Result<()> {
        let line = self.line_at(text, mistake.offset);
        if piece.end == End::File && self.output.has_kept_any() {
            let problem = format!(
                "the file is cut off inside a statement: {}",
                mistake.problem
            );
            return Err(self.output.malformed(line, "Turtle", problem));
        }
        // A directive that is lost would leave an earlier one in force.
        let before = &text[..mistake.offset.min(text.len())];
        let unread = match piece.flaws.unclosed {
            Some(_) => text,
            None => &text[memchr::memrchr(b'\n', before).unwrap_or(0)..],
        };
        let is_confined = matches!(piece.end, End::Statement | End::GraphCloses)
            && !self.is_in_long_statement
            && !piece.flaws.has_doubtful_string
            && !unread.split(|&byte| byte == b'\n').any(may_be_directive);
        if !is_confined {
            return Err(self.output.malformed(line, "Turtle", &mistake.problem));
        }
        self.output.skip(line, &mistake.problem)?;
        self.is_in_bad_line = !piece.ends_line;
        if piece.end == End::GraphCloses {
            self.graph = None;
        }
        if let Some(base) = self.parser.base_iri() {
            self.base = base.to_owned();
        }
        self.restart(None)
    }

    fn restart(&mut self, added_prefix: Option<(&str, &str)>) -> Result<()> {
        let graph = self.graph.take();
        let base = graph.as_ref().map_or(&self.base, |(_, base)| base);
        let prefixes = self.parser.prefixes().chain(added_prefix);
        self.parser = configure(prefixes, base, self.output.is_strict()).map_err(|cause| {
            self.output
                .malformed(Some(self.line), "prefix or base", cause)
        })?;
        self.fed = 0;
        if let Some(mistake) = graph
            .as_ref()
            .and_then(|(opening, _)| self.feed(opening, false))
        {
            return Err(self
                .output
                .malformed(Some(self.line), "TriG", mistake.problem));
        }
        self.graph = graph;
        self.quads.clear();
        Ok(())
    }

    fn line_at(&self, text: &[u8], offset: usize) -> Option<u64> {
        Some(self.line + line_ends(&text[..offset.min(text.len())]))
    }
}

fn configure<'a>(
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

/// Files that were joined end to end keep the byte-order mark that each began with.
fn without_mark(text: &[u8]) -> Cow<'_, [u8]> {
    let mark = memchr::memchr(BYTE_ORDER_MARK[0], text)
        .filter(|&at| text[at..].starts_with(BYTE_ORDER_MARK));
    match mark.filter(|&at| is_blank(&text[..at])) {
        Some(at) => Cow::Owned([&text[..at], &text[at + BYTE_ORDER_MARK.len()..]].concat()),
        None => Cow::Borrowed(text),
    }
}

/// Even one that is misspelt, or has rubbish before it.
fn may_be_directive(line: &[u8]) -> bool {
    let line = &line[line
        .iter()
        .position(u8::is_ascii_graphic)
        .unwrap_or(line.len())..];
    let second = line
        .split(u8::is_ascii_whitespace)
        .filter(|word| !word.is_empty())
        .nth(1);
    let binds_a_prefix = line.first().is_some_and(u8::is_ascii_alphabetic)
        && second.is_some_and(|word| word.ends_with(b":"));
    line.starts_with(b"@") || binds_a_prefix || recognise::is_directive(line)
}

fn is_blank(text: &[u8]) -> bool {
    let mut lines = text.split(|&byte| byte == b'\n');
    lines.all(|line| matches!(line.trim_ascii(), [] | [b'#', ..]))
}

fn line_ends(text: &[u8]) -> u64 {
    let ends = memchr::memchr2_iter(b'\n', b'\r', text);
    ends.filter(|&at| !text[at..].starts_with(b"\r\n")).count() as u64
}
