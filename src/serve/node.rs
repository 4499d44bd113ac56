//! What does this server do for a router? It runs searches of its own shards, and exports them.

use std::collections::HashMap;
use std::io::{self, BufWriter, Write};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use http_body_util::{BodyExt, Limited, StreamBody};
use hyper::StatusCode;
use hyper::body::{Bytes, Frame, Incoming};
use hyper::header::{ETAG, HeaderMap, HeaderValue, IF_NONE_MATCH};
use oxrdf::TripleRef;
use tokio::runtime::Handle;
use tokio::sync::mpsc;

use super::Server;
use super::current::{Open, lock};
use super::reply::{self, Outcome, Refusal};
use crate::crawl::TripleSink;
use crate::error::Result;
use crate::ids::SourceId;
use crate::remote::failure;
use crate::search::{LocalSource, Reply, Request, SEARCH_HEADER, Source};
use crate::shard::Shard;

const LARGEST_BODY: usize = 32 << 20;
const MAX_SEARCHES: usize = 512;
/// How long a router may keep a search, a request's body or an export waiting.
const PATIENCE: Duration = Duration::from_secs(60);

/// The searches that wait for their next step. One that is taking a step is not among them.
#[derive(Default)]
pub(super) struct Searches(Mutex<HashMap<String, (LocalSource, Instant)>>);

impl Searches {
    pub(super) fn forget_idle(&self) {
        lock(&self.0).retain(|_, (_, since)| since.elapsed() < PATIENCE);
    }

    pub(super) fn take(&self, name: &str) -> Result<LocalSource, Refusal> {
        let search = lock(&self.0).remove(name).map(|(source, _)| source);
        search.ok_or_else(|| {
            Refusal::new(
                StatusCode::NOT_FOUND,
                "there is no such search; it may have been idle too long",
            )
        })
    }
}

fn find(open: &Open, name: &str) -> Result<SourceId, Refusal> {
    let member = open.index.generation().manifest.contents.member(name);
    let missing = || {
        Refusal::new(
            StatusCode::NOT_FOUND,
            format_args!("this node has no source named `{name}`"),
        )
    };
    member
        .map(|(place, _)| SourceId(place as u32))
        .ok_or_else(missing)
}

pub(super) async fn start(server: &Server, name: &str, body: Incoming) -> Outcome {
    let open = server.current.get()?;
    if lock(&server.searches.0).len() >= MAX_SEARCHES {
        return Err(Refusal::busy());
    }
    let source = LocalSource::new(open.index.generation(), find(&open, name)?);
    step(server, format!("{:032x}", fastrand::u128(..)), source, body).await
}

pub(super) async fn step(
    server: &Server,
    search: String,
    mut source: LocalSource,
    body: Incoming,
) -> Outcome {
    let too_large = || {
        Refusal::new(
            StatusCode::PAYLOAD_TOO_LARGE,
            format_args!("the body is over {} MiB", LARGEST_BODY >> 20),
        )
    };
    if hyper::body::Body::size_hint(&body).lower() > LARGEST_BODY as u64 {
        return Err(too_large());
    }
    // A body is held in memory, so it is read only in a turn.
    let turn = server.pools.node_steps.turn().await?;
    let body =
        tokio::time::timeout(server.timeout, Limited::new(body, LARGEST_BODY).collect()).await;
    let body =
        body.map_err(|_| Refusal::new(StatusCode::REQUEST_TIMEOUT, "the body took too long"))?;
    let body = body.map_err(|_| too_large())?.to_bytes();
    let work = move |_| {
        let request: Request = serde_json::from_slice(&body)
            .map_err(|cause| Refusal::bad(format_args!("bad request ({cause})")))?;
        let answer = source.ask(request)?;
        let goes_on = !matches!(answer, Reply::Finished { .. } | Reply::OtherIris);
        Ok((reply::json(&answer)?, goes_on.then_some(source)))
    };
    let (mut response, source) = super::work::run_in(turn, work).await?;
    if let Some(source) = source {
        response.headers_mut().insert(
            SEARCH_HEADER,
            HeaderValue::try_from(&search).map_err(Refusal::internal)?,
        );
        lock(&server.searches.0).insert(search, (source, Instant::now()));
    }
    Ok(response)
}

/// The shard's triples, as N-Triples in zstd with a checksum. A router reads that as it does any
/// dump, so it needs neither trust in the node nor the same release or settings.
pub(super) async fn export(server: &Server, name: &str, headers: &HeaderMap) -> Outcome {
    let open = server.current.get()?;
    let (generation, source) = (open.index.generation(), find(&open, name)?);
    let shard = Arc::clone(generation.shard(source)?);
    let record = &generation.manifest.contents.members[source.index()].shard;
    let tag = format!(
        "W/\"{:x}-{:x}-{:x}\"",
        record.digest,
        record.counts.triples,
        shard.fingerprint()?
    );
    let mut response = if headers
        .get(IF_NONE_MATCH)
        .is_some_and(|known| *known == tag)
    {
        let mut response = reply::whole("application/zstd", "");
        *response.status_mut() = StatusCode::NOT_MODIFIED;
        response
    } else {
        let (turn, (sender, mut receiver)) = (server.pools.exports.turn().await?, mpsc::channel(4));
        let pipe = Pipe {
            sender: sender.clone(),
            runtime: Handle::current(),
        };
        tokio::task::spawn_blocking(move || {
            if let Err(cause) = write_triples(&shard, pipe) {
                // Without its end, the stream is refused by whoever reads it.
                let _ = sender.try_send(Err(io::Error::other(cause)));
            }
            drop(turn);
        });
        let frames = futures::stream::poll_fn(move |context| receiver.poll_recv(context));
        reply::typed("application/zstd", StreamBody::new(frames).boxed())
    };
    response
        .headers_mut()
        .insert(ETAG, tag.try_into().map_err(Refusal::internal)?);
    Ok(response)
}

fn write_triples(shard: &Shard, pipe: Pipe) -> Result<()> {
    let mut encoder = zstd::Encoder::new(pipe, 1).map_err(failure)?;
    encoder.include_checksum(true).map_err(failure)?;
    let mut lines = Lines(BufWriter::with_capacity(1 << 17, encoder));
    shard.replay(&mut lines)?;
    lines
        .0
        .into_inner()
        .map_err(failure)?
        .finish()
        .map(drop)
        .map_err(failure)
}

struct Lines<W>(W);

impl<W: Write> TripleSink for Lines<W> {
    fn start_file(&mut self) {}

    fn triple(&mut self, triple: TripleRef<'_>) -> Result<()> {
        writeln!(self.0, "{triple} .").map_err(failure)
    }
}

/// From a thread that blocks into the body of a response.
struct Pipe {
    sender: mpsc::Sender<io::Result<Frame<Bytes>>>,
    runtime: Handle,
}

impl Write for Pipe {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let frame = Ok(Frame::data(Bytes::copy_from_slice(bytes)));
        let sent = self
            .runtime
            .block_on(self.sender.send_timeout(frame, PATIENCE));
        sent.map(|()| bytes.len())
            .map_err(|_| io::ErrorKind::BrokenPipe.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
