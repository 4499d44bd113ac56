//! Rewrites the numbers of a language that has a decimal comma, such as `1.000.000`, `1 000` and `2,5`.

use std::ops::Range;

use super::text::Text;

/// The words of the number that begins at a position, and that number as English writes it.
pub(super) fn number_at(text: &Text<'_>, first: usize) -> Option<(Range<usize>, String)> {
    let digits = |at: usize| {
        let word = text.words.get(at).filter(|it| !it.is_kept)?;
        word.folded
            .bytes()
            .all(|it| it.is_ascii_digit())
            .then_some(word.folded.as_str())
    };
    let gap = |at: usize| {
        text.typed
            .get(text.words[at - 1].bytes.end..text.words[at].bytes.start)
            .unwrap_or("")
    };
    let mut number = digits(first)?.to_owned();
    // The later parts of a date or a code are no numbers of their own.
    if first > 0
        && !gap(first).contains(char::is_whitespace)
        && gap(first).contains(['.', '-', '/', ','])
    {
        return None;
    }
    let mut end = first + 1;
    if number.len() <= 3 && !number.starts_with('0') {
        while let Some(group) = digits(end).filter(|it| it.len() == 3)
            && matches!(gap(end), "." | " " | "\u{a0}" | "\u{202f}" | "'" | "’")
        {
            number += group;
            end += 1;
        }
    }
    if let Some(fraction) = digits(end).filter(|_| gap(end) == ",") {
        number = format!("{number}.{fraction}");
        end += 1;
    }
    Some((first..end, number))
}
