//! HTTP for peers and SPARQL endpoints, and the rules that downloads share with them. Every request
//! here blocks, and has a time limit.

mod batch;
mod connection;
mod endpoint;
mod patterns;
mod redirect;
pub(crate) mod results;
pub(crate) mod retry;
pub(crate) mod tls;

use std::collections::BTreeMap;
use std::io::Read;
use std::sync::{Mutex, OnceLock};
use std::{env, process};

use reqwest::blocking::{Client, ClientBuilder, Response};
use url::{Host, Url};

pub(crate) use batch::BatchSize;
pub(crate) use connection::Attempt;
pub(crate) use endpoint::{Endpoint, Pages, SUBJECTS_PER_QUERY};
pub(crate) use patterns::{Graph, among, except, union};
pub(crate) use results::{Literal, Row, Term};

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::panics::lock;

const USER_AGENT: &str = concat!(
    "keyroute/",
    env!("CARGO_PKG_VERSION"),
    " (fetches RDF to index it for keyword search)"
);
pub(crate) const MAX_REDIRECTS: usize = 10;
const MAX_REPLY_BYTES: u64 = 256 << 20;

/// The settings of every client for `url`. It follows no redirects.
pub(crate) fn client_builder(url: &Url) -> reqwest::ClientBuilder {
    let builder = reqwest::Client::builder()
        .user_agent(USER_AGENT)
        .redirect(reqwest::redirect::Policy::none());
    if is_loopback(url) {
        builder.no_proxy()
    } else {
        builder
    }
}

/// The shared blocking client for `url`.
///
/// It must not be used on a thread of an async runtime. Searches and crawls use it on threads of
/// their own, which is why they may be called from inside one.
pub(crate) fn client(url: &Url) -> Result<&'static Client> {
    type Clients = [OnceLock<reqwest::Result<Client>>; 4];
    // A client has a thread of its own, which a forked child lacks, so each process makes its own clients.
    static BY_PROCESS: Mutex<BTreeMap<u32, &Clients>> = Mutex::new(BTreeMap::new());
    let clients = *lock(&BY_PROCESS)
        .entry(process::id())
        .or_insert_with(|| Box::leak(Box::default()));
    let is_direct = is_loopback(url);
    let is_plain_http = url.scheme() == "http";
    let build = || {
        let mut builder = client_builder(url);
        // Reading the root certificates takes longer than a whole search.
        if is_plain_http && (is_direct || !has_tls_proxy()) {
            builder = builder.tls_certs_only([]);
        }
        ClientBuilder::from(builder).build()
    };
    let client =
        clients[2 * usize::from(is_direct) + usize::from(is_plain_http)].get_or_init(build);
    client.as_ref().map_err(|cause| failure(describe(cause)))
}

/// Whether the environment names a proxy for plain HTTP that is itself reached by HTTPS.
fn has_tls_proxy() -> bool {
    let variables = ["http_proxy", "HTTP_PROXY", "all_proxy", "ALL_PROXY"];
    let mut proxies = variables.into_iter().filter_map(|name| env::var(name).ok());
    proxies.any(|proxy| Url::parse(&proxy).is_ok_and(|url| url.scheme() == "https"))
}

/// Whether `url` names this machine. Such a URL never goes through a proxy, which would take it for
/// the proxy's own machine.
pub(crate) fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Domain(name)) => name == "localhost" || name.ends_with(".localhost"),
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.to_canonical().is_loopback(),
        None => false,
    }
}

pub(crate) fn is_web(url: &Url) -> bool {
    matches!(url.scheme(), "http" | "https")
}

/// Whether a redirect from `first` to `next` may take the source's headers along.
pub(crate) fn is_same_server(first: &Url, next: &Url) -> bool {
    let is_upgrade = next.scheme() == "https"
        && next.host() == first.host()
        && next.port().or(first.port()).is_none();
    next.origin() == first.origin() || is_upgrade
}

/// Gives `url` the user name and password of `from`, which is on the same server.
pub(crate) fn copy_login(from: &Url, url: &mut Url) {
    // Neither can fail on a URL that has a host.
    let _ = url
        .set_username(from.username())
        .and(url.set_password(from.password()));
}

/// Reads the body of a response, up to [`MAX_REPLY_BYTES`].
pub(crate) fn body(response: Response) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    match response.take(MAX_REPLY_BYTES).read_to_end(&mut bytes) {
        Ok(length) if length as u64 == MAX_REPLY_BYTES => Err(failure(format!(
            "its reply is over {} MiB",
            MAX_REPLY_BYTES >> 20
        ))),
        Ok(_) => Ok(bytes),
        Err(_) => Err(failure("its reply broke off, or took too long")),
    }
}

/// Says why a request failed, without its URL, which may hold a token.
pub(crate) fn describe(error: &reqwest::Error) -> String {
    if error.is_timeout() {
        return "no answer in time".to_owned();
    }
    let problem = tls::certificate_problem(error).or_else(|| tls::innermost_cause(error));
    problem.unwrap_or_else(|| "the request failed".to_owned())
}

/// An error for a failure of another server.
pub(crate) fn failure(problem: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Io, problem)
}
