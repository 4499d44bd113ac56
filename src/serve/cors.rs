//! Lets the web pages of the origins that the user names read the responses, by the Fetch standard's CORS.
//!
//! This only lifts the browser's own ban. A request still has to pass the access rules.

use std::str::FromStr;
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::header::{
    ACCESS_CONTROL_ALLOW_HEADERS, ACCESS_CONTROL_ALLOW_METHODS, ACCESS_CONTROL_ALLOW_ORIGIN,
    ACCESS_CONTROL_EXPOSE_HEADERS, ACCESS_CONTROL_MAX_AGE, ACCESS_CONTROL_REQUEST_HEADERS,
    ACCESS_CONTROL_REQUEST_METHOD, ORIGIN, VARY,
};
use axum::http::{HeaderValue, Method, StatusCode};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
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

/// The middleware. It answers a preflight request itself, as that carries no token.
pub(super) async fn apply(
    State(server): State<Arc<Server>>,
    request: Request,
    next: Next,
) -> Response {
    // The standard of reconciliation lets every page read it.
    let is_open = server.reconciles && request.uri().path().split('/').nth(1) == Some("reconcile");
    if server.origins.is_empty() && !is_open {
        return next.run(request).await;
    }
    let headers = request.headers();
    let origin = match is_open {
        true => Some(HeaderValue::from_static("*")),
        false => headers
            .get(ORIGIN)
            .filter(|origin| is_listed(&server, origin))
            .cloned(),
    };
    let is_preflight =
        request.method() == Method::OPTIONS && headers.contains_key(ACCESS_CONTROL_REQUEST_METHOD);
    let mut response = if is_preflight && origin.is_some() {
        let asked = headers.get(ACCESS_CONTROL_REQUEST_HEADERS).cloned();
        let terms = [
            (ACCESS_CONTROL_ALLOW_METHODS, "GET, POST"),
            (ACCESS_CONTROL_MAX_AGE, "600"),
        ];
        (
            StatusCode::NO_CONTENT,
            terms,
            asked.map(|asked| [(ACCESS_CONTROL_ALLOW_HEADERS, asked)]),
            (),
        )
            .into_response()
    } else {
        next.run(request).await
    };
    let headers = response.headers_mut();
    headers.append(VARY, HeaderValue::from_static("origin"));
    if let Some(origin) = origin {
        headers.insert(ACCESS_CONTROL_ALLOW_ORIGIN, origin);
        headers.insert(
            ACCESS_CONTROL_EXPOSE_HEADERS,
            HeaderValue::from_static("retry-after"),
        );
    }
    response
}
