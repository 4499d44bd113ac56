//! Decompresses the streams of one file, one after another.
//!
//! Parallel compressors write many streams, and archivers pad the last one with zeros. A stream
//! that is cut off, and anything else between or after the streams, is an error.

use std::io::{self, BufRead, Cursor, Read};

use bzip2::bufread::BzDecoder;
use flate2::bufread::{GzDecoder, ZlibDecoder};
use liblzma::bufread::XzDecoder;
use liblzma::stream::Stream;
use lz4_flex::frame::FrameDecoder;

const READ_SIZE: usize = 64 << 10;
/// How many bytes [`Compression::of`] looks at.
const MAGIC_BYTES: usize = 13;
/// The largest window that `zstd --long` writes, as a power of two.
const MAX_ZSTD_WINDOW_LOG: u32 = 31;
/// The size of a block in the legacy format of lz4, before compression.
const LZ4_LEGACY_BLOCK: usize = 8 << 20;
/// The most that such a block can take after compression.
const MAX_LZ4_LEGACY_PACKED: usize = LZ4_LEGACY_BLOCK + LZ4_LEGACY_BLOCK / 255 + 16;

/// The format of one compressed stream.
#[derive(Clone, Copy)]
pub(super) enum Compression {
    Gzip,
    Zlib,
    Bzip2,
    Xz,
    Lzma,
    Lzip,
    Zstd,
    Lz4,
    Lz4Legacy,
    /// A frame of zstd or lz4 that holds only metadata.
    Skippable,
}

impl Compression {
    /// Returns the format of the stream that `head` begins, if any.
    pub(super) fn of(head: &[u8]) -> Option<Self> {
        Some(match *head {
            [0x1F, 0x8B, ..] => Self::Gzip,
            [0x78, 0x01 | 0x5E | 0x9C | 0xDA, ..] => Self::Zlib,
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => Self::Bzip2,
            [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => Self::Xz,
            // This format has no magic bytes. These are the settings of every preset, and the top
            // of the data's size, which is either small or unknown.
            [0x5D, 0, _, _, _, _, _, _, _, _, _, 0 | 0xFF, 0 | 0xFF, ..] => Self::Lzma,
            [b'L', b'Z', b'I', b'P', 0 | 1, ..] => Self::Lzip,
            [0x28, 0xB5, 0x2F, 0xFD, ..] => Self::Zstd,
            [0x04, 0x22, 0x4D, 0x18, ..] => Self::Lz4,
            [0x02, 0x21, 0x4C, 0x18, ..] => Self::Lz4Legacy,
            [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => Self::Skippable,
            _ => return None,
        })
    }
}

/// A reader of the data in all the streams of a file.
pub(super) struct Decompressor<R: Read> {
    /// The decoder of the current stream, or `None` after the last.
    decoder: Option<Decoder<R>>,
}

impl<R: Read> Decompressor<R> {
    pub(super) fn new(packed: R) -> io::Result<Self> {
        let input = Input {
            packed,
            buffer: Vec::new(),
            start: 0,
        };
        Ok(Self {
            decoder: Decoder::for_next_stream(input)?,
        })
    }
}

impl<R: Read> Read for Decompressor<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = &mut self.decoder {
            let length = decoder.read(buffer)?;
            if length > 0 || buffer.is_empty() {
                return Ok(length);
            }
            if let Some(finished) = self.decoder.take() {
                self.decoder = Decoder::for_next_stream(finished.into_input())?;
            }
        }
        Ok(0)
    }
}

/// The decoder of one stream. It reads nothing beyond the stream's end.
enum Decoder<R: Read> {
    Gzip(GzDecoder<Input<R>>),
    Zlib(ZlibDecoder<Input<R>>),
    Bzip2(BzDecoder<Input<R>>),
    Lzma(XzDecoder<Input<R>>),
    Zstd(zstd::Decoder<'static, Input<R>>),
    Lz4(FrameDecoder<Input<R>>),
    /// The input, and the block that was last decompressed.
    Lz4Legacy(Input<R>, Cursor<Vec<u8>>),
}

impl<R: Read> Decoder<R> {
    fn for_next_stream(mut input: Input<R>) -> io::Result<Option<Self>> {
        loop {
            let head = input.peek(MAGIC_BYTES)?;
            if head.is_empty() {
                return Ok(None);
            }
            let zeros = head.iter().take_while(|&&byte| byte == 0).count();
            if zeros > 0 {
                input.consume(zeros);
                continue;
            }
            let compression = Compression::of(head)
                .ok_or_else(|| io::Error::other("other data follows a compressed stream"))?;
            let lzma = |input, stream| Self::Lzma(XzDecoder::new_stream(input, stream));
            return Ok(Some(match compression {
                Compression::Gzip => Self::Gzip(GzDecoder::new(input)),
                Compression::Zlib => Self::Zlib(ZlibDecoder::new(input)),
                Compression::Bzip2 => Self::Bzip2(BzDecoder::new(input)),
                Compression::Xz => lzma(input, Stream::new_stream_decoder(u64::MAX, 0)?),
                Compression::Lzma => lzma(input, Stream::new_lzma_decoder(u64::MAX)?),
                Compression::Lzip => lzma(input, Stream::new_lzip_decoder(u64::MAX, 0)?),
                Compression::Zstd => {
                    let mut decoder = zstd::Decoder::with_buffer(input)?.single_frame();
                    decoder.window_log_max(MAX_ZSTD_WINDOW_LOG)?;
                    Self::Zstd(decoder)
                }
                Compression::Lz4 => Self::Lz4(FrameDecoder::new(input)),
                Compression::Lz4Legacy => {
                    input.consume(4);
                    Self::Lz4Legacy(input, Cursor::default())
                }
                Compression::Skippable => {
                    input.consume(4);
                    let mut length = [0; 4];
                    input.read_exact(&mut length)?;
                    let mut frame = input.by_ref().take(u32::from_le_bytes(length).into());
                    io::copy(&mut frame, &mut io::sink())?;
                    continue;
                }
            }));
        }
    }

    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Gzip(decoder) => decoder.read(buffer),
            Self::Zlib(decoder) => decoder.read(buffer),
            Self::Bzip2(decoder) => decoder.read(buffer),
            Self::Lzma(decoder) => decoder.read(buffer),
            Self::Zstd(decoder) => decoder.read(buffer),
            Self::Lz4(decoder) => decoder.read(buffer),
            Self::Lz4Legacy(input, block) => {
                if block.fill_buf()?.is_empty() {
                    *block = Cursor::new(read_lz4_legacy_block(input)?);
                }
                block.read(buffer)
            }
        }
    }

    fn into_input(self) -> Input<R> {
        match self {
            Self::Gzip(decoder) => decoder.into_inner(),
            Self::Zlib(decoder) => decoder.into_inner(),
            Self::Bzip2(decoder) => decoder.into_inner(),
            Self::Lzma(decoder) => decoder.into_inner(),
            Self::Zstd(decoder) => decoder.finish(),
            Self::Lz4(decoder) => decoder.into_inner(),
            Self::Lz4Legacy(input, _) => input,
        }
    }
}

/// Decompresses the next block, or returns nothing at the end of the stream. The format has no end
/// mark, so it ends at whatever cannot be the length of a block.
fn read_lz4_legacy_block(input: &mut Input<impl Read>) -> io::Result<Vec<u8>> {
    let length = input.peek(4)?.first_chunk().copied();
    let length = length.map_or(0, u32::from_le_bytes) as usize;
    if !(1..=MAX_LZ4_LEGACY_PACKED).contains(&length) {
        return Ok(Vec::new());
    }
    input.consume(4);
    let mut packed = vec![0; length];
    input.read_exact(&mut packed)?;
    // One byte of lz4 stands for at most 255.
    let capacity = LZ4_LEGACY_BLOCK.min(length * 255);
    lz4_flex::block::decompress(&packed, capacity).map_err(io::Error::other)
}

/// The compressed bytes, buffered so that the start of the next stream can be looked at.
struct Input<R> {
    packed: R,
    buffer: Vec<u8>,
    /// The offset in `buffer` of the first byte that has not been consumed.
    start: usize,
}

impl<R: Read> Input<R> {
    /// Returns at least `length` bytes without consuming them, or all that are left.
    fn peek(&mut self, length: usize) -> io::Result<&[u8]> {
        if self.buffer.len() - self.start < length {
            self.buffer.drain(..self.start);
            self.start = 0;
            let mut more = self.packed.by_ref().take(READ_SIZE as u64);
            more.read_to_end(&mut self.buffer)?;
        }
        Ok(&self.buffer[self.start..])
    }
}

impl<R: Read> BufRead for Input<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.peek(1)
    }

    fn consume(&mut self, length: usize) {
        self.start += length;
    }
}

impl<R: Read> Read for Input<R> {
    /// Fails at the end of the input. Decoders read only what a stream must still hold, and that of
    /// lz4 would take the end of the input for the end of the stream.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.peek(1)?.read(buffer)?;
        if length == 0 && !buffer.is_empty() {
            return Err(io::Error::other("it ends inside a compressed stream"));
        }
        self.consume(length);
        Ok(length)
    }
}
