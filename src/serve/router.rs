//! Makes the axum router from the table of routes, and wraps it in what holds for every request.

use std::any::Any;
use std::sync::Arc;

use axum::Router;
use axum::http::StatusCode;
use axum::http::Uri;
use axum::http::header::{
    CACHE_CONTROL, CONTENT_SECURITY_POLICY, HeaderValue, REFERRER_POLICY, X_CONTENT_TYPE_OPTIONS,
};
use axum::middleware;
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, get};
use itertools::Itertools;
use tower::ServiceBuilder;
use tower_http::catch_panic::CatchPanicLayer;
use tower_http::set_header::SetResponseHeaderLayer;

use super::response::{self, HttpError};
use super::{Server, conditions, cors, page, protocol, request_log, routes};
use crate::PeerSearch;

/// Even if text from a dump got into the page as markup, it could not run or load anything.
const POLICY: &str =
    "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'";

pub(super) fn build(server: &Arc<Server>) -> Router {
    let mut router = Router::new().fallback(unknown_route);
    for (path, routes) in routes::all()
        .into_iter()
        .into_group_map_by(|route| route.operation.path.clone())
    {
        let mut methods = routes.iter().map(|route| route.operation.method.name());
        let refusal = wrong_method(&methods.join(" or "));
        let handlers = routes.into_iter().map(|route| route.into_service(server));
        let handlers = handlers.fold(MethodRouter::new(), MethodRouter::merge);
        router = router.route(&path, handlers.fallback(move || async { refusal }));
    }
    for file in page::FILES {
        let handler = get(async move || response::with_type(file.media_type, file.text));
        router = router.route(file.path, handler.fallback(async || wrong_method("GET")));
    }

    let header =
        |name, value| SetResponseHeaderLayer::overriding(name, HeaderValue::from_static(value));
    // The first layer is the outermost, so a panic is logged and gets the headers too.
    let layers = ServiceBuilder::new()
        .layer(middleware::from_fn_with_state(
            Arc::clone(server),
            request_log::record,
        ))
        .layer(SetResponseHeaderLayer::if_not_present(
            CONTENT_SECURITY_POLICY,
            HeaderValue::from_static(POLICY),
        ))
        .layer(header(X_CONTENT_TYPE_OPTIONS, "nosniff"))
        .layer(header(REFERRER_POLICY, "no-referrer"))
        .layer(header(CACHE_CONTROL, "no-cache"))
        .layer(middleware::from_fn_with_state(
            Arc::clone(server),
            cors::apply,
        ))
        .layer(CatchPanicLayer::custom(answer_panic))
        .layer(middleware::from_fn(protocol::enforce))
        .layer(middleware::from_fn(conditions::apply));
    router.layer(layers)
}

/// The error for a method other than `methods`. axum adds the `Allow` header.
fn wrong_method(methods: &str) -> HttpError {
    HttpError::new(
        StatusCode::METHOD_NOT_ALLOWED,
        format_args!("this route takes {methods}"),
    )
}

async fn unknown_route(uri: Uri) -> HttpError {
    if uri.path().starts_with("/node/") {
        return HttpError::not_found(format_args!(
            "this node speaks version {} of the protocol; upgrade both ends to the same release",
            PeerSearch::PROTOCOL
        ));
    }
    HttpError::not_found("there is no such route; see /openapi.json")
}

fn answer_panic(payload: Box<dyn Any + Send>) -> Response {
    let formatted = payload.downcast_ref::<String>().map(String::as_str);
    let message = formatted.or_else(|| payload.downcast_ref::<&str>().copied());
    HttpError::panicked(message.unwrap_or("a handler panicked")).into_response()
}
