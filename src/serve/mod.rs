//! The HTTP server: the API, the web page, and the searches that it runs for routers.
//!
//! One async thread moves bytes. Every query runs on a thread of its own, under a limit on how many.
//! `routes` lists what is served, and `router` puts the access rules, limits and log around it.

mod access;
mod body;
mod conditions;
mod connections;
mod cors;
mod languages;
mod mcp;
mod metrics;
mod openapi;
mod paced;
mod page;
mod parameters;
mod peer;
mod pool;
mod protocol;
mod reconcile;
mod request_log;
mod response;
mod route;
mod router;
mod routes;
mod sparql;
mod status;

use std::io;
use std::net::TcpListener;
use std::sync::Arc;
use std::time::Duration;

use axum::http::StatusCode;

pub(crate) use access::{Access, Exposure};
pub(crate) use cors::Origin;
use response::HttpError;

use crate::{Index, LatestIndex, Synonyms};

/// The state that all requests share.
pub(crate) struct Server {
    latest: Arc<LatestIndex>,
    access: Access,
    /// The time limit of a query that gives none, and the longest that one may ask for.
    timeout: Duration,
    synonyms: Option<Arc<Synonyms>>,
    /// The web pages that may read the responses.
    origins: Vec<Origin>,
    /// Whether the routes under `/reconcile` are served.
    reconciles: bool,
    pools: pool::Pools,
    searches: peer::OpenSearches,
    metrics: metrics::Metrics,
}

impl Server {
    pub(crate) fn new(
        latest: Arc<LatestIndex>,
        access: Access,
        timeout: Duration,
        synonyms: Option<Arc<Synonyms>>,
        origins: Vec<Origin>,
        reconciles: bool,
    ) -> Self {
        Self {
            latest,
            access,
            timeout,
            synonyms,
            origins,
            reconciles,
            pools: pool::Pools::new(),
            searches: peer::OpenSearches::default(),
            metrics: metrics::Metrics::new(),
        }
    }

    /// Serves until `should_stop` returns true, and then finishes the requests in progress.
    pub(crate) fn run(
        self,
        listener: TcpListener,
        should_stop: impl Fn() -> bool,
    ) -> io::Result<()> {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()?;
        listener.set_nonblocking(true)?;
        let served = runtime.block_on(async {
            let listener = tokio::net::TcpListener::from_std(listener)?;
            connections::serve(Arc::new(self), listener, should_stop).await;
            Ok(())
        });
        // Dropping the runtime would wait for every query that is still running.
        runtime.shutdown_background();
        served
    }

    /// The index that a new request reads, or status 503 if there is none yet.
    fn index(&self) -> Result<Arc<Index>, HttpError> {
        self.latest.get().ok_or_else(|| {
            HttpError::new(
                StatusCode::SERVICE_UNAVAILABLE,
                "the first generation is not published yet",
            )
        })
    }
}
