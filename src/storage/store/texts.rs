//! Stores a list of texts, each with a numeric tag, in blocks that are compressed with LZ4.

use super::{Buffer, FileWriter, MappedFile, Packed, Section, varint};
use crate::base::error::{Error, ErrorKind, Result};

/// The uncompressed size at which a block is closed. It is small, because reading one text
/// decompresses its whole block.
const BLOCK: usize = 2048;

/// A list of tagged texts.
pub(crate) struct Texts {
    blocks: Section,
    /// The offset of each compressed block in `blocks`.
    block_starts: Packed,
    /// The number of the first text in each block.
    first_numbers: Packed,
}

impl Texts {
    pub(crate) fn write<'a>(
        file: &mut FileWriter,
        name: &str,
        texts: impl Iterator<Item = (u32, &'a str)>,
    ) -> Result<()> {
        let mut blocks = Buffer::default();
        let mut block = Buffer::default();
        let mut head = Vec::new();
        let mut compressed = Buffer::default();
        let mut block_starts = vec![0];
        let mut first_numbers = Vec::new();
        let mut texts = (0_u64..).zip(texts).peekable();
        while let Some((number, (tag, text))) = texts.next() {
            if block.is_empty() {
                first_numbers.push(number);
            }
            head.clear();
            varint::write(&mut head, tag.into());
            varint::write(&mut head, text.len() as u64);
            block.append(&head);
            block.append(text.as_bytes());
            if block.len() >= BLOCK || texts.peek().is_none() {
                // One text can be very long, so even a single block is compressed between buffers.
                compressed.resize(lz4_flex::block::get_maximum_output_size(block.len()), 0);
                let length = lz4_flex::compress_into(&block, &mut compressed).map_err(|cause| {
                    Error::new(
                        ErrorKind::Io,
                        format_args!("cannot compress a text: {cause}"),
                    )
                })?;
                blocks.append(&(block.len() as u32).to_le_bytes());
                blocks.append(&compressed[..length]);
                block_starts.push(blocks.len() as u64);
                block.clear();
            }
        }
        file.bytes(name, &blocks)?;
        Packed::write_slice(file, &format!("{name}.blocks"), &block_starts)?;
        Packed::write_slice(file, &format!("{name}.firsts"), &first_numbers)
    }

    pub(crate) fn open(file: &MappedFile, name: &str) -> Result<Self> {
        Ok(Self {
            blocks: file.section(name)?,
            block_starts: Packed::open(file, &format!("{name}.blocks"))?,
            first_numbers: Packed::open(file, &format!("{name}.firsts"))?,
        })
    }

    pub(crate) fn malformed(&self) -> Error {
        self.blocks.malformed()
    }

    pub(crate) fn reader(&self) -> TextReader<'_> {
        TextReader {
            texts: self,
            block: Vec::new(),
            first: 0,
            starts: Vec::new(),
        }
    }
}

/// Reads texts by number. It keeps the last block decompressed, so neighbouring texts are cheap.
pub(crate) struct TextReader<'a> {
    texts: &'a Texts,
    block: Vec<u8>,
    /// The number of the first text in `block`.
    first: usize,
    /// Where each text starts in `block`.
    starts: Vec<usize>,
}

impl TextReader<'_> {
    /// Returns the tag and the text with this number.
    pub(crate) fn get(&mut self, number: usize) -> Result<(u32, &str)> {
        if !(self.first..self.first + self.starts.len()).contains(&number) {
            self.decompress_block_of(number)?;
        }
        let text = self.starts.get(number - self.first).and_then(|&start| {
            let (tag, bytes) = take_entry(&mut &self.block[start..])?;
            Some((tag, str::from_utf8(bytes).ok()?))
        });
        text.ok_or_else(|| self.texts.malformed())
    }

    fn decompress_block_of(&mut self, number: usize) -> Result<()> {
        let texts = self.texts;
        let first_numbers = &texts.first_numbers;
        let after = first_numbers.lower_bound(0..first_numbers.len(), number as u64 + 1)?;
        let block = after.checked_sub(1).ok_or_else(|| texts.malformed())?;
        let compressed = texts.blocks.bytes(texts.block_starts.span(block)?)?;
        self.starts.clear();
        self.block =
            lz4_flex::decompress_size_prepended(compressed).map_err(|_| texts.malformed())?;
        self.first = first_numbers.get(block)? as usize;
        let mut rest = self.block.as_slice();
        while !rest.is_empty() {
            self.starts.push(self.block.len() - rest.len());
            take_entry(&mut rest).ok_or_else(|| texts.malformed())?;
        }
        Ok(())
    }
}

/// Takes one tag and text off the front of `bytes`.
fn take_entry<'a>(bytes: &mut &'a [u8]) -> Option<(u32, &'a [u8])> {
    Some((varint::read(bytes)? as u32, varint::read_bytes(bytes)?))
}
