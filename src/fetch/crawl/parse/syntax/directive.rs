//! Recognises a line that declares a prefix or a base, which N-Triples cannot have.

use super::quoted;

/// Whether the first line with a statement declares a prefix or a base.
pub(crate) fn begins_with_directive(head: &[u8]) -> bool {
    head.split(is_line_end)
        .find(|line| !is_blank(line) && !quoted::is_version(line))
        .is_some_and(is_directive)
}

/// Whether a line begins with `prefix` or `base`, in any case, with or without `@`.
pub(crate) fn is_directive(line: &[u8]) -> bool {
    let line = line.trim_ascii_start();
    let word = line
        .split(|&byte| byte.is_ascii_whitespace() || byte == b'<')
        .next()
        .unwrap_or_default();
    let word = word.strip_prefix(b"@").unwrap_or(word);
    word.eq_ignore_ascii_case(b"prefix") || word.eq_ignore_ascii_case(b"base")
}

/// Whether `text` has only white space and comments.
pub(super) fn is_blank(text: &[u8]) -> bool {
    let mut lines = text.split(is_line_end);
    lines.all(|line| matches!(line.trim_ascii(), [] | [b'#', ..]))
}

pub(super) fn is_line_end(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}
