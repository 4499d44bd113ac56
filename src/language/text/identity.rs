//! Normalises IRIs for loose identity, under which several spellings of an IRI name one node.

use std::borrow::Cow;

/// Normalises a web IRI: `https` becomes `http`, and any trailing `#this` or `/` is removed. Other
/// IRIs are unchanged.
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

/// Normalises a prefix of IRIs. Only the scheme changes, because without its trailing `/` the
/// prefix would match more.
pub(crate) fn loose_prefix(prefix: &str) -> String {
    prefix
        .strip_prefix("https://")
        .map_or_else(|| prefix.to_owned(), |rest| format!("http://{rest}"))
}
