//! The IRIs by which SPARQL names the graph of each source.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

/// The IRI of a source's graph is this, followed by the source's name.
pub(crate) const GRAPH_PREFIX: &str = "urn:keyroute:source:";
const ESCAPED_IN_NAMES: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'/')
    .remove(b':');

/// The IRI of the named graph of a source.
pub(crate) fn graph_iri(source: &str) -> String {
    format!(
        "{GRAPH_PREFIX}{}",
        utf8_percent_encode(source, ESCAPED_IN_NAMES)
    )
}

/// The name of the source that a graph's IRI stands for.
pub(crate) fn source_name(iri: &str) -> Option<String> {
    let name = percent_decode_str(iri.strip_prefix(GRAPH_PREFIX)?);
    Some(name.decode_utf8().ok()?.into_owned())
}
