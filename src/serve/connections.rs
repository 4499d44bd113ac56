//! Accepts connections and hands their requests to the router.
//!
//! This takes the place of `axum::serve`, which cannot limit the size of a request's head, the
//! time that it takes to arrive, or the time that a client takes to read the response.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::{ConnectInfo, Request};
use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::GracefulShutdown;
use hyper_util::service::TowerToHyperService;
use tokio::net::TcpListener;
use tokio::sync::Semaphore;
use tower::ServiceExt;

use super::paced::PacedStream;
use super::protocol::MAX_HEAD_BYTES;
use super::{Server, router};

/// Further connections wait in the operating system's queue.
const MAX_CONNECTIONS: usize = 512;
/// The time in which the head of a request must arrive. This also closes an idle connection.
const HEAD_TIMEOUT: Duration = Duration::from_secs(20);
/// How long a client may leave a response unread.
const WRITE_TIMEOUT: Duration = Duration::from_secs(30);
/// How often the loop looks at `should_stop` while no client connects.
const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// Serves until `should_stop` returns true, and then waits for the requests in progress.
pub(super) async fn serve(
    server: Arc<Server>,
    listener: TcpListener,
    should_stop: impl Fn() -> bool,
) {
    let router = router::build(&server);
    let connections = GracefulShutdown::new();
    let permits = Arc::new(Semaphore::new(MAX_CONNECTIONS));
    let mut protocol = http1::Builder::new();
    protocol
        .timer(TokioTimer::new())
        .header_read_timeout(HEAD_TIMEOUT)
        .max_buf_size(MAX_HEAD_BYTES);

    let mut is_failing = false;
    while !should_stop() {
        server.searches.remove_idle();
        let next = async {
            let permit = Arc::clone(&permits).acquire_owned().await;
            (permit, listener.accept().await)
        };
        let Ok((permit, accepted)) = tokio::time::timeout(POLL_INTERVAL, next).await else {
            continue;
        };
        let (stream, client) = match accepted {
            Ok(accepted) => accepted,
            // Most likely there are no file handles left, and some are about to be closed.
            Err(cause) => {
                if !is_failing {
                    tracing::error!(event = "accept_failed", "{cause}");
                }
                is_failing = true;
                tokio::time::sleep(POLL_INTERVAL).await;
                continue;
            }
        };
        is_failing = false;
        // Without this option a connection still works, only more slowly.
        let _ = stream.set_nodelay(true);
        let stream = PacedStream::new(stream, WRITE_TIMEOUT);
        let service = router
            .clone()
            .map_request(move |mut request: Request<Incoming>| {
                request.extensions_mut().insert(ConnectInfo(client));
                request
            });
        let connection = connections.watch(
            protocol.serve_connection(TokioIo::new(stream), TowerToHyperService::new(service)),
        );
        tokio::spawn(async move {
            if let Err(cause) = connection.await {
                log_closed(client, &cause);
            }
            drop(permit);
        });
    }
    drop(listener);
    let grace = server.timeout.saturating_mul(2);
    let _ = tokio::time::timeout(grace, connections.shutdown()).await;
}

/// Logs a connection that ended in an error. A malformed or oversized head never reaches the
/// router, so this is its only trace. The other causes, such as an idle client, are routine.
fn log_closed(client: SocketAddr, cause: &hyper::Error) {
    if cause.is_parse() {
        tracing::info!(event = "request_unreadable", %client, "from {client}: {cause}");
    } else {
        tracing::debug!(event = "connection_closed", %client, "from {client}: {cause}");
    }
}
