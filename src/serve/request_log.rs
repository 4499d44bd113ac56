//! Logs each request, and counts it in the metrics.
//!
//! The log names the pattern of a route, and never a request's path, parameters or headers, since
//! a client may have put its token in any of them. For the same reason it leaves out the message
//! of a 4xx response, which can quote them.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Instant;

use axum::extract::{ConnectInfo, MatchedPath, Request, State};
use axum::http::{Method, StatusCode};
use axum::middleware::Next;
use axum::response::Response;

use super::response::HttpError;
use super::{Server, page};

/// The middleware, which wraps every route.
pub(super) async fn record(
    State(server): State<Arc<Server>>,
    ConnectInfo(client): ConnectInfo<SocketAddr>,
    request: Request,
    next: Next,
) -> Response {
    let matched = request.extensions().get::<MatchedPath>().cloned();
    let route = match matched.as_ref().map(MatchedPath::as_str) {
        Some(path) if page::FILES.iter().any(|file| file.path == path) => "page",
        Some(path) => path,
        None => "unknown",
    };
    let mut entry = Entry {
        method: request.method().clone(),
        route,
        client,
        started: Instant::now(),
        is_answered: false,
    };
    let response = next.run(request).await;
    server
        .metrics
        .record(route, response.status(), entry.started.elapsed());
    entry.log_answer(&response);
    response
}

/// A request in progress. If it is dropped before it is answered, the client has hung up.
struct Entry<'a> {
    method: Method,
    route: &'a str,
    client: SocketAddr,
    started: Instant,
    is_answered: bool,
}

impl Entry<'_> {
    fn took_ms(&self) -> f64 {
        self.started.elapsed().as_micros() as f64 / 1000.0
    }

    fn log_answer(&mut self, response: &Response) {
        self.is_answered = true;
        let Self {
            method,
            route,
            client,
            ..
        } = &*self;
        let status = response.status().as_u16();
        let took_ms = self.took_ms();
        let error = response.extensions().get::<HttpError>();
        let error = error.map_or("the cause is unknown", HttpError::cause);
        // The level of a tracing event has to be a constant, so each level needs its own call.
        macro_rules! log_failure {
            ($level:ident) => {
                tracing::$level!(
                    event = "request_failed", %method, route, status, took_ms, %client, error,
                    "{method} {route} {status} in {took_ms} ms, from {client}: {error}"
                )
            };
        }
        match response.status() {
            StatusCode::INTERNAL_SERVER_ERROR => log_failure!(error),
            other if other.is_server_error() => log_failure!(warn),
            _ => tracing::info!(
                event = "request", %method, route, status, took_ms, %client,
                "{method} {route} {status} in {took_ms} ms, from {client}"
            ),
        }
    }
}

impl Drop for Entry<'_> {
    fn drop(&mut self) {
        if !self.is_answered {
            let Self {
                method,
                route,
                client,
                ..
            } = &*self;
            let took_ms = self.took_ms();
            tracing::info!(
                event = "request_cancelled", %method, route, took_ms, %client,
                "{method} {route} after {took_ms} ms, from {client}"
            );
        }
    }
}
