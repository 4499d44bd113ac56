//! Finds words by their text, by a prefix or by an automaton, in finite state transducers (FSTs).
//!
//! An FST is read as one slice, which would have to pass its checksums whole. So the sorted words are cut
//! into *pieces* with an FST each, and a look-up reads only the pieces that can have its words.
//!
//! The value of a word is twice the number of earlier words that names have, plus one if a name has it too.
//! The other words are here only to correct typos.

use std::ops::Range;

use fst::IntoStreamer;
use fst::Streamer;
use fst::raw::{Builder, Fst};

use super::automaton::Automaton;
use crate::base::error::{Error, ErrorKind, Result};
use crate::storage::store::{Buffer, FileWriter, MappedFile, Packed, Section};

/// The number of words in a piece. Tests use few, so that their small vocabularies have several.
const PIECE: usize = if cfg!(test) { 32 } else { 2048 };

/// Whether a word may be offered as the correction of a typo. In a number, a typo gives another number.
pub(crate) fn may_correct(word: &str) -> bool {
    !word.contains(char::is_numeric) && (3..=42).contains(&word.chars().count())
}

pub(super) struct Words {
    pieces: Section,
    piece_starts: Packed,
    /// The first word of each piece.
    fences: Section,
    fence_starts: Packed,
}

impl Words {
    pub(super) fn open(file: &MappedFile) -> Result<Self> {
        Ok(Self {
            pieces: file.section("words")?,
            piece_starts: Packed::open(file, "words.pieces")?,
            fences: file.section("fences")?,
            fence_starts: Packed::open(file, "fences.starts")?,
        })
    }

    fn piece_count(&self) -> usize {
        self.piece_starts.len().saturating_sub(1)
    }

    fn piece(&self, piece: usize) -> Result<Fst<&[u8]>> {
        let bytes = self.pieces.bytes(self.piece_starts.span(piece)?)?;
        Fst::new(bytes).map_err(|_| self.pieces.malformed())
    }

    fn fence(&self, piece: usize) -> Result<&[u8]> {
        self.fences.bytes(self.fence_starts.span(piece)?)
    }

    /// The only piece that can have a word.
    fn piece_for(&self, word: &[u8]) -> Result<usize> {
        let mut pieces = 0..self.piece_count();
        while pieces.len() > 1 {
            let middle = pieces.start.midpoint(pieces.end);
            if self.fence(middle)? <= word {
                pieces.start = middle;
            } else {
                pieces.end = middle;
            }
        }
        Ok(pieces.start)
    }

    /// The id of a word, if a name has it.
    pub(super) fn id(&self, word: &str) -> Result<Option<u32>> {
        let value = self.piece(self.piece_for(word.as_bytes())?)?.get(word);
        let value = value.map(|it| it.value()).filter(|value| value & 1 == 1);
        Ok(value.map(|value| (value >> 1) as u32))
    }

    /// The id of the first word of a name that is not less than `start`, if there is any later word.
    pub(super) fn id_from(&self, start: &[u8]) -> Result<Option<u32>> {
        for piece in self.piece_for(start)?..self.piece_count() {
            let piece = self.piece(piece)?;
            if let Some((_, value)) = piece.range().ge(start).into_stream().next() {
                return Ok(Some((value.value() >> 1) as u32));
            }
        }
        Ok(None)
    }

    /// Calls `each` with the words that an automaton accepts.
    pub(super) fn search(
        &self,
        automaton: &Automaton<'_>,
        each: &mut dyn FnMut(&str),
    ) -> Result<()> {
        let mut pending = vec![Range {
            start: 0,
            end: self.piece_count(),
        }];
        while let Some(pieces) = pending.pop() {
            let is_last = pieces.end == self.piece_count();
            let high = (!is_last).then(|| self.fence(pieces.end)).transpose()?;
            if !automaton.may_accept_between(self.fence(pieces.start)?, high) {
                continue;
            }
            if pieces.len() > 1 {
                let middle = pieces.start.midpoint(pieces.end);
                pending.extend([middle..pieces.end, pieces.start..middle]);
            } else {
                automaton.search(&self.piece(pieces.start)?, each);
            }
        }
        Ok(())
    }
}

/// Collects the words, which must be distinct and ascend.
pub(super) struct WordWriter {
    pieces: Buffer<u8>,
    piece_starts: Buffer<u64>,
    fences: Buffer<u8>,
    fence_starts: Buffer<u64>,
    piece: Builder<Vec<u8>>,
    words: usize,
    named: u64,
}

impl WordWriter {
    pub(super) fn new() -> Self {
        Self {
            pieces: Buffer::default(),
            piece_starts: Buffer::filled(0, 1),
            fences: Buffer::default(),
            // The first fence is empty, so that any word belongs to some piece.
            fence_starts: Buffer::filled(0, 2),
            piece: Builder::memory(),
            words: 0,
            named: 0,
        }
    }

    pub(super) fn push(&mut self, word: &[u8], is_named: bool) -> Result<()> {
        if self.words > 0 && self.words.is_multiple_of(PIECE) {
            self.close_piece()?;
            self.fences.append(word);
            self.fence_starts.push(self.fences.len() as u64);
        }
        let value = self.named << 1 | u64::from(is_named);
        self.words += 1;
        self.named += u64::from(is_named);
        self.piece.insert(word, value).map_err(failure)
    }

    fn close_piece(&mut self) -> Result<()> {
        let piece = std::mem::replace(&mut self.piece, Builder::memory());
        self.pieces.append(&piece.into_inner().map_err(failure)?);
        self.piece_starts.push(self.pieces.len() as u64);
        Ok(())
    }

    pub(super) fn write(mut self, file: &mut FileWriter) -> Result<()> {
        self.close_piece()?;
        file.bytes("words", &self.pieces)?;
        Packed::write_slice(file, "words.pieces", &self.piece_starts)?;
        file.bytes("fences", &self.fences)?;
        Packed::write_slice(file, "fences.starts", &self.fence_starts)
    }
}

fn failure(cause: fst::Error) -> Error {
    Error::new(
        ErrorKind::Io,
        format_args!("cannot list the words of the names: {cause}"),
    )
}
