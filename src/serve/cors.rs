//! Lets the web pages of the origins that the user names read the responses, by the Fetch standard's CORS.
//!
//! This only lifts the browser's own ban. A request still has to pass the access rules.

use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use axum::extract::{Request, State};
use axum::http::header::{ACCESS_CONTROL_REQUEST_METHOD, ORIGIN, RETRY_AFTER};
use axum::http::{HeaderValue, Method, StatusCode};
use axum::middleware::Next;
use axum::response::Response;
use tower::{Layer, ServiceExt};
use tower_http::cors::{AllowHeaders, AllowOrigin, CorsLayer};
use url::Url;

use super::Server;

/// A scheme, a host and a port, spelled as browsers send them; or `*` for any.
#[derive(Clone, Debug)]
pub(crate) struct Origin(String);

impl FromStr for Origin {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        if text == "*" {
            return Ok(Self(text.to_owned()));
        }
        let url = Url::parse(text)
            .ok()
            .filter(|url| matches!(url.scheme(), "http" | "https"));
        let origin = url.as_ref().map(|url| url.origin().ascii_serialization());
        origin
            .filter(|origin| {
                !origin.contains('*') && url.is_some_and(|url| url.as_str() == format!("{origin}/"))
            })
            .map(Self)
            .ok_or(
                "give a scheme and a host without a path, such as https://example.org, or * alone",
            )
    }
}

/// Whether the user has named this origin.
pub(super) fn is_listed(server: &Server, origin: &HeaderValue) -> bool {
    server
        .origins
        .iter()
        .any(|Origin(listed)| listed == "*" || listed == origin)
}

/// The middleware. A preflight request is answered here, as it carries no token.
pub(super) async fn apply(
    State(server): State<Arc<Server>>,
    request: Request,
    next: Next,
) -> Response {
    // The standard of reconciliation lets every page read it.
    let is_open = server.reconciles && request.uri().path().split('/').nth(1) == Some("reconcile");
    let headers = request.headers();
    let is_allowed = is_open || headers.get(ORIGIN).is_some_and(|it| is_listed(&server, it));
    let is_preflight = is_allowed && headers.contains_key(ACCESS_CONTROL_REQUEST_METHOD);
    // The layer would answer every `OPTIONS`, though a route has to refuse all but a preflight.
    let is_options = request.method() == Method::OPTIONS;
    if (server.origins.is_empty() && !is_open) || (is_options && !is_preflight) {
        return next.run(request).await;
    }
    let origins = match is_open {
        true => AllowOrigin::any(),
        false => AllowOrigin::predicate(move |_, _| is_allowed),
    };
    let layer = CorsLayer::new()
        .allow_origin(origins)
        .allow_methods([Method::GET, Method::POST])
        .allow_headers(AllowHeaders::mirror_request())
        .expose_headers([RETRY_AFTER])
        .max_age(Duration::from_mins(10))
        .vary([ORIGIN]);
    let Ok(mut response) = layer.layer(next).oneshot(request).await;
    if is_options {
        *response.status_mut() = StatusCode::NO_CONTENT;
    }
    response
}
