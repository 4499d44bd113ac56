//! Valid IRIs that stand in for the invalid ones that an index may hold, which no query can spell.

use oxrdf::NamedNode;
use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

const PREFIX: &str = "urn:keyroute:invalid:";

/// Returns a valid IRI that a query on the index reads as `iri`.
pub(crate) fn stand_in(iri: &str) -> String {
    format!("{PREFIX}{}", utf8_percent_encode(iri, NON_ALPHANUMERIC))
}

/// Returns the IRI that `iri` stands in for, if there is one.
pub(super) fn original(iri: &str) -> Option<NamedNode> {
    let original = percent_decode_str(iri.strip_prefix(PREFIX)?).decode_utf8();
    Some(NamedNode::new_unchecked(original.ok()?))
}
