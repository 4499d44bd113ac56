//! Finds values in JSON text without building them, so that the text may have any size.
//!
//! Nothing here checks the syntax. On text that is not JSON the results mean nothing, but every
//! function ends.

use std::borrow::Cow;
use std::iter;

use serde::de::IgnoredAny;

/// Returns the offset just after the string whose opening quote is at `start`.
fn string_end(text: &[u8], start: usize) -> usize {
    let mut at = start + 1;
    while let Some(length) = text
        .get(at..)
        .and_then(|rest| memchr::memchr2(b'"', b'\\', rest))
    {
        at += length + 1;
        if text[at - 1] == b'"' {
            return at;
        }
        at += 1;
    }
    text.len()
}

/// Returns the length of the value that `text` begins with.
pub(super) fn value_length(text: &[u8]) -> usize {
    let mut at = 0;
    let mut depth = 0_usize;
    while let Some(&byte) = text.get(at) {
        match byte {
            b'"' => at = string_end(text, at) - 1,
            b'{' | b'[' => depth += 1,
            b'}' | b']' | b',' | b':' if depth == 0 => break,
            b'}' | b']' => depth -= 1,
            _ => {}
        }
        at += 1;
    }
    at
}

/// Returns the items of an array, or the keys and values of an object in turn.
pub(super) fn children(parent: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut rest = parent;
    iter::from_fn(move || {
        // The first byte is the opening bracket, or the separator after the previous child.
        let child;
        (child, rest) = rest
            .get(1..)
            .map(|rest| rest.split_at(value_length(rest)))?;
        Some(child.trim_ascii()).filter(|child| !child.is_empty())
    })
}

/// Returns the text of a quoted key, with its escapes decoded.
pub(super) fn key_text(key: &[u8]) -> Cow<'_, str> {
    if key.contains(&b'\\') {
        return Cow::Owned(serde_json::from_slice(key).unwrap_or_default());
    }
    String::from_utf8_lossy(key.get(1..key.len().saturating_sub(1)).unwrap_or_default())
}

/// Returns the offset and the text of each `@context` value that is not inside another.
pub(super) fn contexts(text: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    let mut at = 0;
    iter::from_fn(move || {
        loop {
            let start = at + memchr::memchr(b'"', &text[at..])?;
            at = string_end(text, start);
            if matches!(text.get(start + 1), Some(b'@' | b'\\'))
                && let Some(rest) = text[at..].trim_ascii_start().strip_prefix(b":")
                && key_text(&text[start..at]) == "@context"
            {
                let offset = text.len() - rest.len();
                at = offset + value_length(rest);
                return Some((offset, &text[offset..at]));
            }
        }
    })
}

/// Whether `document` is a whole object with no other key than `@context`.
pub(super) fn is_only_a_context(document: &[u8]) -> bool {
    let document = document.trim_ascii();
    let mut children = children(document);
    document.starts_with(b"{")
        && children
            .next()
            .is_some_and(|key| key_text(key) == "@context")
        && children.nth(1).is_none()
        && serde_json::from_slice::<IgnoredAny>(document).is_ok()
}
