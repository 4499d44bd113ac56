//! Which text a file holds, however an editor saved it.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// That of UTF-8.
pub(crate) const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

/// By its byte-order mark, or by the zero beside a first letter that is Latin.
pub(crate) fn utf_16(start: &[u8]) -> Option<&'static Encoding> {
    match start {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// UTF-16, or else UTF-8 with any Latin-1 in it, without its byte-order mark.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    if let Some(encoding) = utf_16(bytes) {
        return encoding.decode_with_bom_removal(bytes).0;
    }
    let bytes = bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(bytes);
    latin_1(bytes).map_or_else(|| String::from_utf8_lossy(bytes), Cow::Owned)
}

/// `text` with each byte that is not UTF-8 read as Windows-1252, or none if all is UTF-8.
pub(crate) fn latin_1(text: &[u8]) -> Option<String> {
    str::from_utf8(text).err()?;
    let mut mended = String::with_capacity(text.len());
    for chunk in text.utf8_chunks() {
        mended += chunk.valid();
        mended += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
    }
    Some(mended)
}

/// Whether text that is not UTF-8 has more accents in a row than a language of Latin-1 would.
pub(crate) fn is_in_another_code_page(text: &[u8]) -> bool {
    let is_crowded = |bytes: &[u8]| bytes.iter().filter(|byte| !byte.is_ascii()).count() >= 5;
    str::from_utf8(text).is_err() && text.windows(6).any(is_crowded)
}
