//! Turns bytes into text. They are UTF-8, unless a byte order mark or the caller says otherwise.

use std::io::{self, BufReader, Read};

use encoding_rs::{Encoding, UTF_8};
use encoding_rs_io::DecodeReaderBytesBuilder;
use memchr::memmem;

/// The byte order mark of UTF-8.
pub(crate) const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";
const REPLACEMENT_CHARACTER: &[u8] = "\u{fffd}".as_bytes();

/// The encoding that has this label in the WHATWG Encoding Standard.
pub(crate) fn encoding_named(label: &[u8]) -> Option<&'static Encoding> {
    // The standard takes ASCII for Windows-1252, which would make letters of any stray byte.
    if label.to_ascii_lowercase().ends_with(b"ascii") {
        return Some(UTF_8);
    }
    Encoding::for_label_no_replacement(label)
}

/// Converts `stream`, which begins with the bytes `start`, to UTF-8 without a byte order mark. Such
/// a mark overrules `named`. What does not decode comes out as bytes that are not UTF-8, so the
/// caller can tell which line or statement is bad.
pub(crate) fn decoder<R: Read>(
    start: &[u8],
    stream: R,
    named: Option<&'static Encoding>,
) -> impl Read + use<R> {
    let marked = Encoding::for_bom(start).map(|(encoding, _)| encoding);
    let other_encoding = marked.or(named).filter(|&encoding| encoding != UTF_8);
    let text = DecodeReaderBytesBuilder::new()
        .encoding(other_encoding)
        .bom_sniffing(false)
        .strip_bom(true)
        .build(stream);
    // Given a buffer of its own, the decoder never splits a character between two reads.
    BufReader::new(WithoutReplacements {
        text,
        is_transcoded: other_encoding.is_some(),
    })
}

/// A reader that spoils each U+FFFD that a decoder has written, so that it cannot pass for text.
struct WithoutReplacements<R> {
    text: R,
    is_transcoded: bool,
}

impl<R: Read> Read for WithoutReplacements<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.text.read(buffer)?;
        let mut rest = &mut buffer[..length];
        while self.is_transcoded
            && let Some(at) = memmem::find(rest, REPLACEMENT_CHARACTER)
        {
            rest = &mut rest[at..];
            rest[0] = 0xFF;
        }
        Ok(length)
    }
}

/// Decodes a file that people write, as keyroute does its settings and query files: as UTF-8, unless
/// it has a byte order mark. The error names the first line that is not text.
///
/// ```
/// assert_eq!(keyroute::text_of_file(b"\xFF\xFEh\0i\0")?, "hi");
/// assert!(keyroute::text_of_file(b"caf\xE9").is_err());
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn text_of_file(bytes: &[u8]) -> io::Result<String> {
    let mut text = Vec::new();
    decoder(bytes, bytes, None).read_to_end(&mut text)?;
    for (number, line) in (1..).zip(text.split(|&byte| byte == b'\n')) {
        text_of_line(line).map_err(|problem| {
            io::Error::new(
                io::ErrorKind::InvalidData,
                format!("line {number} {problem}"),
            )
        })?;
    }
    String::from_utf8(text).map_err(io::Error::other)
}

/// The text of a line that a [`decoder`] has given. The error completes "the line …".
pub(crate) fn text_of_line(line: &[u8]) -> Result<&str, &'static str> {
    if line.contains(&0) {
        return Err(
            "holds a zero byte, as binary data does, or UTF-16 without a byte order mark; \
             save the file as text in the encoding UTF-8",
        );
    }
    str::from_utf8(line).map_err(|_| "is not in the encoding UTF-8; save the file as UTF-8")
}
