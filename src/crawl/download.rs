//! Downloads a URL into a temporary file, completely or not at all.
//!
//! A file that has not changed since the last build is not downloaded, and a download that breaks
//! off is resumed where the server allows it.

use std::cell::RefCell;
use std::collections::HashMap;
use std::io::SeekFrom;
use std::path::Path;
use std::rc::Rc;

use reqwest::header::{
    CONTENT_RANGE, ETAG, HeaderMap, HeaderName, IF_MODIFIED_SINCE, IF_NONE_MATCH, IF_RANGE,
    LAST_MODIFIED, RANGE,
};
use reqwest::{RequestBuilder, Response, StatusCode};
use tempfile::TempPath;
use tokio::io::{AsyncSeekExt, AsyncWriteExt, BufWriter};
use tokio::sync::Semaphore;
use xxhash_rust::xxh3::Xxh3;

use super::dump::{Content, DumpFile, base_iri};
use super::http::{Clients, FailedAttempt, Timeouts};
use super::link::ContextHints;
use super::stamp::{Stamp, Stamps, Version, stamp_key};
use crate::config::Address;
use crate::error::{Error, ErrorKind, IoContext, Result};
use crate::progress::Progress;
use crate::remote::retry::Retries;

const CONCURRENT_DOWNLOADS: usize = 8;
const CONNECTIONS_PER_HOST: usize = 2;
const WRITE_SIZE: usize = 256 << 10;

/// Downloads a few files at a time, in the order asked.
pub(super) struct Downloader<'a> {
    clients: Clients,
    scratch: &'a Path,
    progress: &'a dyn Progress,
    /// Limits the downloads that run at once.
    slots: Semaphore,
    /// Limits the downloads that run at once from each host.
    host_slots: RefCell<HashMap<String, Rc<Semaphore>>>,
}

/// What has arrived of one version of a file.
struct PartialFile {
    writer: BufWriter<tokio::fs::File>,
    path: TempPath,
    hasher: Xxh3,
    bytes: u64,
    /// The length of the whole file, if the server has given it.
    expected_bytes: Option<u64>,
    etag: Option<String>,
    last_modified: Option<String>,
    context_hints: ContextHints,
}

impl PartialFile {
    /// The value for `If-Range`, which lets the server send only the rest if the file is unchanged.
    /// HTTP does not allow a weak ETag there.
    fn resume_validator(&self) -> Option<&String> {
        let strong = self.etag.as_ref().filter(|etag| !etag.starts_with("W/"));
        strong
            .or(self.last_modified.as_ref())
            .filter(|_| self.bytes > 0)
    }

    /// Whether a partial response holds exactly the rest of this version of the file.
    fn is_continued_by(&self, response: &Response) -> bool {
        let range = header(response, CONTENT_RANGE).unwrap_or_default();
        let Some((start, end, whole)) = range.strip_prefix("bytes ").and_then(|range| {
            let mut numbers = range
                .split(['-', '/'])
                .map(|number| number.parse::<u64>().ok());
            Some((numbers.next()??, numbers.next()??, numbers.next()??))
        }) else {
            return false;
        };
        let is_same_file = header(response, ETAG).is_none_or(|etag| Some(etag) == self.etag);
        let is_the_rest = start == self.bytes && end.checked_add(1) == Some(whole);
        self.resume_validator().is_some()
            && is_same_file
            && is_the_rest
            && self.expected_bytes.is_none_or(|all| all == whole)
    }

    /// Discards what has arrived, to take the whole file from `response`.
    async fn start_over(&mut self, response: &Response) -> Result<()> {
        self.writer
            .seek(SeekFrom::Start(0))
            .await
            .cannot("write", &self.path)?;
        self.writer
            .get_ref()
            .set_len(0)
            .await
            .cannot("write", &self.path)?;
        self.hasher.reset();
        self.context_hints = ContextHints::of(response);
        (self.bytes, self.expected_bytes) = (0, response.content_length());
        (self.etag, self.last_modified) = (header(response, ETAG), header(response, LAST_MODIFIED));
        Ok(())
    }
}

fn header(response: &Response, name: HeaderName) -> Option<String> {
    Some(response.headers().get(name)?.to_str().ok()?.to_owned())
}

/// How one request for a file ended.
enum Attempt {
    Complete,
    NotModified,
    Failed(FailedAttempt),
}

impl<'a> Downloader<'a> {
    pub(super) fn new(timeouts: Timeouts, scratch: &'a Path, progress: &'a dyn Progress) -> Self {
        let (clients, slots) = (Clients::new(timeouts), Semaphore::new(CONCURRENT_DOWNLOADS));
        Self {
            clients,
            scratch,
            progress,
            slots,
            host_slots: RefCell::default(),
        }
    }

    /// Downloads a file, with retries. If the server says that it is unchanged since its entry in
    /// `stamps`, it is returned without its content.
    pub(super) async fn download(
        &self,
        address: &Address,
        headers: &HeaderMap,
        stamps: &Stamps,
    ) -> Result<DumpFile> {
        let base = base_iri(&address.without_user());
        let stamp = stamps.get(&stamp_key(&base));
        let host = address
            .with_credentials()
            .host_str()
            .unwrap_or_default()
            .to_owned();
        let new_slots = || Rc::new(Semaphore::new(CONNECTIONS_PER_HOST));
        let host_slots = Rc::clone(
            self.host_slots
                .borrow_mut()
                .entry(host)
                .or_insert_with(new_slots),
        );
        // The slot is held during pauses too, since a host that asks for one wants fewer requests.
        let _host_slot = host_slots.acquire().await;
        let mut body = self.empty_file()?;
        let (mut retries, mut furthest) = (Retries::new(address, None), 0);
        loop {
            let failure = match (
                self.attempt((address, headers), stamp, &mut body).await?,
                stamp,
            ) {
                (Attempt::Failed(failure), _) => failure,
                (Attempt::NotModified, Some(stamp)) => {
                    return Ok(DumpFile::unchanged(address.to_string(), base, stamp));
                }
                _ => break,
            };
            if body.bytes > furthest {
                furthest = body.bytes;
                retries.note_progress();
            }
            let Some(pause) = retries.next_pause(&failure.problem, failure.min_pause) else {
                let tries = match retries.attempts() {
                    1 => String::new(),
                    attempts => format!(" in {attempts} tries"),
                };
                return Err(Error::new(
                    ErrorKind::Io,
                    format!("cannot download {address}{tries}: {}", failure.problem),
                ));
            };
            tokio::time::sleep(pause).await;
        }
        body.writer.flush().await.cannot("write", &body.path)?;
        Ok(DumpFile {
            name: address.to_string(),
            base,
            bytes: body.bytes,
            content: Content::Downloaded(body.path),
            version: Some(Version::Served {
                etag: body.etag,
                last_modified: body.last_modified,
            }),
            digest: Some(body.context_hints.digest(body.hasher)),
            context_hints: body.context_hints,
        })
    }

    fn empty_file(&self) -> Result<PartialFile> {
        let file = tempfile::Builder::new()
            .prefix("download-")
            .tempfile_in(self.scratch);
        let (file, path) = file.cannot("write in", self.scratch)?.into_parts();
        let writer = BufWriter::with_capacity(WRITE_SIZE, tokio::fs::File::from_std(file));
        Ok(PartialFile {
            writer,
            path,
            hasher: Xxh3::new(),
            bytes: 0,
            expected_bytes: None,
            etag: None,
            last_modified: None,
            context_hints: ContextHints::default(),
        })
    }

    /// Makes one request, and writes what arrives to `body`. A failure of the server or the network
    /// is an [`Attempt::Failed`], and an error means that the file could not be written.
    async fn attempt(
        &self,
        target: (&Address, &HeaderMap),
        stamp: Option<&Stamp>,
        body: &mut PartialFile,
    ) -> Result<Attempt> {
        let _slot = self.slots.acquire().await;
        let mut response = match self
            .clients
            .get(target, |request| conditional(request, stamp, body))
            .await
        {
            Ok(response) => response,
            Err(failure) => return Ok(Attempt::Failed(failure)),
        };
        match response.status() {
            StatusCode::OK => body.start_over(&response).await?,
            StatusCode::NOT_MODIFIED if stamp.is_some() && body.bytes == 0 => {
                return Ok(Attempt::NotModified);
            }
            StatusCode::PARTIAL_CONTENT if body.is_continued_by(&response) => {
                body.expected_bytes = body.expected_bytes.or(response
                    .content_length()
                    .map(|rest| body.bytes.saturating_add(rest)));
            }
            StatusCode::PARTIAL_CONTENT | StatusCode::RANGE_NOT_SATISFIABLE
                if body.resume_validator().is_some() =>
            {
                (body.etag, body.last_modified) = (None, None);
                return Ok(Attempt::Failed(FailedAttempt::transient(
                    "it broke off, and could not be resumed; try again".into(),
                )));
            }
            _ => return Ok(Attempt::Failed(FailedAttempt::from_status(&response))),
        }
        // A body that ends before its Content-Length or its last chunk is an error from `chunk`.
        let cause = loop {
            match response.chunk().await {
                Ok(Some(chunk)) => {
                    body.writer
                        .write_all(&chunk)
                        .await
                        .cannot("write", &body.path)?;
                    body.hasher.update(&chunk);
                    body.bytes += chunk.len() as u64;
                    self.progress.downloaded(chunk.len() as u64);
                }
                Ok(None) if body.expected_bytes.is_none_or(|all| all == body.bytes) => {
                    return Ok(Attempt::Complete);
                }
                Ok(None) => break "the server ended it".to_owned(),
                Err(cause) => break self.clients.describe(&cause),
            }
        };
        let whole = body
            .expected_bytes
            .map_or_else(String::new, |length| format!(" of {length}"));
        Ok(Attempt::Failed(FailedAttempt::transient(format!(
            "it broke off after {}{whole} bytes ({cause}); try again",
            body.bytes
        ))))
    }
}

/// Asks for only the rest of a download that broke off, or for the file only if it has changed.
fn conditional(
    request: RequestBuilder,
    stamp: Option<&Stamp>,
    body: &PartialFile,
) -> RequestBuilder {
    if let Some(validator) = body.resume_validator() {
        return request
            .header(RANGE, format!("bytes={}-", body.bytes))
            .header(IF_RANGE, validator);
    }
    match stamp
        .map(|stamp| &stamp.version)
        .filter(|_| body.bytes == 0)
    {
        Some(Version::Served {
            etag,
            last_modified,
        }) => {
            let conditions =
                [(IF_NONE_MATCH, etag), (IF_MODIFIED_SINCE, last_modified)].into_iter();
            let known = conditions.filter_map(|(name, value)| Some((name, value.as_ref()?)));
            known.fold(request, |request, (name, value)| {
                request.header(name, value)
            })
        }
        _ => request,
    }
}
