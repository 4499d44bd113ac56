//! Tells which parameters of a URL's query may be secret, and hides those in text.

use percent_encoding::percent_decode_str;

/// What is shown for a query, which may hold a token.
pub(crate) const HIDDEN_QUERY: &str = "?…";

/// A shorter value is no token, unless its name says so.
pub(super) const MIN_TOKEN_BYTES: usize = 6;
/// The names of parameters that say which data is wanted, and in what form.
const PUBLIC_NAMES: &str = "accept dataset default-graph-uri file filename format fq graph lang \
    language limit name named-graph-uri offset output page path profile q ref rows start type version";
/// The name of a credential, or of a part of a signature, holds one of these.
const CREDENTIAL_MARKS: &str = "authoriz credential expires jwt key oauth passw secret session \
    signature ticket token x-amz- x-goog-";
/// The names of credentials that are too short to look for inside other names.
const CREDENTIAL_NAMES: &str = "auth pass pw pwd sig";

/// What can be told about a parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Secrecy {
    /// It says which data is wanted, and may be shown.
    Public,
    /// It says who asks.
    Credential,
    /// It could be either.
    Unknown,
}

/// One parameter of a query, still percent-encoded.
#[derive(Clone, Copy)]
pub(crate) struct Parameter<'a> {
    /// The whole of it, as `name=value`.
    pub(crate) text: &'a str,
    /// This is empty if there is no `=`.
    pub(crate) name: &'a str,
    pub(crate) value: &'a str,
}

impl Parameter<'_> {
    pub(crate) fn secrecy(self) -> Secrecy {
        let decoded = |text| percent_decode_str(text).decode_utf8_lossy();
        let name = decoded(self.name).to_lowercase();
        let is_among = |names: &str| names.split(' ').any(|known| known == name);
        let has_mark = CREDENTIAL_MARKS.split(' ').any(|mark| name.contains(mark));
        if is_among(CREDENTIAL_NAMES) || (has_mark && !name.starts_with("keyword")) {
            return Secrecy::Credential;
        }
        // A value can be a URL with secrets of its own, or have further parameters after a `;`.
        let is_plain =
            || name.ends_with("-graph-uri") || !decoded(self.value).contains(['?', '@', ';']);
        if name == "query"
            || self.value.len() < MIN_TOKEN_BYTES
            || (is_among(PUBLIC_NAMES) && is_plain())
        {
            Secrecy::Public
        } else {
            Secrecy::Unknown
        }
    }
}

/// The parameters of `query`, which is the part of a URL after its `?`.
pub(crate) fn parameters(query: &str) -> impl Iterator<Item = Parameter<'_>> {
    let texts = query.split('&').filter(|text| !text.is_empty());
    texts.map(|text| {
        // A token without a name may end in the `=` that pads Base64.
        let is_named = text.trim_end_matches('=').contains('=') || text.len() < 16;
        let (name, value) = text
            .split_once('=')
            .filter(|_| is_named)
            .unwrap_or(("", text));
        Parameter { text, name, value }
    })
}

/// Whether a URL that stands in other text ends before this character.
pub(super) fn ends_url(character: char) -> bool {
    character.is_whitespace() || "<>\"`".contains(character)
}

/// Removes the user and password of each URL in `text`, and each query that may hold a token.
pub(super) fn hide_in_urls(text: String) -> String {
    if !text.contains("://") {
        return text;
    }
    let mut shown = String::new();
    let mut rest = text.as_str();
    while let Some((before, after)) = rest.split_once("://") {
        shown.extend([before, "://"]);
        let url = after.split(ends_url).next().unwrap_or_default();
        // Punctuation at the end belongs to the sentence.
        let url = url.trim_end_matches([':', ';', ',', '.', ')', '\'']);
        let authority = url.split(['/', '?', '#']).next().unwrap_or_default();
        let host = authority.rfind('@').map_or(0, |at| at + 1);
        let is_public = |query| parameters(query).all(|one| one.secrecy() == Secrecy::Public);
        rest = match url[host..].split_once('?') {
            Some((path, query)) if !is_public(query) => {
                shown.extend([path, HIDDEN_QUERY]);
                &after[url.len()..]
            }
            // The path may hold another URL.
            _ => &after[host..],
        };
    }
    shown + rest
}
