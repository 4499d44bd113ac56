//! Removes the layers of compression from a file.
//!
//! Layers are recognised by their magic bytes, since names and media types are often wrong.

use std::io::{self, Cursor, Read};

use encoding_rs_io::DecodeReaderBytesBuilder;

use super::decompress::{Compression, Decompressor};
use super::limits::{self, Allowance, MAX_LAYERS};
use super::recognise;
use crate::text::BYTE_ORDER_MARK;

const HEAD_SIZE: u64 = 16 << 10;

/// A stream, with a copy of its first bytes for recognising its format.
pub(super) struct Unpacked<'a> {
    pub(super) head: Vec<u8>,
    /// The whole stream, including the bytes in `head`.
    pub(super) stream: Box<dyn Read + 'a>,
    /// How many layers of compression and archives enclosed the stream.
    pub(super) layers: usize,
}

impl<'a> Unpacked<'a> {
    fn new(mut stream: impl Read + 'a, layers: usize) -> io::Result<Self> {
        let mut head = Vec::new();
        stream.by_ref().take(HEAD_SIZE).read_to_end(&mut head)?;
        if head.starts_with(BYTE_ORDER_MARK) {
            head.drain(..BYTE_ORDER_MARK.len());
        }
        let stream = Box::new(Cursor::new(head.clone()).chain(stream));
        Ok(Self {
            head,
            stream,
            layers,
        })
    }

    /// Converts the text to UTF-8, without a leading byte-order mark.
    pub(super) fn decoded(self) -> io::Result<Self> {
        let Some(encoding) = recognise::encoding(&self.head) else {
            return Ok(self);
        };
        let decoder = DecodeReaderBytesBuilder::new()
            .encoding(Some(encoding))
            .build(self.stream);
        Self::new(decoder, self.layers)
    }
}

/// Decompresses `stream` until it is no longer in a known compression format. `layers` is the
/// number of layers that enclose it already.
pub(super) fn unpack<'a>(
    stream: impl Read + 'a,
    layers: usize,
    allowance: &Allowance,
) -> io::Result<Unpacked<'a>> {
    let mut content = Unpacked::new(stream, layers)?;
    while content.layers <= MAX_LAYERS {
        // A tar archive begins with the name of a member, which can look like magic bytes.
        if Compression::of(&content.head).is_none() || recognise::is_tar_header(&content.head) {
            return Ok(content);
        }
        let decoder = Decompressor::new(content.stream)?;
        content = Unpacked::new(allowance.track_expanded(decoder), content.layers + 1)?;
    }
    Err(limits::too_many_layers())
}
