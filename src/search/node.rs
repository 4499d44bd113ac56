//! A source that another `keyroute serve` searches.

use std::sync::Arc;
use std::time::{Duration, Instant};

use itertools::Itertools;
use reqwest::Method;
use reqwest::header::CONTENT_TYPE;

use super::crew::Source;
use super::protocol::{NodeSet, Reply, Request};
use crate::config::{Address, Headers, NODE_PROTOCOL};
use crate::error::Result;
use crate::generation::Shards;
use crate::ids::{ResourceId, SourceId};
use crate::remote::{self, failure};

/// The header in which a node gives the name of a search that it has started.
pub(crate) const SEARCH_HEADER: &str = "keyroute-search";

pub(super) struct NodeSource {
    pub node: Address,
    pub headers: Headers,
    pub name: String,
    /// The router's copy, which the border was worked out from.
    pub copy: (Arc<Shards>, SourceId),
    pub deadline: Instant,
    pub search: Option<String>,
    pub bytes: u64,
}

impl NodeSource {
    fn places(&self, border: &[ResourceId]) -> Result<Vec<usize>> {
        let shard = self.copy.0.get(self.copy.1)?;
        let places = border.iter().map(|&element| shard.place(element));
        places.process_results(|places| places.sorted_unstable().collect())
    }

    fn send(&mut self, method: Method, body: Vec<u8>, time: Duration) -> Result<Vec<u8>> {
        let address = match &self.search {
            Some(search) => self.node.join(&["node", NODE_PROTOCOL, "searches", search]),
            None => self
                .node
                .join(&["node", NODE_PROTOCOL, "sources", &self.name]),
        };
        let url = address.with_credentials();
        self.bytes += body.len() as u64;
        let request = remote::client(url)?
            .request(method, url.clone())
            .headers(self.headers.resolve()?);
        let response = request
            .header(CONTENT_TYPE, "application/json")
            .body(body)
            .timeout(time)
            .send();
        let response = response.map_err(|cause| failure(remote::describe(&cause)))?;
        if let Some(search) = response.headers().get(SEARCH_HEADER) {
            self.search = search.to_str().ok().map(str::to_owned);
        }
        let (status, reply) = (response.status(), remote::body(response)?);
        self.bytes += reply.len() as u64;
        if status.is_success() {
            return Ok(reply);
        }
        let reply: serde_json::Value = serde_json::from_slice(&reply).unwrap_or_default();
        let reason = String::from_iter(
            reply["error"]
                .as_str()
                .unwrap_or_default()
                .chars()
                .take(200),
        );
        Err(failure(format_args!("it answered {status} {reason}")))
    }

    fn exchange(&mut self, request: &Request) -> Result<Reply> {
        let time = self.deadline.saturating_duration_since(Instant::now());
        let reply = self.send(
            Method::POST,
            serde_json::to_vec(request).map_err(failure)?,
            time,
        );
        let reply = reply.and_then(|json| {
            serde_json::from_slice(&json)
                .map_err(|_| failure("it gave a reply that makes no sense"))
        });
        reply.map_err(|cause| failure(format_args!("the node {} failed: {cause}", self.node)))
    }
}

impl Source for NodeSource {
    fn ask(&mut self, request: Request) -> Result<Reply> {
        let Request::Start {
            keywords,
            algorithm,
            border: NodeSet::Elements(border),
        } = request
        else {
            let mut reply = self.exchange(&request)?;
            if let Reply::Finished { work, .. } = &mut reply {
                (work.bytes, self.search) = (self.bytes, None);
            }
            return Ok(reply);
        };
        let (shard, places) = (
            Arc::clone(self.copy.0.get(self.copy.1)?),
            self.places(&border)?,
        );
        let start = |border| Request::Start {
            keywords: keywords.clone(),
            algorithm,
            border,
        };
        match self.exchange(&start(NodeSet::Places {
            fingerprint: shard.fingerprint()?,
            runs: runs(&places),
        }))? {
            Reply::OtherIris => {
                let iris = places.into_iter().map(|place| shard.iris.get(place));
                self.exchange(&start(NodeSet::Iris(iris.collect::<Result<_>>()?)))
            }
            reply => Ok(reply),
        }
    }
}

impl Drop for NodeSource {
    fn drop(&mut self) {
        if self.search.is_some() {
            // Only a courtesy: the node forgets an idle search by itself.
            let _ = self.send(Method::DELETE, Vec::new(), Duration::from_secs(1));
        }
    }
}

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
