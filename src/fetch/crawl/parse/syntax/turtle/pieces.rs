//! Splits Turtle or TriG into pieces, each of which is normally one statement.
//!
//! After an error, the parser's own recovery looks for the next dot, even one inside a string. This
//! module tracks where strings, IRIs and comments begin and end, without validating them, so that a
//! bad statement can be skipped as a whole.

use std::io::{self, Read};

use crate::fetch::crawl::parse::limits::{self, MAX_NESTING_DEPTH, MAX_TOKEN_BYTES};
use crate::fetch::crawl::parse::syntax::marks::is_arrow;
use crate::fetch::crawl::parse::syntax::n3::{self, Extent};
use crate::fetch::crawl::parse::syntax::quoted::{self, MAX_TRIPLE_DEPTH};

const READ_SIZE: usize = 128 << 10;
/// A statement with more bytes than this is split into several pieces, to bound memory use.
const MAX_PIECE_BYTES: usize = 1 << 20;

/// How many bytes are searched for the closing quote of a string that is not closed on its line.
const LOOKAHEAD: usize = 32 << 10;
/// The characters that can follow a string in valid Turtle or TriG.
const AFTER_A_STRING: &[u8] = b".,;])}@^";
/// What else can follow one since RDF 1.2.
const AFTER_A_STRING_IN_RDF_12: [&[u8]; 4] = [b"{|", b"|}", b">>", b"~"];

/// What ends a piece.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum End {
    Statement,
    GraphOpens,
    GraphCloses,
    /// The piece has reached its maximum size, and the statement continues in the next one.
    SizeLimit,
    File,
}

/// The mistakes that were noticed in a piece while looking for its end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Flaws {
    /// The offset of the first string or IRI that is not closed on its line.
    pub(super) unclosed: Option<usize>,
    /// The offset of one of N3's arrows, which the parser would take for the start of an IRI.
    pub(super) arrow: Option<usize>,
    /// Whether a long string is followed by something that cannot follow a string. Its closing
    /// quotes may then really be the opening quotes of the next string.
    pub(super) has_ambiguous_string: bool,
}

/// A stretch of the input that is given to the parser in one go.
pub(super) struct Piece<'a> {
    pub(super) text: &'a [u8],
    pub(super) end: End,
    /// Whether only blanks or a comment follow the piece on its line.
    pub(super) ends_line: bool,
    pub(super) flaws: Flaws,
    /// If the piece ends in a brace that could open a formula of N3, the whole statement that it
    /// would then begin.
    pub(super) with_formulas: Option<&'a [u8]>,
}

/// Reads a stream one piece at a time.
pub(super) struct PieceReader<R> {
    reader: R,
    buffer: Vec<u8>,
    /// The offset in `buffer` of the next piece.
    start: usize,
    is_exhausted: bool,
    /// How many brackets the earlier pieces of the current statement left open.
    depth: usize,
    /// How many quoted triples they left open.
    triple_depth: usize,
    is_in_graph: bool,
}

impl<R: Read> PieceReader<R> {
    pub(super) fn new(reader: R) -> Self {
        Self {
            reader,
            buffer: Vec::new(),
            start: 0,
            is_exhausted: false,
            depth: 0,
            triple_depth: 0,
            is_in_graph: false,
        }
    }

    /// Returns the next piece. The last one ends with [`End::File`].
    pub(super) fn next(&mut self) -> io::Result<Piece<'_>> {
        loop {
            let text = &self.buffer[self.start..];
            let mut scan = Scan {
                text,
                offset: 0,
                depth: self.depth,
                triple_depth: self.triple_depth,
                flaws: Flaws::default(),
            };
            let end = scan.run(self.is_exhausted);
            let Scan {
                offset,
                depth,
                triple_depth,
                flaws,
                ..
            } = scan;
            if depth > MAX_NESTING_DEPTH {
                return Err(limits::too_deep("Turtle", MAX_NESTING_DEPTH));
            }
            if triple_depth > MAX_TRIPLE_DEPTH {
                return Err(quoted::too_deep());
            }
            let extent = match end {
                End::GraphOpens if !self.is_in_graph => {
                    n3::extent(&text[..text.len().min(MAX_PIECE_BYTES)])
                }
                _ => Extent::NotN3,
            };
            let needs_more = match extent {
                Extent::Unfinished => text.len() < MAX_PIECE_BYTES,
                // Only the next byte shows that a dot ends the statement.
                Extent::Length(length) => length == text.len(),
                Extent::NotN3 => end == End::File,
            };
            if !needs_more || self.is_exhausted {
                (self.depth, self.triple_depth) = match end {
                    End::SizeLimit => (depth, triple_depth),
                    _ => (0, 0),
                };
                self.is_in_graph =
                    end == End::GraphOpens || (self.is_in_graph && end != End::GraphCloses);
                let with_formulas = match extent {
                    Extent::Length(length) if length > offset => {
                        Some(self.start..self.start + length)
                    }
                    _ => None,
                };
                self.start += offset;
                let next = self.buffer[self.start..]
                    .iter()
                    .find(|byte| !matches!(byte, b' ' | b'\t'));
                return Ok(Piece {
                    ends_line: next.is_none_or(|byte| b"\r\n#".contains(byte)),
                    text: &self.buffer[self.start - offset..self.start],
                    end,
                    flaws,
                    with_formulas: with_formulas.map(|range| &self.buffer[range]),
                });
            }
            self.fill()?;
        }
    }

    /// Moves past the `length` bytes by which the last piece's `with_formulas` is longer than it.
    pub(super) fn skip_formulas(&mut self, length: usize) {
        self.start += length;
        self.is_in_graph = false;
    }

    /// Drops the pieces that have been returned, and reads more input.
    fn fill(&mut self) -> io::Result<()> {
        self.buffer.drain(..self.start);
        self.start = 0;
        let room = (MAX_PIECE_BYTES + MAX_TOKEN_BYTES).saturating_sub(self.buffer.len());
        if room == 0 {
            return Err(limits::too_long("a literal, IRI or comment"));
        }
        // The piece is scanned from its start after each read. Doubling the buffer keeps the total
        // work linear.
        let wanted = self.buffer.len().max(READ_SIZE).min(room);
        let length = self
            .reader
            .by_ref()
            .take(wanted as u64)
            .read_to_end(&mut self.buffer)?;
        self.is_exhausted = length < wanted;
        Ok(())
    }
}

/// One attempt to find the end of a piece in the text that is buffered.
struct Scan<'a> {
    text: &'a [u8],
    offset: usize,
    depth: usize,
    triple_depth: usize,
    flaws: Flaws,
}

impl Scan<'_> {
    /// Advances to the end of the piece. Returns [`End::File`] if the text runs out first, which is
    /// the real end of the file only if `is_end_of_input` is true.
    fn run(&mut self, is_end_of_input: bool) -> End {
        while let Some(&byte) = self.text.get(self.offset) {
            self.offset += 1;
            match byte {
                // A dot can also be part of a number or a name, so the next byte decides.
                b'.' => match self.text.get(self.offset) {
                    Some(b' ' | b'\t' | b'\n' | b'\r' | b'#' | b'<') => return End::Statement,
                    None if is_end_of_input => return End::Statement,
                    _ => {}
                },
                // These are the brackets of an annotation, and of a quoted triple.
                b'{' if self.rest().starts_with(b"|") => self.depth += 1,
                b'|' if self.rest().starts_with(b"}") => {
                    self.offset += 1;
                    self.depth = self.depth.saturating_sub(1);
                }
                b'<' if self.rest().starts_with(b"<") => {
                    self.offset += 1;
                    self.triple_depth += 1;
                }
                b'>' if self.rest().starts_with(b">") => {
                    self.offset += 1;
                    self.triple_depth = self.triple_depth.saturating_sub(1);
                }
                b'<' if is_arrow(self.rest()) => self.flaws.arrow = Some(self.offset - 1),
                // The next byte tells a graph from an annotation.
                b'{' if self.rest().is_empty() && !is_end_of_input => break,
                b'{' => return End::GraphOpens,
                b'}' => return End::GraphCloses,
                b'[' | b'(' => self.depth += 1,
                b']' | b')' => self.depth = self.depth.saturating_sub(1),
                b'\\' => self.offset += 1,
                b'#' => {
                    self.offset +=
                        memchr::memchr2(b'\n', b'\r', self.rest()).unwrap_or(self.rest().len())
                }
                b'"' | b'\'' if self.rest().starts_with(&[byte; 2]) => self.skip_long_string(byte),
                b'"' | b'\'' | b'<' => {
                    let opening = self.offset - 1;
                    if !self.close_on_this_line(if byte == b'<' { b'>' } else { byte }) {
                        self.flaws.unclosed.get_or_insert(opening);
                        // Ask for more input first, so that the result does not depend on how much
                        // happens to be buffered.
                        if byte == b'"' && !is_end_of_input && self.rest().len() < LOOKAHEAD {
                            break;
                        }
                        if byte == b'"' && self.close_on_a_later_line() {
                            continue;
                        }
                        // The closing character is missing. If the line ends like a statement, the
                        // damage is taken to end there too.
                        let line = self.text[opening..self.offset].trim_ascii_end();
                        if self.offset < self.text.len()
                            && (line.ends_with(b" .") || line == b"\".")
                        {
                            return End::Statement;
                        }
                    }
                }
                b' ' | b'\t' | b'\n' | b'\r' | b',' | b';' if self.offset > MAX_PIECE_BYTES => {
                    return End::SizeLimit;
                }
                _ => {}
            }
            if self.depth > MAX_NESTING_DEPTH || self.triple_depth > MAX_TRIPLE_DEPTH {
                break;
            }
        }
        self.offset = self.text.len();
        End::File
    }

    fn rest(&self) -> &[u8] {
        self.text.get(self.offset..).unwrap_or_default()
    }

    /// Moves past `closing` and returns true, or else moves to the end of the line.
    fn close_on_this_line(&mut self, closing: u8) -> bool {
        let start = self.offset;
        while let Some(length) = memchr::memchr3(closing, b'\n', b'\r', self.rest()) {
            self.offset += length;
            if self.text[self.offset] != closing {
                return false;
            }
            self.offset += 1;
            if closing == b'>' || !is_escaped(&self.text[start..self.offset - 1]) {
                return true;
            }
        }
        self.offset = self.text.len();
        false
    }

    /// Moves past the next quote and returns true if that quote clearly closes a string that
    /// contains line breaks: it is the last on its line, and punctuation follows it.
    fn close_on_a_later_line(&mut self) -> bool {
        let ahead = &self.rest()[..self.rest().len().min(LOOKAHEAD)];
        let mut quotes =
            memchr::memchr_iter(b'"', ahead).filter(|&offset| !is_escaped(&ahead[..offset]));
        let Some(quote) = quotes.next() else {
            return false;
        };
        let after = &ahead[quote + 1..];
        let line = &after[..memchr::memchr2(b'\n', b'\r', after).unwrap_or(after.len())];
        let closes = !line.contains(&b'"')
            && line
                .trim_ascii()
                .first()
                .is_some_and(|byte| AFTER_A_STRING.contains(byte));
        self.offset += if closes { quote + 1 } else { 0 };
        closes
    }

    /// Moves past a string in triple quotes, whose first quote has been consumed.
    fn skip_long_string(&mut self, quote: u8) {
        self.offset += 2;
        while let Some(length) = memchr::memchr2(quote, b'\\', self.rest()) {
            self.offset += length;
            if self.rest().starts_with(&[quote; 3]) {
                self.offset += 3;
                let rest = self.rest().trim_ascii_start();
                self.flaws.has_ambiguous_string |= rest
                    .first()
                    .is_some_and(|byte| !AFTER_A_STRING.contains(byte))
                    && !AFTER_A_STRING_IN_RDF_12
                        .iter()
                        .any(|sign| rest.starts_with(sign));
                return;
            }
            self.offset += if self.text[self.offset] == quote {
                1
            } else {
                2
            };
        }
        self.offset = self.text.len();
    }
}

/// Whether the character after `text` is escaped.
fn is_escaped(text: &[u8]) -> bool {
    text.iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 1
}
