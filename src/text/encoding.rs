//! Which text a file holds, however an editor saved it.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// By its byte-order mark, or by the zero beside a first letter that is Latin.
pub(crate) fn utf_16(start: &[u8]) -> Option<&'static Encoding> {
    match start {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// UTF-8 or UTF-16, without its byte-order mark. What is neither is taken for Windows-1252, which
/// has Latin-1 in it.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    match (utf_16(bytes), str::from_utf8(bytes)) {
        (Some(encoding), _) => encoding.decode_with_bom_removal(bytes).0,
        (None, Ok(text)) => Cow::Borrowed(text.trim_start_matches('\u{feff}')),
        (None, Err(_)) => {
            WINDOWS_1252
                .decode_without_bom_handling(bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes))
                .0
        }
    }
}
