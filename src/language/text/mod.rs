//! Text handling: splits texts and keywords into words, grades mentions, cuts excerpts, decodes
//! files and parses what users type.

mod encoding;
mod excerpt;
mod fold;
mod grade;
mod identity;
mod markup;
mod names;
mod quotations;
pub(crate) mod spelling;
mod stemmer;
mod symbols;
mod typed;
mod words;

use std::borrow::Cow;

pub use encoding::text_of_file;
pub(crate) use encoding::{BYTE_ORDER_MARK, decoder, encoding_named, text_of_line};
pub(crate) use excerpt::Excerpt;
pub(crate) use fold::is_invisible;
pub(crate) use grade::Grade;
pub(crate) use identity::{loose, loose_prefix};
pub(crate) use markup::without_markup;
pub(crate) use names::{is_opaque, name_words, without_code};
pub(crate) use quotations::quotations;
pub(crate) use stemmer::{Stemmer, stem};
pub(crate) use symbols::Symbols;
pub(crate) use typed::split_list;
pub use typed::{parse_duration, split_keywords};
pub(crate) use words::{
    Analyser, Portion, WORD_RULES, keyword_parts, keyword_words, words_in_order, written_words,
};

/// Cuts a text that has more than `max` characters, at a space if there is one, and ends it with `…`.
pub(crate) fn shortened(text: &str, max: usize) -> String {
    match text.char_indices().nth(max) {
        Some((limit, _)) => format!("{}…", &text[..text[..limit].rfind(' ').unwrap_or(limit)]),
        None => text.to_owned(),
    }
}

/// Returns the percent-decoded part of an IRI after its last `/` or `#`. Trailing `/` and `#` are
/// ignored.
///
/// ```
/// assert_eq!(keyroute::local_name("http://example.org/Caf%C3%A9"), "Café");
/// ```
pub fn local_name(iri: &str) -> Cow<'_, str> {
    let ends_segment = |byte: u8| matches!(byte, b'/' | b'#');
    let end = iri
        .bytes()
        .rposition(|it| !ends_segment(it))
        .map_or(0, |last| last + 1);
    let start = iri[..end]
        .bytes()
        .rposition(ends_segment)
        .map_or(0, |sign| sign + 1);
    let name = &iri[start..end];
    match name.bytes().any(|byte| byte == b'%') {
        true => percent_encoding::percent_decode_str(name).decode_utf8_lossy(),
        false => Cow::Borrowed(name),
    }
}

/// Percent-encodes the characters that would end an IRI in Turtle or SPARQL, or start an escape in it.
/// A valid IRI has none, but an index also keeps others.
pub(crate) fn escaped_iri(iri: &str) -> String {
    let mut escaped = String::with_capacity(iri.len());
    for letter in iri.chars() {
        if letter <= ' ' || "<>\"{}|^`\\".contains(letter) {
            escaped += percent_encoding::percent_encode_byte(letter as u8);
        } else {
            escaped.push(letter);
        }
    }
    escaped
}

/// Returns `stem` if that name is free, and otherwise adds `separator` and the least number from 2 that
/// makes it so.
pub(crate) fn free_name(
    stem: &str,
    separator: &str,
    is_free: impl FnMut(&String) -> bool,
) -> String {
    let numbered = (2..).map(|number| format!("{stem}{separator}{number}"));
    let mut names = [stem.to_owned()].into_iter().chain(numbered);
    names.find(is_free).unwrap_or_default()
}

/// Returns whether literals of a datatype are searchable text. Geometries and encoded bytes are
/// not.
pub(crate) fn is_text_datatype(datatype: &str) -> bool {
    let geometry = datatype
        .strip_prefix("http://www.opengis.net/ont/geosparql#")
        .is_some_and(|name| name.ends_with("Literal"));
    let bytes = datatype
        .strip_prefix("http://www.w3.org/2001/XMLSchema#")
        .is_some_and(|name| matches!(name, "hexBinary" | "base64Binary"));
    !geometry && !bytes
}

/// Returns whether the literals of a datatype are HTML or XML.
pub(crate) fn is_markup_datatype(datatype: &str) -> bool {
    let name = datatype.strip_prefix("http://www.w3.org/1999/02/22-rdf-syntax-ns#");
    matches!(name, Some("HTML" | "XMLLiteral"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_local_name_is_the_last_segment() {
        assert_eq!(local_name("http://a.org/b/Caf%C3%A9"), "Café");
        assert_eq!(local_name("http://a.org/b#c"), "c");
        assert_eq!(local_name("http://a.org/b/#"), "b");
        assert_eq!(local_name("urn:isbn:123"), "urn:isbn:123");
    }

    #[test]
    fn geometries_and_bytes_are_not_text() {
        let geosparql = "http://www.opengis.net/ont/geosparql#wktLiteral";
        assert!(!is_text_datatype(geosparql));
        assert!(!is_text_datatype(
            "http://www.w3.org/2001/XMLSchema#hexBinary"
        ));
        assert!(is_text_datatype("http://www.w3.org/2001/XMLSchema#date"));
    }
}
