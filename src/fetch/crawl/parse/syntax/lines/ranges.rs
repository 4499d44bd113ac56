//! Reads ahead in a long file of lines, and has idle machines parse its ranges meanwhile.

use std::collections::VecDeque;
use std::io::{self, Cursor, Read};
use std::ops::Range;

use crate::storage::shard::{ScannedRange, ScannedTriples};

const RANGE_BYTES: u64 = if cfg!(test) { 300 } else { 1 << 20 };
/// So many bytes at the start of a file are never divided. Most Turtle has given itself away by then.
const UNDIVIDED_BYTES: u64 = 4 * RANGE_BYTES;

/// The machines that can run [`scan_range`](crate::fetch::crawl::scan_range) for this one. A range for which a
/// method returns `None` is parsed here.
pub(crate) trait Helpers {
    /// How many ranges they can usefully have at once. It is 0 while none of them is idle.
    fn capacity(&self) -> usize;
    /// Hands a range over, and returns a ticket for the result.
    fn submit(&self, text: &[u8], is_strict: bool) -> Option<u64>;
    /// Waits for a result.
    fn collect(&self, ticket: u64) -> Option<Vec<u8>>;
}

/// A reader that gives exactly the bytes and errors of another, and may have the triples of the lines
/// that come next.
pub(crate) struct Ranges<'a, R> {
    stream: R,
    helpers: Option<&'a dyn Helpers>,
    is_strict: bool,
    /// How many bytes have been taken from `stream`, not counting `rest`.
    offset: u64,
    /// The ranges that have been read ahead, and what follows the last line end in them.
    ahead: VecDeque<Cursor<Vec<u8>>>,
    rest: Vec<u8>,
    /// How the stream has ended, until that is passed on.
    end: Option<io::Result<usize>>,
    /// The offsets and the ticket of each range that the helpers have.
    submitted: VecDeque<(Range<u64>, u64)>,
    current: Current,
}

/// The last range that came back.
#[derive(Default)]
struct Current {
    start: u64,
    range: ScannedRange,
    notes: Vec<[Option<u32>; 2]>,
    /// How many of its stretches, and of its triples, have been passed.
    stretches: usize,
    triples: usize,
}

impl<'a, R: Read> Ranges<'a, R> {
    pub(crate) fn new(stream: R, helpers: Option<&'a dyn Helpers>, is_strict: bool) -> Self {
        Self {
            stream,
            helpers,
            is_strict,
            offset: 0,
            ahead: VecDeque::new(),
            rest: Vec::new(),
            end: None,
            submitted: VecDeque::new(),
            current: Current::default(),
        }
    }

    /// Returns the stretch of lines that starts at `offset`, if a helper has parsed one, and the offset at
    /// which its last line ends. The offsets of the calls must ascend.
    #[inline]
    pub(crate) fn stretch_at(&mut self, offset: u64) -> Option<(ScannedTriples<'_>, u64)> {
        let helpers = self.helpers?;
        let is_reached = |(offsets, _): &mut (Range<u64>, u64)| offsets.start <= offset;
        while let Some((offsets, ticket)) = self.submitted.pop_front_if(is_reached) {
            let range = helpers.collect(ticket);
            let range = range.and_then(|bytes| ScannedRange::decode(&bytes));
            let range = range.unwrap_or_default();
            self.current = Current {
                start: offsets.start,
                notes: vec![[None; 2]; range.terms()],
                range,
                ..Current::default()
            };
        }
        let current = &mut self.current;
        loop {
            let [start, end, lines] = current
                .range
                .stretches
                .get(current.stretches)?
                .map(u64::from);
            if current.start + start > offset {
                return None;
            }
            let triples = current.triples..current.triples + lines as usize;
            current.stretches += 1;
            current.triples = triples.end;
            // A range may begin inside a line. Its first stretch then starts where no line does.
            if current.start + start == offset && lines > 0 {
                let stretch = ScannedTriples::new(&current.range, triples, &mut current.notes);
                return Some((stretch, current.start + end));
            }
        }
    }

    fn read_ahead(&mut self, helpers: &dyn Helpers) {
        while self.end.is_none() && self.ahead.len() < helpers.capacity() {
            let mut text = std::mem::take(&mut self.rest);
            text.reserve(RANGE_BYTES as usize);
            match (&mut self.stream).take(RANGE_BYTES).read_to_end(&mut text) {
                Ok(length) if length as u64 == RANGE_BYTES => {}
                outcome => self.end = Some(outcome.map(|_| 0)),
            }
            let start = self.offset;
            if let Some(last) = memchr::memrchr(b'\n', &text) {
                self.rest = text.split_off(last + 1);
                let offsets = start..start + text.len() as u64;
                let ticket = helpers.submit(&text, self.is_strict);
                self.submitted.extend(ticket.map(|it| (offsets, it)));
            }
            self.offset += text.len() as u64;
            self.ahead.push_back(Cursor::new(text));
        }
    }
}

impl<R> Ranges<'_, R> {
    /// Stops dividing, because the rest of the file is not read by lines.
    pub(crate) fn dismiss_helpers(&mut self) {
        if let Some(helpers) = self.helpers.take() {
            // A result that nobody takes would stay in memory.
            for (_, ticket) in self.submitted.drain(..) {
                helpers.collect(ticket);
            }
        }
    }
}

impl<R: Read> Read for Ranges<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if let Some(helpers) = self.helpers.filter(|_| self.offset >= UNDIVIDED_BYTES) {
                self.read_ahead(helpers);
            }
            match self.ahead.front_mut().map(|text| text.read(buffer)) {
                Some(Ok(0)) if !buffer.is_empty() => drop(self.ahead.pop_front()),
                Some(outcome) => return outcome,
                None if self.rest.is_empty() => break,
                None => {
                    self.offset += self.rest.len() as u64;
                    let rest = std::mem::take(&mut self.rest);
                    self.ahead.push_back(Cursor::new(rest));
                }
            }
        }
        if let Some(end) = &mut self.end {
            return std::mem::replace(end, Ok(0));
        }
        let length = self.stream.read(buffer)?;
        self.offset += length as u64;
        Ok(length)
    }
}

impl<R> Drop for Ranges<'_, R> {
    fn drop(&mut self) {
        self.dismiss_helpers();
    }
}
