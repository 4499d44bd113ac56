//! What is inside a file, once its layers of compression are peeled off?
//!
//! Layers are known by their magic bytes, since names and media types are often wrong. Every
//! decoder reads all the streams of a file, and fails on one that is cut off.

use std::io::{self, BufReader, Cursor, Read};

use bzip2::bufread::MultiBzDecoder;
use flate2::bufread::MultiGzDecoder;
use liblzma::bufread::XzDecoder;

pub(super) const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

const HEAD_SIZE: u64 = 4096;
const READ_SIZE: usize = 64 << 10;
/// Packing twice is a common accident. A file can also be made to unpack to itself.
const MOST_LAYERS: usize = 4;

/// The first bytes of the content, and all of it. Neither has a leading byte-order mark.
pub(super) fn unpack(file: impl Read + 'static) -> io::Result<(Vec<u8>, Box<dyn Read>)> {
    let mut reader: Box<dyn Read> = Box::new(file);
    for _ in 0..=MOST_LAYERS {
        let mut head = Vec::new();
        reader.by_ref().take(HEAD_SIZE).read_to_end(&mut head)?;
        if head.starts_with(BYTE_ORDER_MARK) {
            head.drain(..BYTE_ORDER_MARK.len());
        }
        let whole = Cursor::new(head.clone()).chain(reader);
        let buffered = |whole| BufReader::with_capacity(READ_SIZE, whole);
        reader = match head[..] {
            [0x1F, 0x8B, ..] => Box::new(MultiGzDecoder::new(buffered(whole))),
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => Box::new(MultiBzDecoder::new(buffered(whole))),
            [0xFD, b'7', b'z', b'X', b'Z', 0, ..] => {
                Box::new(XzDecoder::new_multi_decoder(buffered(whole)))
            }
            // The second is a skippable frame, which parallel compressors write first.
            [0x28, 0xB5, 0x2F, 0xFD, ..] | [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..] => {
                Box::new(zstd::Decoder::with_buffer(buffered(whole))?)
            }
            _ => return Ok((head, Box::new(whole))),
        };
    }
    Err(io::Error::other(format!(
        "more than {MOST_LAYERS} layers of compression"
    )))
}
