//! Works out where a query goes after a redirect, and what it takes along.

use reqwest::header::{HeaderMap, HeaderValue};
use url::{Url, form_urlencoded};

use super::{copy_login, is_same_server, is_web};

/// A URL that queries are sent to, and the source's headers if they may go there.
#[derive(Clone)]
pub(super) struct Target {
    pub(super) url: Url,
    pub(super) headers: HeaderMap,
}

impl Target {
    /// The target that `location` names, or `None` if that is no HTTP address.
    ///
    /// The location keeps its own parameters. Many redirects drop those of the request, so the ones
    /// that name graphs are put back if it names none. If it has no parameters at all, and is on the
    /// same server, all are put back. Another server gets nothing that could be a secret.
    pub(super) fn redirected(&self, location: &HeaderValue) -> Option<Self> {
        let location = String::from_utf8_lossy(location.as_bytes());
        let mut url = self.url.join(&location).ok().filter(is_web)?;
        let is_own_server = is_same_server(&self.url, &url);
        // A redirect of a GET repeats the SPARQL query, which each request adds for itself.
        let mut kept = Vec::from_iter(parameters(&url).filter(|pair| name(pair) != "query"));
        let names_graph = |pair: &&str| name(pair).ends_with("-graph-uri");
        if kept.is_empty() && is_own_server {
            kept.extend(parameters(&self.url));
        } else if !kept.iter().any(names_graph) {
            kept.extend(parameters(&self.url).filter(names_graph));
        }
        let query = kept.join("&");
        url.set_query(Some(query.as_str()).filter(|query| !query.is_empty()));
        let mut headers = HeaderMap::new();
        if is_own_server {
            headers.clone_from(&self.headers);
            copy_login(&self.url, &mut url);
        }
        Some(Self { url, headers })
    }
}

/// The parameters of `url` as they are written, since a signature may depend on their spelling.
fn parameters(url: &Url) -> impl Iterator<Item = &str> {
    let pairs = url.query().unwrap_or_default().split('&');
    pairs.filter(|pair| !pair.is_empty())
}

fn name(pair: &str) -> String {
    let decoded = form_urlencoded::parse(pair.as_bytes()).next();
    decoded.unwrap_or_default().0.into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_location_keeps_its_own_parameters() {
        let first = Target {
            url: Url::parse("http://me:pw@a.test/x?key=1&default-graph-uri=g").unwrap(),
            headers: HeaderMap::new(),
        };
        for (location, expected) in [
            (
                "http://a.test/y",
                "http://me:pw@a.test/y?key=1&default-graph-uri=g",
            ),
            (
                "/y?query=ASK",
                "http://me:pw@a.test/y?key=1&default-graph-uri=g",
            ),
            (
                "/y?db=a%20b",
                "http://me:pw@a.test/y?db=a%20b&default-graph-uri=g",
            ),
            (
                "/y?named-graph-uri=h",
                "http://me:pw@a.test/y?named-graph-uri=h",
            ),
            ("//b.test/y", "http://b.test/y?default-graph-uri=g"),
            (
                "//b.test/y?db=2&query=ASK",
                "http://b.test/y?db=2&default-graph-uri=g",
            ),
        ] {
            let next = first.redirected(&HeaderValue::from_static(location));
            assert_eq!(next.unwrap().url.as_str(), expected);
        }
        let other_scheme = HeaderValue::from_static("httpx://a.test/");
        assert!(first.redirected(&other_scheme).is_none());
    }
}
