//! The routes under `/node`, by which a router searches this server's sources and exports them.

use std::collections::HashMap;
use std::io::{self, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use axum::body::{Body, Bytes};
use axum::http::Method;
use axum::http::header::HeaderValue;
use axum::response::Response;
use headers::{ETag, HeaderMapExt};
use serde_json::json;
use tokio::runtime::Handle;
use tokio::sync::{OwnedSemaphorePermit, mpsc};

use super::conditions::Conditions;
use super::response::{self, HttpError, HttpResult, JSON};
use super::route::Call;
use super::{Server, body, pool};
use crate::{PeerSearch, SourceExport};

pub(super) const ZSTD: &str = "application/zstd";
const MAX_BODY_BYTES: usize = 32 << 20;
const MAX_OPEN_SEARCHES: usize = 512;
/// How long a router may leave a search without a step, or an export without reading from it.
const MAX_IDLE: Duration = Duration::from_secs(60);

/// The searches that wait for their next step, by their ids, each with the time of its last step.
/// A search is taken out while it runs a step, so no two steps of it can overlap.
#[derive(Default)]
pub(super) struct OpenSearches(Mutex<HashMap<String, (PeerSearch, Instant)>>);

impl OpenSearches {
    fn lock(&self) -> MutexGuard<'_, HashMap<String, (PeerSearch, Instant)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn remove_idle(&self) {
        self.lock()
            .retain(|_, (_, since)| since.elapsed() < MAX_IDLE);
    }

    fn take(&self, id: &str) -> Result<PeerSearch, HttpError> {
        let search = self.lock().remove(id).map(|(search, _)| search);
        search.ok_or_else(|| {
            HttpError::not_found("there is no such search; it may have been idle too long")
        })
    }
}

fn no_such_source(name: &str) -> HttpError {
    HttpError::not_found(format_args!("this node has no source named `{name}`"))
}

/// Starts a search of the source in the path, with the body as its first step.
pub(super) async fn start_search(call: Call) -> HttpResult {
    let server = &call.server;
    let name = call.name_in_path();
    let index = server.index()?;
    if server.searches.lock().len() >= MAX_OPEN_SEARCHES {
        return Err(HttpError::busy());
    }
    let search = index
        .peer_search(&name)
        .ok_or_else(|| no_such_source(&name))?;
    let id = format!("{:032x}", fastrand::u128(..));
    step(server, id, search, call.request.into_body()).await
}

/// Takes the next step of the search whose id is in the path.
pub(super) async fn continue_search(call: Call) -> HttpResult {
    let id = call.name_in_path();
    let search = call.server.searches.take(&id)?;
    step(&call.server, id, search, call.request.into_body()).await
}

/// Drops the search whose id is in the path.
pub(super) async fn end_search(call: Call) -> HttpResult {
    call.server.searches.take(&call.name_in_path())?;
    response::json(&json!({}))
}

/// Runs one step, and keeps the search under `id` unless the step failed or ended it.
async fn step(server: &Server, id: String, mut search: PeerSearch, body: Body) -> HttpResult {
    body::check_size(&body, MAX_BODY_BYTES)?;
    // A body is held in memory, so it is read only with a permit. Its time starts then, which is
    // why its limits are applied here and not by a layer of the router.
    let permit = server.pools.peer_steps.acquire().await?;
    let message = body::read(body, MAX_BODY_BYTES, server.timeout).await?;
    let work = move |_| Ok((search.step(&message)?, search));
    let (reply, search) = pool::run_with(permit, work).await?;

    let mut response = response::with_type(JSON, reply);
    if !search.is_finished() {
        let value = HeaderValue::try_from(&id).map_err(HttpError::internal)?;
        response.headers_mut().insert(PeerSearch::ID_HEADER, value);
        server.searches.lock().insert(id, (search, Instant::now()));
    }
    Ok(response)
}

/// Streams the triples of the source in the path, unless the router already has this version.
pub(super) async fn export(call: Call) -> HttpResult {
    let name = call.name_in_path();
    let export = call.server.index()?.export(&name)?;
    let export = export.ok_or_else(|| no_such_source(&name))?;
    let tag = format!("W/\"{}\"", export.version());
    let tag: ETag = tag.parse().map_err(HttpError::internal)?;

    // The status of a version that is known is set by `conditions::apply`.
    let is_known = Conditions::of(call.request.headers()).is_known(Some(&tag));
    let mut response = if is_known || call.request.method() == Method::HEAD {
        response::with_type(ZSTD, response::omitted_body())
    } else {
        stream(name, export, call.server.pools.exports.acquire().await?)
    };
    response.headers_mut().typed_insert(tag);
    Ok(response)
}

/// Writes an export on a thread that may block, into the body of the response that is returned.
fn stream(source: String, export: SourceExport, permit: OwnedSemaphorePermit) -> Response {
    let (sender, mut receiver) = mpsc::channel(4);
    let mut writer = BodyWriter {
        sender,
        runtime: Handle::current(),
        is_client_gone: false,
    };
    tokio::task::spawn_blocking(move || {
        if let Err(cause) = export.write_to(&mut writer) {
            if writer.is_client_gone {
                tracing::info!(
                    event = "export_cancelled",
                    source,
                    "{source}: the client stopped reading"
                );
            } else {
                tracing::error!(event = "export_failed", source, "{source}: {cause}");
            }
            // If the channel is full, the router still notices that the zstd frame has no end.
            let _ = writer.sender.try_send(Err(io::Error::other(cause)));
        }
        drop(permit);
    });
    let chunks = futures::stream::poll_fn(move |context| receiver.poll_recv(context));
    response::with_type(ZSTD, Body::from_stream(chunks))
}

/// Carries bytes from a blocking thread into the body of a response.
struct BodyWriter {
    sender: mpsc::Sender<io::Result<Bytes>>,
    runtime: Handle,
    is_client_gone: bool,
}

impl Write for BodyWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // After a failure, buffers that are flushed as they are dropped must not wait again.
        if !self.is_client_gone {
            let chunk = Ok(Bytes::copy_from_slice(bytes));
            let sent = self
                .runtime
                .block_on(self.sender.send_timeout(chunk, MAX_IDLE));
            self.is_client_gone = sent.is_err();
        }
        if self.is_client_gone {
            return Err(io::ErrorKind::BrokenPipe.into());
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
