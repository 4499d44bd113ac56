//! Finds where one JSON document ends, and enforces the limits on nesting and string length before
//! the JSON-LD parser sees it.

use std::io::{self, BufRead, Read};

use crate::fetch::crawl::parse::limits::{self, MAX_JSON_DEPTH, MAX_TOKEN_BYTES};

/// A reader that stops after the next top-level object or array. A stream may hold several, for
/// example one on each line.
pub(super) struct JsonDocument<R> {
    reader: R,
    depth: usize,
    state: State,
    string_length: usize,
    /// How many line ends have been read.
    pub(super) lines: u64,
}

/// Where in the document the next byte lies.
#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    /// Outside any string.
    Structure,
    String,
    /// Just after a backslash in a string.
    Escape,
    Ended,
}

impl<R: BufRead> JsonDocument<R> {
    pub(super) fn new(reader: R) -> Self {
        Self {
            reader,
            depth: 0,
            state: State::Structure,
            string_length: 0,
            lines: 0,
        }
    }
}

impl<R: BufRead> Read for JsonDocument<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut length = 0;
        for (&byte, copy) in self.reader.fill_buf()?.iter().zip(buffer) {
            match (self.state, byte) {
                (State::Ended, _) => break,
                (State::Structure, b'{' | b'[') => self.depth += 1,
                (State::Structure, b'}' | b']') if self.depth <= 1 => self.state = State::Ended,
                (State::Structure, b'}' | b']') => self.depth -= 1,
                (State::Structure, b'"') => (self.state, self.string_length) = (State::String, 0),
                (State::Structure, b'\n') => self.lines += 1,
                (State::Structure, _) => {}
                (State::Escape, _) => self.state = State::String,
                (State::String, b'"') => self.state = State::Structure,
                (State::String, b'\\') => self.state = State::Escape,
                (State::String, _) => self.string_length += 1,
            }
            if self.depth > MAX_JSON_DEPTH {
                return Err(limits::too_deep("JSON", MAX_JSON_DEPTH));
            }
            *copy = byte;
            length += 1;
        }
        if self.string_length > MAX_TOKEN_BYTES {
            return Err(limits::too_long("a string"));
        }
        self.reader.consume(length);
        Ok(length)
    }
}
