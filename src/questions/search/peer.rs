//! The client for a source that is searched by a *peer*: another `keyroute serve`, named by the
//! source's `node` setting. Each request of the search protocol is one HTTP POST of JSON.

use std::sync::Arc;
use std::time::{Duration, Instant};

use itertools::Itertools;
use reqwest::Method;
use reqwest::header::CONTENT_TYPE;

use super::protocol::{NodeSet, OTHER_VERSION, Reply, Request, UNREADABLE};
use super::workers::Source;
use crate::base::error::Result;
use crate::base::ids::{ResourceId, SourceId};
use crate::fetch::remote::{self, failure};
use crate::settings::config::{Address, Headers, NODE_PROTOCOL};
use crate::storage::shards::Shards;

/// The response header in which a peer gives the id of a search that it has started.
pub(crate) const SEARCH_HEADER: &str = "keyroute-search";

/// One search of one source on a peer.
pub(super) struct PeerSource {
    pub address: Address,
    pub headers: Headers,
    /// The name of the source, which must be the same on the peer.
    pub name: String,
    /// These hold this index's copy of the source, from which the border was computed.
    pub shards: Arc<Shards>,
    pub source: SourceId,
    pub deadline: Instant,
    /// The peer's id for the search, from its start until it is finished.
    pub search_id: Option<String>,
    /// The size of all request and response bodies so far.
    pub bytes: u64,
}

impl PeerSource {
    /// Returns the positions of the border's elements among the shard's sorted IRIs, in ascending
    /// order.
    fn positions(&self, border: &[ResourceId]) -> Result<Vec<usize>> {
        let shard = self.shards.get(self.source)?;
        let positions = border.iter().map(|&element| shard.position(element));
        positions.process_results(|positions| positions.sorted_unstable().collect())
    }

    /// Sends one HTTP request, and returns the body of a successful response.
    fn send(&mut self, method: Method, body: Vec<u8>, time: Duration) -> Result<Vec<u8>> {
        let address = match &self.search_id {
            Some(search) => self
                .address
                .join(&["node", NODE_PROTOCOL, "searches", search]),
            None => self
                .address
                .join(&["node", NODE_PROTOCOL, "sources", &self.name]),
        };
        let url = address.with_credentials();
        self.bytes += body.len() as u64;
        let request = remote::client(url)?
            .request(method, url.clone())
            .headers(self.headers.resolve()?)
            .header(CONTENT_TYPE, "application/json")
            .body(body);
        let response = remote::retry::send(request, &self.address, Instant::now() + time);
        let response = response.map_err(|cause| failure(remote::describe(&cause)))?;
        if let Some(search) = response.headers().get(SEARCH_HEADER) {
            self.search_id = search.to_str().ok().map(str::to_owned);
        }
        let status = response.status();
        let reply = remote::body(response)?;
        self.bytes += reply.len() as u64;
        if status.is_success() {
            return Ok(reply);
        }
        let reply: serde_json::Value = serde_json::from_slice(&reply).unwrap_or_default();
        let reason = reply["error"].as_str().unwrap_or_default();
        // A node that knows of no versions can only say that it cannot read the request.
        if reason.starts_with(UNREADABLE) {
            return Err(failure(OTHER_VERSION));
        }
        let reason = String::from_iter(reason.chars().take(200));
        Err(failure(format_args!("it answered {status} {reason}")))
    }

    /// Sends a request of the search protocol, and parses the reply.
    fn exchange(&mut self, request: &Request) -> Result<Reply> {
        let time = self.deadline.saturating_duration_since(Instant::now());
        let reply = self.send(Method::POST, request.to_json().map_err(failure)?, time);
        let reply = reply.and_then(|json| {
            serde_json::from_slice(&json)
                .map_err(|_| failure("it gave a reply that makes no sense"))
        });
        reply.map_err(|cause| failure(format_args!("the node {} failed: {cause}", self.address)))
    }
}

impl Source for PeerSource {
    fn ask(&mut self, request: Request) -> Result<Reply> {
        let Request::Start {
            keywords,
            algorithm,
            border: NodeSet::Elements(border),
        } = request
        else {
            let mut reply = self.exchange(&request)?;
            if let Reply::Finished { work, .. } = &mut reply {
                work.bytes = self.bytes;
                self.search_id = None;
            }
            return Ok(reply);
        };
        let shard = Arc::clone(self.shards.get(self.source)?);
        let positions = self.positions(&border)?;
        let start = |border| Request::Start {
            keywords: keywords.clone(),
            algorithm,
            border,
        };
        // Positions are much shorter than IRIs, but mean the same to the peer only if its shard has
        // the same IRIs. If it has not, the start is repeated with the IRIs in full.
        match self.exchange(&start(NodeSet::Positions {
            fingerprint: shard.fingerprint()?,
            runs: runs(&positions),
        }))? {
            Reply::OtherIris => {
                let iris = positions
                    .into_iter()
                    .map(|position| shard.iris.get(position));
                self.exchange(&start(NodeSet::Iris(iris.collect::<Result<_>>()?)))
            }
            reply => Ok(reply),
        }
    }
}

impl Drop for PeerSource {
    fn drop(&mut self) {
        if self.search_id.is_some() {
            // A failure is harmless, because the peer drops an idle search by itself.
            let _ = self.send(Method::DELETE, Vec::new(), Duration::from_secs(1));
        }
    }
}

/// Encodes ascending numbers as pairs: the gap since the previous run of consecutive numbers, and
/// the length of the run. For example, `[2, 3, 4, 9]` becomes `[2, 3, 4, 1]`.
fn runs(ascending: &[usize]) -> Vec<u32> {
    let mut end = 0;
    let run = |run: &[usize]| {
        let gap = run[0] - std::mem::replace(&mut end, run[0] + run.len());
        [gap as u32, run.len() as u32]
    };
    ascending
        .chunk_by(|a, b| a + 1 == *b)
        .flat_map(run)
        .collect()
}
