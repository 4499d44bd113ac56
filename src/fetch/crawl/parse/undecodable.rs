//! Confines bytes that do not decode to their statements, in the syntaxes whose parsers would stop.
//!
//! The parsers of XML and JSON get a stand-in for each such byte, and a statement that has one is
//! skipped. Each byte has its own stand-in, so names that differ stay different.

use std::borrow::Cow;

/// What is wrong with a statement that has such bytes.
pub(super) const PROBLEM: &str = "its bytes are not valid in the encoding in which they are read; \
     set the source's `encoding`, such as \"windows-1252\", or convert the file to UTF-8";

/// The stand-in for a byte is this private-use character plus the byte.
const FIRST_STAND_IN: u32 = 0x10_FE00;

/// The pieces of `text`, with a stand-in for each byte that is not UTF-8.
pub(super) fn pieces(text: &[u8]) -> impl Iterator<Item = Cow<'_, str>> {
    let stand_in = |&byte: &u8| char::from_u32(FIRST_STAND_IN + u32::from(byte));
    text.utf8_chunks().flat_map(move |chunk| {
        let stand_ins = chunk.invalid().iter().filter_map(stand_in).collect();
        [Cow::Borrowed(chunk.valid()), Cow::Owned(stand_ins)]
    })
}

/// Joins the [`pieces`] of `text`.
pub(super) fn with_stand_ins(text: &[u8]) -> Cow<'_, str> {
    str::from_utf8(text).map_or_else(|_| Cow::Owned(pieces(text).collect()), Cow::Borrowed)
}

pub(super) fn has_stand_in(text: &str) -> bool {
    text.contains(|letter| u32::from(letter) & !0xFF == FIRST_STAND_IN)
}
