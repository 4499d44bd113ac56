//! Splits a stream into decoded lines, whatever its line breaks.

use std::io::{self, BufRead, BufReader, Read};

use encoding_rs::Encoding;

use crate::language::text::{decoder, text_of_line};

/// Bounds the memory that a file without line breaks can take. A JSON line may carry long lists
/// of expected results beside its keywords, so the limit is far above any query.
pub(super) const MAX_LINE_BYTES: usize = 4 << 20;

/// The text of a line without its line break, or why it is no text.
pub(super) type Line = Result<String, String>;

/// Reads a line at a time. It never waits for more input than one line, so that a program can write a
/// query and read the answer.
pub(super) struct Lines {
    reader: BufReader<Box<dyn Read + Send>>,
    /// The number of the last line read, from 1.
    pub number: u64,
    /// Whether the last line ended in CR, so that an LF may still belong to it.
    after_return: bool,
}

impl Lines {
    pub(super) fn new(reader: impl Read + Send + 'static) -> Self {
        Self {
            reader: BufReader::new(Box::new(reader)),
            number: 0,
            after_return: false,
        }
    }

    /// Reads up to the next LF, CR LF or CR.
    pub(super) fn next(&mut self) -> io::Result<Option<Line>> {
        // A decoder waits for three bytes, which a first line need not have.
        if self.number == 0 && Encoding::for_bom(self.reader.fill_buf()?).is_some() {
            let start = self.reader.buffer().to_owned();
            let undecoded = std::mem::replace(&mut self.reader, nothing());
            self.reader = BufReader::new(Box::new(decoder(&start, undecoded, None)));
        }
        if std::mem::take(&mut self.after_return) && self.reader.fill_buf()?.starts_with(b"\n") {
            self.reader.consume(1);
        }
        let mut line = Vec::new();
        loop {
            let buffer = self.reader.fill_buf()?;
            if buffer.is_empty() {
                if line.is_empty() {
                    return Ok(None);
                }
                break;
            }
            let end = memchr::memchr2(b'\n', b'\r', buffer);
            if line.len() <= MAX_LINE_BYTES {
                line.extend_from_slice(&buffer[..end.unwrap_or(buffer.len())]);
            }
            self.after_return = end.is_some_and(|end| buffer[end] == b'\r');
            let used = end.map_or(buffer.len(), |end| end + 1);
            self.reader.consume(used);
            if end.is_some() {
                break;
            }
        }
        self.number += 1;
        Ok(Some(text_of(&line)))
    }

    /// The lines that have already arrived whole and are not blank. They stay unread.
    pub(super) fn ahead(&self) -> Vec<String> {
        let buffered = self.reader.buffer();
        let whole = buffered.iter().rposition(|byte| b"\r\n".contains(byte));
        let text = String::from_utf8_lossy(&buffered[..whole.unwrap_or(0)]);
        text.split(['\r', '\n'])
            .filter(|line| !line.trim().is_empty())
            .map(str::to_owned)
            .collect()
    }

    pub(super) fn close(&mut self) {
        self.reader = nothing();
    }
}

fn nothing() -> BufReader<Box<dyn Read + Send>> {
    BufReader::new(Box::new(io::empty()))
}

fn text_of(line: &[u8]) -> Line {
    if line.len() > MAX_LINE_BYTES {
        let limit = MAX_LINE_BYTES >> 20;
        return Err(format!(
            "the line is longer than {limit} MiB; write one query a line"
        ));
    }
    if line.starts_with(b"PK\x03\x04") {
        return Err(
            "this is a zip file, such as a spreadsheet; save the queries as CSV".to_owned(),
        );
    }
    text_of_line(line)
        .map(str::to_owned)
        .map_err(|problem| format!("the line {problem}"))
}
