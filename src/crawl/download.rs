//! How does the body behind a URL get into a file, whole or not at all?

use std::cell::OnceCell;
use std::error::Error as _;
use std::fmt::Display;
use std::iter;
use std::path::Path;
use std::time::Duration;

use reqwest::header::{ACCEPT, ACCEPT_ENCODING};
use reqwest::{Client, Response, StatusCode};
use tokio::io::{AsyncWriteExt, BufWriter};
use tokio::sync::Semaphore;
use url::{Host, Url};

use super::dump::{Content, DumpFile, base_iri};
use crate::config::Address;
use crate::error::{Error, ErrorKind, IoContext, Result};
use crate::progress::Progress;

const CONCURRENT_DOWNLOADS: usize = 8;
const WRITE_SIZE: usize = 256 << 10;
const USER_AGENT: &str = concat!(
    "keyroute/",
    env!("CARGO_PKG_VERSION"),
    " (fetches RDF dumps to index them for keyword search)"
);
const MEDIA_TYPES: &str = "application/n-triples, application/n-quads, text/turtle;q=0.9, \
    application/trig;q=0.9, application/rdf+xml;q=0.8, application/ld+json;q=0.7, */*;q=0.5";

/// How long a server may keep us waiting. A download that keeps moving may take any time.
#[derive(Clone, Copy)]
pub(super) struct Timeouts {
    pub(super) connect: Duration,
    pub(super) stall: Duration,
}

impl Default for Timeouts {
    fn default() -> Self {
        Self {
            connect: Duration::from_secs(20),
            stall: Duration::from_secs(60),
        }
    }
}

/// Downloads a few files at a time, in the order asked.
pub(super) struct Downloader<'a> {
    timeouts: Timeouts,
    scratch: &'a Path,
    progress: &'a dyn Progress,
    slots: Semaphore,
    /// Goes through the proxy that the environment names, if any.
    outside: OnceCell<reqwest::Result<Client>>,
    /// Never does: to a proxy, loopback is the proxy's own machine.
    loopback: OnceCell<reqwest::Result<Client>>,
}

impl<'a> Downloader<'a> {
    pub(super) fn new(timeouts: Timeouts, scratch: &'a Path, progress: &'a dyn Progress) -> Self {
        // This fails only if the program has chosen a provider already, and that one will do.
        let _ = rustls::crypto::ring::default_provider().install_default();
        Self {
            timeouts,
            scratch,
            progress,
            slots: Semaphore::new(CONCURRENT_DOWNLOADS),
            outside: OnceCell::new(),
            loopback: OnceCell::new(),
        }
    }

    pub(super) async fn download(&self, address: &Address) -> Result<DumpFile> {
        let _slot = self.slots.acquire().await;
        let mut response = self.request(address).await?;
        let announced = response.content_length();
        let (file, path) = tempfile::Builder::new()
            .prefix("download-")
            .tempfile_in(self.scratch)
            .cannot("write in", self.scratch)?
            .into_parts();
        let mut writer = BufWriter::with_capacity(WRITE_SIZE, tokio::fs::File::from_std(file));

        let mut bytes = 0;
        // A body that ends before its Content-Length or its last chunk is an error from `chunk`.
        while let Some(chunk) = response.chunk().await.map_err(|cause| {
            let whole = announced.map_or_else(String::new, |length| format!(" of {length}"));
            let cause = self.describe(&cause);
            failure(
                address,
                format!("it broke off after {bytes}{whole} bytes ({cause}); try again"),
            )
        })? {
            writer.write_all(&chunk).await.cannot("write", &path)?;
            bytes += chunk.len() as u64;
            self.progress.downloaded(chunk.len() as u64);
        }
        writer.flush().await.cannot("write", &path)?;
        Ok(DumpFile {
            name: address.to_string(),
            base: base_iri(&address.without_user()),
            bytes,
            content: Content::Downloaded(path),
        })
    }

    async fn request(&self, address: &Address) -> Result<Response> {
        let url = address.with_credentials();
        let client = self
            .client(url)
            .map_err(|cause| failure(address, self.describe(cause)))?;
        let request = client
            .get(url.clone())
            .header(ACCEPT, MEDIA_TYPES)
            .header(ACCEPT_ENCODING, "identity");
        let response = request.send().await.map_err(|cause| {
            let cause = self.describe(&cause.without_url());
            failure(
                address,
                format!("{cause}; check the URL and the network, or try again later"),
            )
        })?;
        // Any other success, such as 206, is not the whole document.
        match response.status() {
            StatusCode::OK => Ok(response),
            status => Err(failure(
                address,
                format!("the server answered {status}; {}", remedy(status)),
            )),
        }
    }

    fn client(&self, url: &Url) -> Result<&Client, &reqwest::Error> {
        let is_direct = is_loopback(url);
        let builder = || {
            let builder = Client::builder()
                .user_agent(USER_AGENT)
                .connect_timeout(self.timeouts.connect)
                .read_timeout(self.timeouts.stall)
                // It would show the next server a query that may hold a token.
                .referer(false)
                // Another crate in the program can turn these on. Unpacking goes by content.
                .no_gzip()
                .no_brotli()
                .no_zstd()
                .no_deflate();
            if is_direct {
                builder.no_proxy()
            } else {
                builder
            }
        };
        // On a machine without root certificates, plain HTTP should still work.
        let build = || {
            builder()
                .build()
                .or_else(|_| builder().tls_certs_only([]).build())
        };
        let client = if is_direct {
            &self.loopback
        } else {
            &self.outside
        };
        client.get_or_init(build).as_ref()
    }

    fn describe(&self, error: &reqwest::Error) -> String {
        if error.is_timeout() {
            let (what, limit) = if error.is_connect() {
                ("no connection within", self.timeouts.connect)
            } else {
                ("the server sent nothing for", self.timeouts.stall)
            };
            return format!("{what} {}", humantime::format_duration(limit));
        }
        // The outer errors say only that a request failed.
        let innermost = iter::successors(error.source(), |&cause| cause.source()).last();
        innermost.map_or_else(|| error.to_string(), ToString::to_string)
    }
}

fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Domain(name)) => name == "localhost" || name.ends_with(".localhost"),
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.to_canonical().is_loopback(),
        None => false,
    }
}

fn remedy(status: StatusCode) -> &'static str {
    match status.as_u16() {
        401 | 403 => "check that the dump is public, or download it and give its path",
        404 | 410 => "check the URL in `dump`, as the file may have moved",
        408 | 429 | 500.. => "try again later",
        _ => "check that the URL in `dump` is that of the file itself",
    }
}

fn failure(address: &Address, problem: impl Display) -> Error {
    Error::new(
        ErrorKind::Io,
        format!("cannot download {address}: {problem}"),
    )
}
