//! Writes single terms, so that every parser reads them back unchanged and none can change a query's
//! structure.

use std::fmt::Write;

use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNode};

use super::prefixes::Prefixes;
use crate::questions::query::stand_in;

/// Writes a string in quotes.
///
/// SPARQL 1.1 replaces `\u` escapes before it parses, even after an escaped backslash, while many
/// parsers replace them afterwards. A `u` that follows a backslash is therefore escaped itself, which
/// reads the same both ways. Escapes have eight digits, as rdflib reads up to eight after `\u` too.
pub(crate) fn quoted(text: &str) -> String {
    let mut quoted = String::from('"');
    let mut previous = ' ';
    for letter in text.chars() {
        let is_invisible = letter.is_control()
            || matches!(letter, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}' | '\u{FEFF}' | '\u{FFFE}' | '\u{FFFF}');
        match letter {
            '"' | '\\' => quoted.extend(['\\', letter]),
            '\n' => quoted += "\\n",
            '\r' => quoted += "\\r",
            '\t' => quoted += "\\t",
            _ if is_invisible || (previous == '\\' && matches!(letter, 'u' | 'U')) => {
                let _ = write!(quoted, "\\U{:08X}", u32::from(letter));
            }
            _ => quoted.push(letter),
        }
        previous = letter;
    }
    quoted + "\""
}

/// Writes an IRI. For one that is not valid it writes a stand-in, which only the index understands.
pub(crate) fn iri(iri: &str, prefixes: &mut Prefixes) -> String {
    if is_valid_iri(iri) {
        prefixes.abbreviate(iri)
    } else {
        Prefixes::full_iri(&stand_in(iri))
    }
}

/// Writes a literal, which must be valid.
pub(crate) fn literal(literal: &Literal, prefixes: &mut Prefixes) -> String {
    let quoted = quoted(literal.value());
    match literal.language() {
        Some(tag) => format!("{quoted}@{tag}"),
        None if is_string(literal) => quoted,
        None => format!(
            "{quoted}^^{}",
            prefixes.abbreviate(literal.datatype().as_str())
        ),
    }
}

/// Whether a literal has neither a language nor a special datatype. Some stores tell `"x"` from
/// `"x"^^xsd:string`, as RDF 1.0 did, and the index does not know which of them a source has.
pub(crate) fn is_string(literal: &Literal) -> bool {
    literal.datatype() == xsd::STRING
}

/// Whether a parser accepts an IRI. The index also keeps some that are not valid.
pub(crate) fn is_valid_iri(iri: &str) -> bool {
    NamedNode::new(iri).is_ok()
}

/// Whether a parser accepts a literal's language tag or datatype.
pub(crate) fn is_valid_literal(literal: &Literal) -> bool {
    match literal.language() {
        Some(tag) => Literal::new_language_tagged_literal("", tag).is_ok(),
        None => is_valid_iri(literal.datatype().as_str()),
    }
}

/// Returns the spellings that loose identity normalises to `iri`, apart from those that repeat an
/// ending.
pub(crate) fn loose_spellings(iri: &str) -> Vec<String> {
    let Some(rest) = iri.strip_prefix("http://") else {
        return vec![iri.to_owned()];
    };
    let endings: &[_] = if rest.contains('#') {
        &["", "/"]
    } else {
        &["", "/", "#this", "/#this"]
    };
    itertools::iproduct!(["http", "https"], endings)
        .map(|(scheme, ending)| format!("{scheme}://{rest}{ending}"))
        .collect()
}
