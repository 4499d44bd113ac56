//! Is a JSON file shallow enough for the JSON-LD parser, which recurses as deep as the file nests?

use std::io::{self, Read};

use super::output::refusal;

const DEEPEST_NESTING: usize = 128;

/// Passes JSON through, and fails before it nests deeply enough to overflow the stack.
pub(super) struct ShallowJson<R> {
    reader: R,
    depth: usize,
    state: State,
}

#[derive(Clone, Copy)]
enum State {
    Structure,
    String,
    Escape,
}

impl<R> ShallowJson<R> {
    pub(super) fn new(reader: R) -> Self {
        Self {
            reader,
            depth: 0,
            state: State::Structure,
        }
    }
}

impl<R: Read> Read for ShallowJson<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.reader.read(buffer)?;
        for byte in &buffer[..length] {
            match (self.state, byte) {
                (State::Structure, b'{' | b'[') => self.depth += 1,
                (State::Structure, b'}' | b']') => self.depth = self.depth.saturating_sub(1),
                (State::Structure, b'"') | (State::Escape, _) => self.state = State::String,
                (State::String, b'"') => self.state = State::Structure,
                (State::String, b'\\') => self.state = State::Escape,
                _ => {}
            }
            if self.depth > DEEPEST_NESTING {
                return Err(refusal(format!(
                    "the JSON nests more than {DEEPEST_NESTING} levels deep; flatten it"
                )));
            }
        }
        Ok(length)
    }
}
