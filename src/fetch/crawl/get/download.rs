//! Downloads a URL into a temporary file, completely or not at all.
//!
//! A file that has not changed since the last build is not downloaded, and a download that breaks
//! off is resumed where the server allows it.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::Path;
use std::rc::Rc;

use reqwest::header::{CONTENT_RANGE, HeaderMap, IF_RANGE, RANGE};
use reqwest::{Method, RequestBuilder, Response, StatusCode};
use tempfile::{NamedTempFile, TempPath};
use tokio::io::{AsyncSeekExt, AsyncWriteExt, BufWriter};
use tokio::sync::Semaphore;
use xxhash_rust::xxh3::Xxh3;

use super::validators::{self, Validators};
use crate::base::error::{Error, ErrorKind, IoContext, Result};
use crate::base::progress::Progress;
use crate::fetch::crawl::dump::bases::base_iri;
use crate::fetch::crawl::dump::stamp::{Stamp, Stamps, stamp_key};
use crate::fetch::crawl::dump::{Content, DumpFile};
use crate::fetch::crawl::http::link::ContextHints;
use crate::fetch::crawl::http::{Clients, FailedAttempt, Resource};
use crate::fetch::remote::retry::Retries;
use crate::settings::config::Address;

const CONCURRENT_DOWNLOADS: usize = 8;
pub(crate) const CONNECTIONS_PER_HOST: usize = 2;
const WRITE_SIZE: usize = 256 << 10;

/// Downloads a few files at a time, in the order asked.
pub(crate) struct Downloader<'a> {
    pub(in crate::fetch::crawl) clients: Clients,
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
    /// The version that the bytes belong to, unless the download has to start over.
    validators: Option<Validators>,
    context_hints: ContextHints,
}

impl PartialFile {
    /// The value for `If-Range`, if `resource` can be asked for only the rest of the file.
    fn resume_validator(&self, resource: Resource) -> Option<&str> {
        let validators = self.validators.as_ref().filter(|_| self.bytes > 0)?;
        validators.for_resuming(resource)
    }

    /// If a partial response holds exactly the rest of this version of the file, returns the length
    /// of the whole.
    fn length_if_continued_by(&self, response: &Response, resource: Resource) -> Option<u64> {
        let length = validators::length_if_rest_from(response, self.bytes)?;
        let is_same_file = self.validators.as_ref()?.fit_part(response, resource)
            && self.expected_bytes.is_none_or(|all| all == length);
        is_same_file.then_some(length)
    }

    /// Discards what has arrived, to take the whole file from `response`.
    async fn start_over(&mut self, response: &Response, resource: Resource) -> Result<()> {
        let emptied = async {
            self.writer.rewind().await?;
            self.writer.get_ref().set_len(0).await
        };
        emptied.await.cannot("write", &self.path)?;
        self.hasher.reset();
        self.bytes = 0;
        self.expected_bytes =
            validators::length_if_rest_from(response, 0).or(response.content_length());
        self.validators = Some(Validators::of(response, resource));
        self.context_hints = ContextHints::of(response);
        Ok(())
    }
}

/// How one request for a file ended.
enum Attempt {
    Complete,
    NotModified,
    /// The server said that the file is unchanged, but named another version than the known one.
    OtherVersion,
    Failed(FailedAttempt),
}

impl<'a> Downloader<'a> {
    pub(crate) fn new(scratch: &'a Path, progress: &'a dyn Progress) -> Self {
        Self {
            clients: Clients::new(),
            scratch,
            progress,
            slots: Semaphore::new(CONCURRENT_DOWNLOADS),
            host_slots: RefCell::default(),
        }
    }

    /// Downloads a file, with retries. If the server says that it is unchanged since its entry in
    /// `stamps`, it is returned without its content.
    pub(crate) async fn download(
        &self,
        address: &Address,
        headers: &HeaderMap,
        stamps: &Stamps,
    ) -> Result<DumpFile> {
        let address = &address.resolve()?;
        let base = base_iri(&address.as_base());
        let mut stamp = stamps.get(&stamp_key(&base));
        let host = address.with_credentials().host_str().unwrap_or_default();
        let host_slots = self.slots_of(host);
        // The slot is held during pauses too, since a host that asks for one wants fewer requests.
        let _host_slot = host_slots.acquire().await;
        let mut body = self.empty_file()?;
        let mut retries = Retries::new(address, None);
        let mut furthest = 0;
        loop {
            let attempt = self.attempt((address, headers), stamp, &mut body).await?;
            let failure = match (attempt, stamp) {
                (Attempt::Failed(failure), _) => failure,
                (Attempt::NotModified, Some(stamp)) => {
                    return Ok(DumpFile::unchanged(
                        address.to_string(),
                        base,
                        stamp,
                        body.context_hints,
                    ));
                }
                (Attempt::OtherVersion, _) => {
                    stamp = None;
                    continue;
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
            version: body
                .validators
                .and_then(|validators| validators.to_version()),
            digest: Some(body.context_hints.digest(body.hasher)),
            context_hints: body.context_hints,
        })
    }

    fn slots_of(&self, host: &str) -> Rc<Semaphore> {
        let mut all = self.host_slots.borrow_mut();
        let new = || Rc::new(Semaphore::new(CONNECTIONS_PER_HOST));
        Rc::clone(all.entry(host.to_owned()).or_insert_with(new))
    }

    fn empty_file(&self) -> Result<PartialFile> {
        let file = NamedTempFile::with_prefix_in("download-", self.scratch);
        let (file, path) = file.cannot("write in", self.scratch)?.into_parts();
        let writer = BufWriter::with_capacity(WRITE_SIZE, tokio::fs::File::from_std(file));
        Ok(PartialFile {
            writer,
            path,
            hasher: Xxh3::new(),
            bytes: 0,
            expected_bytes: None,
            validators: None,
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
        let broken = |problem: String| {
            let failure = FailedAttempt::transient(problem + "; try again");
            Ok(Attempt::Failed(failure))
        };
        let _slot = self.slots.acquire().await;
        let adjust = |request, resource| conditional(request, resource, stamp, body);
        let (mut response, resource) = match self.clients.send(Method::GET, target, adjust).await {
            Ok(answered) => answered,
            Err(failure) => return Ok(Attempt::Failed(failure)),
        };
        // Some servers send a part of the file with status 200.
        let is_whole = !response.headers().contains_key(CONTENT_RANGE)
            || validators::length_if_rest_from(&response, 0).is_some();
        let condition = stamp.and_then(|stamp| validators::condition(&stamp.version, resource));
        match (response.status(), condition) {
            (StatusCode::OK, _) if is_whole => body.start_over(&response, resource).await?,
            (StatusCode::NOT_MODIFIED, Some(condition)) if body.bytes == 0 => {
                body.context_hints = ContextHints::of(&response);
                if validators::leaves_doubt(&response, &condition) {
                    let head = self
                        .clients
                        .send(Method::HEAD, target, |request, _| request);
                    let head = head.await.ok().filter(|(it, _)| it.status().is_success());
                    response = head.map_or(response, |(head, _)| head);
                }
                return Ok(if validators::confirms(&response, condition) {
                    Attempt::NotModified
                } else {
                    Attempt::OtherVersion
                });
            }
            (
                StatusCode::OK
                | StatusCode::PARTIAL_CONTENT
                | StatusCode::RANGE_NOT_SATISFIABLE
                | StatusCode::PRECONDITION_FAILED,
                _,
            ) if body.resume_validator(resource).is_some() => {
                let length = body.length_if_continued_by(&response, resource);
                if length.is_none() || !response.status().is_success() {
                    body.validators = None;
                    return broken("it broke off, and could not be resumed".to_owned());
                }
                body.expected_bytes = length;
            }
            (StatusCode::OK, _) => return broken("the server sent only a part of it".to_owned()),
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
        let bytes = body.bytes;
        broken(format!("it broke off after {bytes}{whole} bytes ({cause})"))
    }
}

/// Asks for only the rest of a download that broke off, or for the file only if it has changed.
fn conditional(
    request: RequestBuilder,
    resource: Resource,
    stamp: Option<&Stamp>,
    body: &PartialFile,
) -> RequestBuilder {
    if let Some(validator) = body.resume_validator(resource) {
        return request
            .header(RANGE, format!("bytes={}-", body.bytes))
            .header(IF_RANGE, validator);
    }
    let stamp = stamp.filter(|_| body.bytes == 0);
    match stamp.and_then(|stamp| validators::condition(&stamp.version, resource)) {
        Some((name, value)) => request.header(name, value),
        None => request,
    }
}
