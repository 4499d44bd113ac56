//! Finds the quotations in a question.

use std::ops::Range;

/// The bytes inside each pair of quotes. A quote opens only before a word and closes only after one, so an apostrophe
/// is none.
pub(crate) fn quotations(text: &str) -> impl Iterator<Item = Range<usize>> {
    const DOUBLE: [char; 6] = ['"', '“', '”', '„', '«', '»'];
    const SINGLE: [char; 3] = ['\'', '‘', '’'];
    let mut from = 0;
    std::iter::from_fn(move || {
        loop {
            let (at, quote) = text[from..]
                .char_indices()
                .find(|(_, it)| DOUBLE.contains(it) || SINGLE.contains(it))?;
            let opens = !text[..from + at].ends_with(char::is_alphanumeric);
            let start = from + at + quote.len_utf8();
            from = start;
            let closing: &[char] = if DOUBLE.contains(&quote) {
                &DOUBLE
            } else {
                &SINGLE
            };
            let mut quotes = text[start..]
                .match_indices(closing)
                .map(|(at, it)| (start + at, start + at + it.len()));
            let closes =
                |&(_, after): &(usize, usize)| !text[after..].starts_with(char::is_alphanumeric);
            if let Some((end, after)) = quotes.find(closes).filter(|_| opens) {
                from = after;
                return Some(start..end);
            }
        }
    })
}
