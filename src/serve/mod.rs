//! The HTTP server: the API, the web page, and the searches that it runs as a node for others.
//!
//! One async thread moves bytes. Every query runs on a thread of its own, under a limit on how many.

mod access;
mod api;
mod current;
mod metrics;
mod node;
mod openapi;
mod overview;
mod parameters;
mod reply;
mod routes;
mod work;

use std::convert::Infallible;
use std::net::{SocketAddr, TcpListener};
use std::sync::Arc;
use std::time::Duration;

use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::GracefulShutdown;
use tokio::sync::Semaphore;

pub(crate) use access::Access;
pub(crate) use current::Current;

use crate::error::{Error, ErrorKind, Result};
use crate::matching::Synonyms;

const MAX_CONNECTIONS: usize = 512;
/// For the head of a request, which also ends a connection that is idle.
const HEAD_TIME: Duration = Duration::from_secs(20);
const LARGEST_HEAD: usize = 32 << 10;
const TICK: Duration = Duration::from_millis(50);

/// All that a request can use.
pub(crate) struct Server {
    current: Arc<Current>,
    access: Access,
    /// The default, and the limit, of a query's.
    timeout: Duration,
    synonyms: Option<Arc<Synonyms>>,
    pools: work::Pools,
    searches: node::Searches,
    metrics: metrics::Metrics,
}

impl Server {
    pub(crate) fn new(
        current: Arc<Current>,
        access: Access,
        timeout: Duration,
        synonyms: Option<Arc<Synonyms>>,
    ) -> Self {
        Self {
            current,
            access,
            timeout,
            synonyms,
            pools: work::Pools::new(),
            searches: node::Searches::default(),
            metrics: metrics::Metrics::new(),
        }
    }

    /// Serves until `should_stop`, and then until the requests in hand are answered.
    pub(crate) fn run(self, listener: TcpListener, should_stop: impl Fn() -> bool) -> Result<()> {
        let failed = |cause| Error::new(ErrorKind::Io, format_args!("cannot serve: {cause}"));
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()
            .map_err(failed)?;
        listener.set_nonblocking(true).map_err(failed)?;
        let served = runtime.block_on(async {
            let listener = tokio::net::TcpListener::from_std(listener)?;
            Arc::new(self).accept(listener, should_stop).await;
            Ok(())
        });
        runtime.shutdown_background();
        served.map_err(failed)
    }

    async fn accept(
        self: Arc<Self>,
        listener: tokio::net::TcpListener,
        should_stop: impl Fn() -> bool,
    ) {
        let (open, room) = (
            GracefulShutdown::new(),
            Arc::new(Semaphore::new(MAX_CONNECTIONS)),
        );
        while !should_stop() {
            self.searches.forget_idle();
            let next = async {
                (
                    Arc::clone(&room).acquire_owned().await,
                    listener.accept().await,
                )
            };
            let (place, (stream, peer)): (_, (_, SocketAddr)) =
                match tokio::time::timeout(TICK, next).await {
                    Ok((place, Ok(accepted))) => (place, accepted),
                    // Most likely there are no file handles left, and some are about to be closed.
                    Ok((_, Err(_))) => {
                        tokio::time::sleep(TICK).await;
                        continue;
                    }
                    Err(_) => continue,
                };
            let _ = stream.set_nodelay(true);
            let server = Arc::clone(&self);
            let service = service_fn(move |request| {
                let server = Arc::clone(&server);
                async move { Ok::<_, Infallible>(routes::answer(server, request, peer).await) }
            });
            let mut protocol = http1::Builder::new();
            protocol
                .timer(TokioTimer::new())
                .header_read_timeout(HEAD_TIME)
                .max_buf_size(LARGEST_HEAD);
            let connection = open.watch(protocol.serve_connection(TokioIo::new(stream), service));
            tokio::spawn(async move { drop((connection.await, place)) });
        }
        drop(listener);
        let _ = tokio::time::timeout(self.timeout.saturating_mul(2), open.shutdown()).await;
    }
}
