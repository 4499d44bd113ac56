//! Sends the HTTP requests of downloads, and describes their failures.

pub(crate) mod link;
pub(crate) mod runtime;

use std::cell::OnceCell;
use std::time::Duration;

use reqwest::header::{ACCEPT, ACCEPT_ENCODING, CACHE_CONTROL, HeaderMap, LOCATION};
use reqwest::{Client, Method, RequestBuilder, Response, StatusCode};
use serde::{Deserialize, Serialize};
use url::{Position, Url};
use xxhash_rust::xxh3::Xxh3;

use crate::base::secret;
use crate::fetch::remote::{self, MAX_REDIRECTS, is_loopback, retry, tls};
use crate::settings::config::Address;

const MEDIA_TYPES: &str = "application/n-triples, application/n-quads, text/turtle;q=0.9, \
    application/trig;q=0.9, application/rdf+xml;q=0.8, application/ld+json;q=0.7, */*;q=0.5";

const CONNECT_LIMIT: Duration = Duration::from_secs(20);

/// A hash of what a request asks for: its URL and the source's headers, which may choose among
/// several files at one URL.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Resource(u64);

impl Resource {
    fn new(url: &Url, headers: &HeaderMap) -> Self {
        let mut hasher = Xxh3::new();
        hasher.update(url[..Position::AfterQuery].as_bytes());
        for (name, value) in headers {
            for part in [b"\n", name.as_str().as_bytes(), b":", value.as_bytes()] {
                hasher.update(part);
            }
        }
        Self(hasher.digest())
    }
}

/// Why one attempt failed.
pub(super) struct FailedAttempt {
    pub(super) problem: String,
    /// The least time to wait before another attempt, or `None` if one would fail in the same way.
    pub(super) min_pause: Option<Duration>,
}

impl FailedAttempt {
    /// A failure that another attempt may avoid.
    pub(super) fn transient(problem: impl Into<String>) -> Self {
        Self {
            problem: problem.into(),
            min_pause: Some(Duration::ZERO),
        }
    }

    /// A failure that another attempt would only repeat.
    pub(super) fn permanent(problem: impl Into<String>) -> Self {
        Self {
            problem: problem.into(),
            min_pause: None,
        }
    }

    pub(super) fn from_status(response: &Response) -> Self {
        let status = response.status();
        Self {
            problem: format!("the server answered {status}; {}", remedy(status)),
            min_pause: retry::min_pause(status, response.headers()),
        }
    }
}

/// The HTTP clients, each made when first needed.
pub(super) struct Clients {
    /// How long a server may stay silent. A download that keeps moving may take any time.
    pub(super) stall_limit: Duration,
    /// This client uses the proxy that the environment names, if any.
    proxied: OnceCell<reqwest::Result<Client>>,
    /// This client uses no proxy, which would take loopback for the proxy's own machine.
    loopback: OnceCell<reqwest::Result<Client>>,
}

impl Clients {
    pub(super) fn new() -> Self {
        Self {
            stall_limit: Duration::from_secs(60),
            proxied: OnceCell::new(),
            loopback: OnceCell::new(),
        }
    }

    /// Sends a request, and returns the response with the resource that gave it.
    ///
    /// Redirects are followed here, because the client would hand the source's headers to any
    /// server that it is sent to. `adjust` may add headers to the request for each resource.
    pub(super) async fn send(
        &self,
        method: Method,
        (address, headers): (&Address, &HeaderMap),
        adjust: impl Fn(RequestBuilder, Resource) -> RequestBuilder,
    ) -> Result<(Response, Resource), FailedAttempt> {
        let first = address.with_credentials();
        let mut url = first.clone();
        for _ in 0..=MAX_REDIRECTS {
            let client = self
                .client(&url)
                .map_err(|cause| FailedAttempt::permanent(self.describe(cause)))?;
            let is_own_server = remote::is_same_server(first, &url);
            if is_own_server {
                remote::copy_login(first, &mut url);
            }
            secret::remember_url(&url);
            let resource = Resource::new(&url, headers);
            let request = client
                .request(method.clone(), url.clone())
                .header(ACCEPT, MEDIA_TYPES)
                .header(ACCEPT_ENCODING, "identity")
                // A cache on the way has to ask the server whether its copy is current.
                .header(CACHE_CONTROL, "max-age=0");
            let request = if is_own_server {
                request.headers(headers.clone())
            } else {
                request
            };
            let response = adjust(request, resource).send().await.map_err(|cause| {
                if let Some(problem) = tls::certificate_problem(&cause) {
                    return FailedAttempt::permanent(problem);
                }
                let cause = self.describe(&cause.without_url());
                FailedAttempt::transient(format!(
                    "{cause}; check the URL and the network, or try again later"
                ))
            })?;
            let location = response
                .headers()
                .get(LOCATION)
                .filter(|_| matches!(response.status().as_u16(), 301..=303 | 307 | 308));
            let Some(location) = location else {
                return Ok((response, resource));
            };
            let next = url
                .join(&String::from_utf8_lossy(location.as_bytes()))
                .ok()
                .filter(remote::is_web);
            url = next.ok_or_else(|| {
                FailedAttempt::permanent(
                    "it redirects to something that is no HTTP address; check the URL",
                )
            })?;
        }
        Err(FailedAttempt::permanent(
            "too many redirects; check the URL",
        ))
    }

    fn client(&self, url: &Url) -> Result<&Client, &reqwest::Error> {
        let builder = || {
            remote::client_builder(url)
                .connect_timeout(CONNECT_LIMIT)
                .read_timeout(self.stall_limit)
                // Another crate in the program can turn these on. Unpacking goes by content.
                .no_gzip()
                .no_brotli()
                .no_zstd()
                .no_deflate()
        };
        // On a machine without root certificates, plain HTTP should still work.
        let build = || {
            builder()
                .build()
                .or_else(|_| builder().tls_certs_only([]).build())
        };
        let client = if is_loopback(url) {
            &self.loopback
        } else {
            &self.proxied
        };
        client.get_or_init(build).as_ref()
    }

    /// Says why a request failed, and names the time limit if it was one.
    pub(super) fn describe(&self, error: &reqwest::Error) -> String {
        if error.is_timeout() {
            let (what, limit) = if error.is_connect() {
                ("no connection within", CONNECT_LIMIT)
            } else {
                ("the server sent nothing for", self.stall_limit)
            };
            return format!("{what} {}", humantime::format_duration(limit));
        }
        remote::describe(error)
    }
}

/// What the user can do about a status.
fn remedy(status: StatusCode) -> &'static str {
    match status.as_u16() {
        401 | 403 => "check that the dump is public, or that the source's `headers` are right",
        404 | 410 => {
            "check the URL in `dump`, as the file may have moved, or the source's name on its `node`"
        }
        408 | 429 | 500.. => "try again later",
        _ => "check that the URL in `dump` is that of the file itself",
    }
}
