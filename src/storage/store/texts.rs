//! Stores a list of texts, each with a numeric tag, in blocks that are compressed with LZ4.

use std::ops::Range;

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
    pub(crate) fn write(
        file: &mut FileWriter,
        name: &str,
        texts: impl Iterator<Item = (u32, impl AsRef<[u8]>)>,
    ) -> Result<()> {
        let mut blocks = Buffer::default();
        let mut block = Buffer::default();
        let mut head = Vec::new();
        let mut compressed = Buffer::default();
        let mut block_starts = vec![0];
        let mut first_numbers = Vec::new();
        let mut texts = (0_u64..).zip(texts).peekable();
        while let Some((number, (tag, text))) = texts.next() {
            let text = text.as_ref();
            if block.is_empty() {
                first_numbers.push(number);
            }
            head.clear();
            varint::write(&mut head, tag.into());
            varint::write(&mut head, text.len() as u64);
            block.append(&head);
            block.append(text);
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
            blocks: Default::default(),
        }
    }
}

/// Reads texts by number. It keeps two blocks decompressed, so neighbouring texts are cheap, even if a text from
/// elsewhere is read between them.
pub(crate) struct TextReader<'a> {
    texts: &'a Texts,
    /// The one that was used last comes first.
    blocks: [OpenBlock; 2],
}

/// A decompressed block.
#[derive(Default)]
struct OpenBlock {
    bytes: Vec<u8>,
    /// The numbers of its texts. The last block takes all further numbers.
    numbers: Range<usize>,
    /// Where its first texts start. The others are found when they are asked for.
    starts: Vec<usize>,
}

impl TextReader<'_> {
    /// Returns the tag and the text with this number.
    pub(crate) fn get(&mut self, number: usize) -> Result<(u32, &str)> {
        if !self.blocks[0].numbers.contains(&number) {
            self.blocks.swap(0, 1);
        }
        let block = &mut self.blocks[0];
        if !block.numbers.contains(&number) {
            block.open(self.texts, number)?;
        }
        block.get(number).ok_or_else(|| self.texts.malformed())
    }
}

impl OpenBlock {
    /// Decompresses the block that has a text.
    fn open(&mut self, texts: &Texts, number: usize) -> Result<()> {
        self.numbers = 0..0;
        let first_numbers = &texts.first_numbers;
        let after = first_numbers.lower_bound(0..first_numbers.len(), number as u64 + 1)?;
        let block = after.checked_sub(1).ok_or_else(|| texts.malformed())?;
        let stored = texts.blocks.bytes(texts.block_starts.span(block)?)?;
        let (length, compressed) = stored
            .split_first_chunk()
            .ok_or_else(|| texts.malformed())?;
        self.bytes.resize(u32::from_le_bytes(*length) as usize, 0);
        lz4_flex::decompress_into(compressed, &mut self.bytes).map_err(|_| texts.malformed())?;
        self.starts.clear();
        self.starts.push(0);
        self.numbers = if after < first_numbers.len() {
            first_numbers.span(block)?
        } else {
            first_numbers.get(block)? as usize..usize::MAX
        };
        Ok(())
    }

    fn get(&mut self, number: usize) -> Option<(u32, &str)> {
        let index = number.checked_sub(self.numbers.start)?;
        let mut rest = &self.bytes[*self.starts.last()?..];
        while self.starts.len() <= index {
            take_entry(&mut rest)?;
            self.starts.push(self.bytes.len() - rest.len());
        }
        let (tag, bytes) = take_entry(&mut &self.bytes[self.starts[index]..])?;
        Some((tag, str::from_utf8(bytes).ok()?))
    }
}

/// Takes one tag and text off the front of `bytes`.
fn take_entry<'a>(bytes: &mut &'a [u8]) -> Option<(u32, &'a [u8])> {
    Some((varint::read(bytes)? as u32, varint::read_bytes(bytes)?))
}
