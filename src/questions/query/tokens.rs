//! Divides the text of a query into tokens, whether or not it is valid.

use std::ops::Range;

/// Lists the strings, IRIs, names, numbers and single signs, without spaces and comments.
pub(super) fn tokens(sparql: &str) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    std::iter::from_fn(move || {
        loop {
            let rest = sparql[end..].trim_start_matches([' ', '\t', '\r', '\n']);
            let start = sparql.len() - rest.len();
            end = start + token_length(rest)?;
            if !rest.starts_with('#') {
                return Some(start..end);
            }
        }
    })
}

fn token_length(text: &str) -> Option<usize> {
    let first = text.chars().next()?;
    let until = |is_end: &dyn Fn(char) -> bool| {
        let rest = &text[first.len_utf8()..];
        first.len_utf8() + rest.find(is_end).unwrap_or(rest.len())
    };
    let is_in_word = |letter: char| letter.is_alphanumeric() || letter == '_';
    Some(match first {
        '#' => until(&|letter| letter == '\n' || letter == '\r'),
        '"' | '\'' => string_length(text).unwrap_or(1),
        '<' => {
            let end = until(&|letter| letter <= ' ' || "<>\"{}|^`".contains(letter));
            // With several brackets it may be a comparison, so it is taken for one.
            let is_iri = text[end..].starts_with('>') && text[..end].matches('(').count() < 3;
            if is_iri { end + 1 } else { 1 }
        }
        '?' | '$' => until(&|letter| !is_in_word(letter)),
        '@' => until(&|letter| !is_in_word(letter) && letter != '-'),
        _ if is_in_word(first) || first == ':' => {
            let prefix_end = until(&|letter| !is_in_word(letter) && !"-.".contains(letter));
            let is_name = first == ':' || first.is_alphabetic() || first == '_';
            if is_name && (first == ':' || text[prefix_end..].starts_with(':')) {
                name_length(text)
            } else {
                until(&|letter| !is_in_word(letter))
            }
        }
        _ => first.len_utf8(),
    })
}

/// The length of the prefixed name that `text` starts with.
fn name_length(text: &str) -> usize {
    let mut is_escaped = false;
    let end = text.find(|letter: char| {
        let is_in_name = is_escaped || letter.is_alphanumeric() || "_-.:%\\".contains(letter);
        is_escaped = !is_escaped && letter == '\\';
        !is_in_name
    });
    text[..end.unwrap_or(text.len())]
        .trim_end_matches('.')
        .len()
}

/// The length of the string that `text` starts with, including its quotes, if it is closed.
fn string_length(text: &str) -> Option<usize> {
    let text = text.as_bytes();
    let is_long = text.starts_with(&[text[0]; 3]);
    let quotes = &text[..if is_long { 3 } else { 1 }];
    let mut at = quotes.len();
    while !text.get(at..)?.starts_with(quotes) {
        at += match text.get(at)? {
            b'\\' => 2,
            b'\n' if !is_long => return None,
            _ => 1,
        };
    }
    Some(at + quotes.len())
}
