//! Where does each statement of Turtle or TriG end?
//!
//! The parser's own recovery looks for the next dot, even inside a string. This follows strings,
//! IRIs and comments without judging them, so that a bad statement can be left out whole.

use std::io::{self, Read};

use super::limits::{self, DEEPEST_NESTING, LONGEST_TOKEN};

const READ_SIZE: usize = 128 << 10;
/// A statement longer than this is handed on in parts.
const LONGEST_PIECE: usize = 1 << 20;

/// How far the end of a string is looked for, after its line has ended.
const LOOKAHEAD: usize = 32 << 10;
const AFTER_A_STRING: &[u8] = b".,;])}@^";

/// What ends a piece.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum End {
    Statement,
    GraphOpens,
    GraphCloses,
    /// The statement goes on in the next piece.
    Pause,
    File,
}

/// What the text of a piece shows to be wrong with it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Flaws {
    /// The offset of a string or IRI that its line does not close.
    pub(super) unclosed: Option<usize>,
    /// A long string is followed by a word, so its closing quotes may really open the next one.
    pub(super) has_doubtful_string: bool,
}

pub(super) struct Piece<'a> {
    pub(super) text: &'a [u8],
    pub(super) end: End,
    pub(super) ends_line: bool,
    pub(super) flaws: Flaws,
}

pub(super) struct Pieces<R> {
    reader: R,
    buffer: Vec<u8>,
    start: usize,
    is_exhausted: bool,
    /// Of the brackets that the earlier parts of this statement left open.
    depth: usize,
}

impl<R: Read> Pieces<R> {
    pub(super) fn new(reader: R) -> Self {
        Self {
            reader,
            buffer: Vec::new(),
            start: 0,
            is_exhausted: false,
            depth: 0,
        }
    }

    /// The last piece is the one that [`End::File`] ends.
    pub(super) fn next(&mut self) -> io::Result<Piece<'_>> {
        loop {
            let text = &self.buffer[self.start..];
            let mut scan = Scan {
                text,
                at: 0,
                depth: self.depth,
                flaws: Flaws::default(),
            };
            let end = scan.run(self.is_exhausted);
            let Scan {
                at, depth, flaws, ..
            } = scan;
            if depth > DEEPEST_NESTING {
                return Err(limits::too_deep("Turtle", DEEPEST_NESTING));
            }
            if end != End::File || self.is_exhausted {
                self.depth = if end == End::Pause { depth } else { 0 };
                self.start += at;
                let next = self.buffer[self.start..]
                    .iter()
                    .find(|byte| !matches!(byte, b' ' | b'\t'));
                return Ok(Piece {
                    ends_line: next.is_none_or(|byte| b"\r\n#".contains(byte)),
                    text: &self.buffer[self.start - at..self.start],
                    end,
                    flaws,
                });
            }
            self.fill()?;
        }
    }

    fn fill(&mut self) -> io::Result<()> {
        self.buffer.drain(..self.start);
        self.start = 0;
        let room = (LONGEST_PIECE + LONGEST_TOKEN).saturating_sub(self.buffer.len());
        if room == 0 {
            return Err(limits::too_long("a literal, IRI or comment"));
        }
        // The piece is scanned anew after each read, so the reads double.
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

struct Scan<'a> {
    text: &'a [u8],
    at: usize,
    depth: usize,
    flaws: Flaws,
}

impl Scan<'_> {
    fn run(&mut self, is_all: bool) -> End {
        while let Some(&byte) = self.text.get(self.at) {
            self.at += 1;
            match byte {
                b'.' => match self.text.get(self.at) {
                    Some(b' ' | b'\t' | b'\n' | b'\r' | b'#' | b'<') => return End::Statement,
                    None if is_all => return End::Statement,
                    _ => {}
                },
                b'{' => return End::GraphOpens,
                b'}' => return End::GraphCloses,
                b'[' | b'(' => self.depth += 1,
                b']' | b')' => self.depth = self.depth.saturating_sub(1),
                b'\\' => self.at += 1,
                b'#' => {
                    self.at +=
                        memchr::memchr2(b'\n', b'\r', self.rest()).unwrap_or(self.rest().len())
                }
                b'"' | b'\'' if self.rest().starts_with(&[byte; 2]) => self.long_string(byte),
                b'"' | b'\'' | b'<' => {
                    let opening = self.at - 1;
                    if !self.close_on_this_line(if byte == b'<' { b'>' } else { byte }) {
                        self.flaws.unclosed.get_or_insert(opening);
                        if byte == b'"' && !is_all && self.rest().len() < LOOKAHEAD {
                            break;
                        }
                        if byte == b'"' && self.close_on_a_later_line() {
                            continue;
                        }
                        let line = self.text[opening..self.at].trim_ascii_end();
                        if self.at < self.text.len() && (line.ends_with(b" .") || line == b"\".") {
                            return End::Statement;
                        }
                    }
                }
                b' ' | b'\t' | b'\n' | b',' | b';' if self.at > LONGEST_PIECE => return End::Pause,
                _ => {}
            }
            if self.depth > DEEPEST_NESTING {
                break;
            }
        }
        self.at = self.text.len();
        End::File
    }

    fn rest(&self) -> &[u8] {
        self.text.get(self.at..).unwrap_or_default()
    }

    /// Moves past `closing`, or else to the end of the line.
    fn close_on_this_line(&mut self, closing: u8) -> bool {
        let start = self.at;
        while let Some(length) = memchr::memchr3(closing, b'\n', b'\r', self.rest()) {
            self.at += length;
            if self.text[self.at] != closing {
                return false;
            }
            self.at += 1;
            if closing == b'>' || !is_escaped(&self.text[start..self.at - 1]) {
                return true;
            }
        }
        self.at = self.text.len();
        false
    }

    /// Moves past the next quote, if that can only be the end of a string with line breaks in it.
    fn close_on_a_later_line(&mut self) -> bool {
        let ahead = &self.rest()[..self.rest().len().min(LOOKAHEAD)];
        let mut quotes = memchr::memchr_iter(b'"', ahead).filter(|&at| !is_escaped(&ahead[..at]));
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
        self.at += if closes { quote + 1 } else { 0 };
        closes
    }

    fn long_string(&mut self, quote: u8) {
        self.at += 2;
        while let Some(length) = memchr::memchr2(quote, b'\\', self.rest()) {
            self.at += length;
            if self.rest().starts_with(&[quote; 3]) {
                self.at += 3;
                let next = self.rest().trim_ascii_start().first();
                self.flaws.has_doubtful_string |=
                    next.is_some_and(|byte| !AFTER_A_STRING.contains(byte));
                return;
            }
            self.at += if self.text[self.at] == quote { 1 } else { 2 };
        }
        self.at = self.text.len();
    }
}

/// Whether the character after `text` is escaped.
fn is_escaped(text: &[u8]) -> bool {
    text.iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 1
}
