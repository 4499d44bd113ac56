//! Which spellings of an IRI name one node under loose identity.

use std::borrow::Cow;

/// The spelling with `http`, and without a trailing `#this` or slash.
pub(crate) fn loose(iri: &str) -> Cow<'_, str> {
    let Some(rest) = iri
        .strip_prefix("http://")
        .or_else(|| iri.strip_prefix("https://"))
    else {
        return Cow::Borrowed(iri);
    };
    let mut bare = rest;
    while let Some(shorter) = bare
        .strip_suffix("#this")
        .or_else(|| bare.strip_suffix('/'))
    {
        bare = shorter;
    }
    match iri.strip_prefix("http://") {
        Some(_) => Cow::Borrowed(&iri[.."http://".len() + bare.len()]),
        None => Cow::Owned(format!("http://{bare}")),
    }
}

/// The same for the start of an IRI, whose end must stay.
pub(crate) fn loose_prefix(prefix: &str) -> String {
    prefix
        .strip_prefix("https://")
        .map_or_else(|| prefix.to_owned(), |rest| format!("http://{rest}"))
}
