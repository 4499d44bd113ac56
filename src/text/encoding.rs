//! Detects the character encoding of a file, and decodes it.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The byte-order mark of UTF-8.
pub(crate) const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

/// Detects UTF-16 from the start of a file: by a byte-order mark, or by the zero byte that a first
/// character from Latin-1 has.
pub(crate) fn utf_16(start: &[u8]) -> Option<&'static Encoding> {
    match start {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// Decodes UTF-16, or else UTF-8 that may contain Latin-1 bytes. A byte-order mark is removed.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    if let Some(encoding) = utf_16(bytes) {
        return encoding.decode_with_bom_removal(bytes).0;
    }
    let bytes = bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(bytes);
    latin_1(bytes).map_or_else(|| String::from_utf8_lossy(bytes), Cow::Owned)
}

/// Decodes `text` as UTF-8, reading each invalid byte as Windows-1252. Returns `None` if all of it
/// is valid UTF-8.
pub(crate) fn latin_1(text: &[u8]) -> Option<String> {
    str::from_utf8(text).err()?;
    let mut decoded = String::with_capacity(text.len());
    for chunk in text.utf8_chunks() {
        decoded += chunk.valid();
        decoded += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
    }
    Some(decoded)
}

/// Returns whether `text` is neither UTF-8 nor likely to be Latin-1. Languages written in Latin-1
/// rarely have five accented letters among six characters.
pub(crate) fn is_in_another_code_page(text: &[u8]) -> bool {
    let is_mostly_non_ascii =
        |bytes: &[u8]| bytes.iter().filter(|byte| !byte.is_ascii()).count() >= 5;
    str::from_utf8(text).is_err() && text.windows(6).any(is_mostly_non_ascii)
}
