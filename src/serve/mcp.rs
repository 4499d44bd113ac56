//! `/mcp`, the Model Context Protocol over Streamable HTTP. It keeps no sessions, so each request stands alone.

use std::sync::Arc;

use axum::body::Body;
use axum::extract::Request;
use axum::http::StatusCode;
use axum::http::header::{HOST, HeaderMap, ORIGIN};
use rmcp::transport::streamable_http_server::session::never::NeverSessionManager;
use rmcp::transport::streamable_http_server::{StreamableHttpServerConfig, StreamableHttpService};

use super::body::{self, MAX_QUESTION_BYTES};
use super::pool::CancelOnDrop;
use super::response::{HttpError, HttpResult, JSON};
use super::route::{Call, Method, Operation, Route};
use super::{Server, cors};
use crate::mcp::Tools;

pub(super) fn route() -> Route {
    Operation::new(
        Method::Post,
        "/mcp",
        "Answers an agent, by the Model Context Protocol.",
    )
    .standard("A JSON-RPC message.", JSON)
    .handle(answer)
}

async fn answer(call: Call) -> HttpResult {
    let clearance = call.clearance;
    let server = call.server;
    let (head, body) = call.request.into_parts();
    check_origin(&server, &head.headers)?;
    let message = body::read(body, MAX_QUESTION_BYTES, server.timeout).await?;
    let is_sparql = serde_json::from_slice::<serde_json::Value>(&message)
        .is_ok_and(|it| it["params"]["name"] == "query");
    let pool = if is_sparql {
        &server.pools.queries
    } else {
        &server.pools.searches
    };
    let permit = pool.acquire().await?;
    let hang_up = CancelOnDrop::default();
    let timeout = server.timeout;
    let synonyms = server.synonyms.clone();
    // The tools own the permit, so it is held until their work has really ended.
    let index = move || {
        let _held = &permit;
        server
            .index()
            .map_err(|error| format!("{}; try again shortly", error.cause()))
    };
    let tools = Tools {
        index: Arc::new(index),
        timeout,
        synonyms,
        clearance,
        cancel: Some(hang_up.0.clone()),
    };
    // The access rules have checked the `Host`.
    let config = StreamableHttpServerConfig::default()
        .with_legacy_session_mode(false)
        .with_json_response(true)
        .disable_allowed_hosts();
    let service = StreamableHttpService::new(
        move || Ok(tools.clone()),
        Arc::new(NeverSessionManager::default()),
        config,
    );
    let response = service
        .handle(Request::from_parts(head, Body::from(message)))
        .await;
    Ok(response.map(Body::new))
}

/// The standard requires that a request from another site's web page is refused.
fn check_origin(server: &Server, headers: &HeaderMap) -> Result<(), HttpError> {
    let is_own = |origin: &[u8]| {
        let host = origin
            .strip_prefix(b"http://")
            .or_else(|| origin.strip_prefix(b"https://"));
        host.is_some() && host == headers.get(HOST).map(|host| host.as_bytes())
    };
    match headers.get(ORIGIN) {
        Some(origin) if !is_own(origin.as_bytes()) && !cors::is_listed(server, origin) => {
            Err(HttpError::new(
                StatusCode::FORBIDDEN,
                "this web page may not use /mcp; start the server with --cors and the page's origin",
            ))
        }
        _ => Ok(()),
    }
}
