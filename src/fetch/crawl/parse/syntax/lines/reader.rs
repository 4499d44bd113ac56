//! Reads a stream line by line without copying the lines, and can look ahead of the current one.

use std::io::{self, Cursor, Read};
use std::ops::Range;

use crate::fetch::crawl::parse::limits::{self, MAX_TOKEN_BYTES};
use crate::language::text::BYTE_ORDER_MARK;

/// The size of one read. It is small enough for the data to stay in the CPU cache between the
/// decoder and the parser.
const READ_SIZE: usize = 128 << 10;
const LOOKAHEAD: usize = 32 << 10;

/// A cursor over lines that end in LF, CR or both.
pub(crate) struct LineReader<R> {
    reader: R,
    buffer: Vec<u8>,
    /// How much of `buffer` is data.
    filled: usize,
    is_exhausted: bool,
    /// The range of the current line in `buffer`, without its line end.
    line: Range<usize>,
    number: u64,
    /// How many bytes of the stream come before `buffer`.
    passed: u64,
}

impl<R: Read> LineReader<R> {
    pub(crate) fn new(reader: R) -> Self {
        Self {
            reader,
            buffer: vec![0; READ_SIZE],
            filled: 0,
            is_exhausted: false,
            line: 0..0,
            number: 0,
            passed: 0,
        }
    }

    /// Moves to the next line, and says whether there is one.
    pub(crate) fn advance(&mut self) -> io::Result<bool> {
        self.number += 1;
        self.line.start = self.line.end;
        if self.number > 1 {
            self.buffer_at_least(2)?;
            self.line.start += match self.buffer[self.line.start..self.filled] {
                [] => return Ok(false),
                [b'\r', b'\n', ..] => 2,
                _ => 1,
            };
            self.line.end = self.line.start;
        }
        loop {
            let unsearched = &self.buffer[self.line.end..self.filled];
            if let Some(length) = memchr::memchr2(b'\n', b'\r', unsearched) {
                self.line.end += length;
                break;
            }
            self.line.end = self.filled;
            if self.is_exhausted {
                break;
            }
            if self.line.len() > MAX_TOKEN_BYTES {
                return Err(limits::too_long("the line"));
            }
            self.fill()?;
        }
        // A file that was made by concatenating others has a byte-order mark wherever one began.
        if self.line().starts_with(BYTE_ORDER_MARK) {
            self.line.start += BYTE_ORDER_MARK.len();
        }
        Ok(true)
    }

    pub(crate) fn line(&self) -> &[u8] {
        &self.buffer[self.line.clone()]
    }

    /// The number of the current line, counted from 1.
    pub(crate) fn number(&self) -> u64 {
        self.number
    }

    /// The offset in the stream at which the current line starts.
    pub(crate) fn offset(&self) -> u64 {
        self.passed + self.line.start as u64
    }

    pub(crate) fn reader(&mut self) -> &mut R {
        &mut self.reader
    }

    /// Passes over so many `lines`, from the current one to the one that ends at the offset `end`.
    pub(crate) fn pass_over(&mut self, lines: u64, end: u64) -> io::Result<()> {
        while self.passed + (self.filled as u64) < end && !self.is_exhausted {
            self.line = self.filled..self.filled;
            self.fill()?;
        }
        let end = (end.saturating_sub(self.passed) as usize).min(self.filled);
        self.line = end..end;
        self.number += lines - 1;
        Ok(())
    }

    /// Whether the stream stops in the current line, with no line end.
    pub(crate) fn is_unterminated(&self) -> bool {
        self.line.end == self.filled
    }

    /// Returns the current line and up to [`LOOKAHEAD`] bytes after it. The amount is fixed, so
    /// that decisions based on it do not depend on how much happens to be buffered.
    pub(crate) fn lookahead(&mut self) -> io::Result<&[u8]> {
        let wanted = self.line.len() + LOOKAHEAD;
        self.buffer_at_least(wanted)?;
        Ok(&self.buffer[self.line.start..self.filled.min(self.line.start + wanted)])
    }

    /// Returns the rest of the stream, from the start of the current line.
    pub(crate) fn into_rest(mut self) -> impl Read {
        self.buffer.truncate(self.filled);
        self.buffer.drain(..self.line.start);
        Cursor::new(self.buffer).chain(self.reader)
    }

    /// Buffers `length` bytes from the start of the line, or as many as there are.
    fn buffer_at_least(&mut self, length: usize) -> io::Result<()> {
        while self.filled - self.line.start < length && !self.is_exhausted {
            self.fill()?;
        }
        Ok(())
    }

    /// Moves the current line to the front of the buffer, and reads more input after it.
    fn fill(&mut self) -> io::Result<()> {
        if self.line.start > 0 {
            self.buffer.copy_within(self.line.start..self.filled, 0);
            self.filled -= self.line.start;
            self.passed += self.line.start as u64;
            self.line = 0..self.line.len();
        }
        if self.filled == self.buffer.len() {
            self.buffer.resize(self.filled + READ_SIZE, 0);
        }
        match self.reader.read(&mut self.buffer[self.filled..]) {
            Ok(0) => self.is_exhausted = true,
            Ok(length) => self.filled += length,
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
            Err(cause) => return Err(cause),
        }
        Ok(())
    }
}
