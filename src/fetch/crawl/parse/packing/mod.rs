//! Removes the layers of compression from a file, and opens archives.
//!
//! Layers are recognised by their magic bytes, since names and media types are often wrong. A new
//! compression is a variant of `Compression` in `decompress`. A new kind of archive needs a reader in
//! `archive`, a variant of `Archive` in `recognise`, and an arm in `read_archive` in `file`. The
//! extensions of either go into `dump/names` and `catalog/format`.

pub(crate) mod archive;
mod decompress;

use std::fs::File;
use std::io::{self, Cursor, Read, Seek};

use encoding_rs::Encoding;

use super::limits::{Allowance, MAX_LAYERS};
use super::recognise;
use super::refusal::refusal;
use crate::language::text;
use crate::storage::store::Memory;
use decompress::{Compression, Decompressor};

const HEAD_SIZE: u64 = 16 << 10;

/// A stream, with a copy of its first bytes for recognising its format.
pub(crate) struct Unpacked<'a> {
    pub(crate) head: Vec<u8>,
    /// The whole stream, including the bytes in `head`.
    pub(crate) stream: Box<dyn Read + 'a>,
    /// How many layers of compression and archives enclosed the stream.
    pub(crate) layers: usize,
}

impl<'a> Unpacked<'a> {
    fn new(mut stream: impl Read + 'a, layers: usize) -> io::Result<Self> {
        let mut head = Vec::new();
        stream.by_ref().take(HEAD_SIZE).read_to_end(&mut head)?;
        let stream = Box::new(Cursor::new(head.clone()).chain(stream));
        Ok(Self {
            head,
            stream,
            layers,
        })
    }

    /// Converts the text to UTF-8. The encoding that a source has `named` overrules XML's
    /// declaration, as it is the only remedy for a wrong one.
    pub(crate) fn decoded(self, named: Option<&'static Encoding>) -> io::Result<Self> {
        let named = named.or_else(|| recognise::declared_encoding(&self.head));
        Self::new(text::decoder(&self.head, self.stream, named), self.layers)
    }
}

/// Decompresses `stream` until it is no longer in a known compression format. `layers` is the
/// number of layers that enclose it already.
pub(crate) fn unpack<'a>(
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
    Err(refusal(format!(
        "the file has more than {MAX_LAYERS} layers of compression and archives; \
         unpack it and give `dump` what is inside"
    )))
}

/// Copies a stream to an unnamed temporary file, and rewinds that.
pub(crate) fn copy_to_temp_file(mut stream: impl Read) -> io::Result<File> {
    let mut file = Memory::temporary_file()?;
    io::copy(&mut stream, &mut file)?;
    file.rewind()?;
    Ok(file)
}
