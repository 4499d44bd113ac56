//! Reads the `Link` headers (RFC 8288) by which a server points to JSON-LD, as section 9.4.1 of the
//! JSON-LD 1.1 API asks.

use reqwest::Response;
use reqwest::header::{CONTENT_TYPE, HeaderMap, LINK};
use serde::{Deserialize, Serialize};
use url::Url;
use xxhash_rust::xxh3::Xxh3;

use crate::fetch::remote::is_web;

const JSON_LD: &str = "application/ld+json";
const CONTEXT_RELATION: &str = "http://www.w3.org/ns/json-ld#context";

/// What the response that brought a file says about its JSON-LD contexts, and its next page.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct ContextHints {
    /// Where the file really is, which a relative context is resolved against: the URL that answered
    /// after any redirects, or the `file:` URL of a local file.
    pub(crate) final_url: Option<Url>,
    /// The contexts that the `Link` header names. More than one is an error, if the file is JSON.
    pub(crate) linked: Vec<Url>,
    /// The pages that the `Link` header names as the next.
    pub(crate) next_pages: Vec<Url>,
}

impl ContextHints {
    pub(crate) fn of(response: &Response) -> Self {
        let url = without_user(response.url());
        let headers = response.headers();
        // A file that is served as JSON-LD has to name its context itself.
        let is_json_ld = media_type(headers) == JSON_LD;
        let mut linked = targets(&url, headers, CONTEXT_RELATION, None);
        linked.retain(|_| !is_json_ld);
        Self {
            next_pages: targets(&url, headers, "next", None),
            final_url: Some(url),
            linked,
        }
    }

    /// Finishes the hash of a file's content. A linked context changes the file's triples, so it
    /// counts as content.
    pub(crate) fn digest(&self, mut content: Xxh3) -> u128 {
        for url in &self.linked {
            content.update(url.as_str().as_bytes());
        }
        content.digest128()
    }
}

/// Returns the URL of the JSON-LD that a response offers instead of itself, unless it is JSON.
pub(crate) fn alternate(response: &Response) -> Option<Url> {
    let media_type = media_type(response.headers());
    if media_type == "application/json" || media_type.ends_with("+json") {
        return None;
    }
    let url = without_user(response.url());
    let found = targets(&url, response.headers(), "alternate", Some(JSON_LD));
    found.into_iter().find(|target| *target != url)
}

pub(crate) fn without_user(url: &Url) -> Url {
    let mut url = url.clone();
    // These fail only on a URL that cannot have a user.
    let _ = url.set_username("").and(url.set_password(None));
    url
}

/// The `Content-Type` in lower case, without its parameters.
pub(crate) fn media_type(headers: &HeaderMap) -> String {
    let value = headers.get(CONTENT_TYPE).map(|value| value.as_bytes());
    essence(&String::from_utf8_lossy(value.unwrap_or_default()))
}

fn essence(media_type: &str) -> String {
    let essence = media_type.split(';').next().unwrap_or_default();
    essence.trim().to_ascii_lowercase()
}

/// Returns the distinct web addresses that are linked with `relation`, and with `media_type` if
/// one is given.
fn targets(base: &Url, headers: &HeaderMap, relation: &str, media_type: Option<&str>) -> Vec<Url> {
    let mut found = Vec::new();
    for value in headers.get_all(LINK) {
        let value = String::from_utf8_lossy(value.as_bytes());
        for link in split_outside_quotes(&value, ',') {
            let mut parts = split_outside_quotes(link, ';');
            let target = parts.next().unwrap_or_default().trim();
            let parameters: Vec<_> = parts.filter_map(|part| part.split_once('=')).collect();
            let parameter = |wanted: &str| {
                let mut all = parameters.iter();
                let (_, value) = all.find(|(name, _)| name.trim().eq_ignore_ascii_case(wanted))?;
                Some(value.trim().trim_matches('"'))
            };
            let mut relations = parameter("rel").unwrap_or_default().split_whitespace();
            let is_wanted = relations.any(|name| name.eq_ignore_ascii_case(relation))
                && media_type.is_none_or(|wanted| {
                    parameter("type").is_some_and(|given| essence(given) == wanted)
                });
            let target = target.strip_prefix('<').and_then(|t| t.strip_suffix('>'));
            if is_wanted
                && let Some(url) = target.and_then(|target| base.join(target.trim()).ok())
                && is_web(&url)
                && !found.contains(&url)
            {
                found.push(url);
            }
        }
    }
    found
}

/// Splits at each `separator` that is neither in a quoted string nor between `<` and `>`.
fn split_outside_quotes(text: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut closer = None;
    let mut is_escaped = false;
    text.split(move |character| {
        match (closer, character) {
            _ if is_escaped => is_escaped = false,
            (Some('"'), '\\') => is_escaped = true,
            (Some(expected), _) if character == expected => closer = None,
            (Some(_), _) => {}
            (None, '"') => closer = Some('"'),
            (None, '<') => closer = Some('>'),
            (None, _) => return character == separator,
        }
        false
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn links_are_found_in_every_spelling() {
        let base = Url::parse("http://e.org/a/b").unwrap();
        let mut headers = HeaderMap::new();
        for value in [
            r#"<no>; title="x, \"<y>; rel=alternate"; type=application/ld+json, <1,;>;REL=Alternate;type=application/ld+json"#,
            r#"<ttl>; rel="alternate"; type="text/turtle", <file:///x>; rel=alternate; type=application/ld+json"#,
            r#"</2> ; type = "application/LD+json; profile=p" ; rel = "describedby alternate""#,
        ] {
            headers.append(LINK, value.parse().unwrap());
        }
        let found = targets(&base, &headers, "alternate", Some(JSON_LD));
        let found: Vec<_> = found.iter().map(Url::as_str).collect();
        assert_eq!(found, ["http://e.org/a/1,;", "http://e.org/2"]);
    }
}
