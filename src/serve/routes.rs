//! Which routes are there, and which one does a request ask for?

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Instant;

use hyper::body::Incoming;
use hyper::header::{
    CACHE_CONTROL, CONTENT_SECURITY_POLICY, HeaderValue, REFERRER_POLICY, X_CONTENT_TYPE_OPTIONS,
};
use hyper::{Method, Request, StatusCode};
use percent_encoding::percent_decode_str;
use serde_json::json;

use super::access::Secrecy;
use super::parameters::{
    COMPLETE, EXPLAIN, PAGE, PATHS, PLANS, Parameter, Parameters, QUERY, ROUTE, SEARCH, SPARQL,
};
use super::reply::{self, Outcome, Refusal, Response};
use super::{Server, api, node, openapi};
use crate::config::NODE_PROTOCOL;

#[derive(Clone, Copy)]
pub(super) enum Action {
    Route,
    Search,
    Sparql,
    Paths,
    Templates,
    Complete,
    Status,
    Overview,
    Health,
    Metrics,
    OpenApi,
    Export,
    StartSearch,
    Step,
    EndSearch,
}

pub(super) struct Route {
    pub method: Method,
    /// It may end in `{name}`.
    pub path: &'static str,
    pub action: Action,
    pub secrecy: Secrecy,
    pub parameters: &'static [&'static [Parameter]],
}

const fn get(
    path: &'static str,
    action: Action,
    secrecy: Secrecy,
    parameters: &'static [&'static [Parameter]],
) -> Route {
    Route {
        method: Method::GET,
        path,
        action,
        secrecy,
        parameters,
    }
}

const fn send(method: Method, path: &'static str, action: Action) -> Route {
    Route {
        method,
        path,
        action,
        secrecy: Secrecy::Results,
        parameters: &[],
    }
}

pub(super) static ROUTES: [Route; 15] = [
    get(
        "/api/route",
        Action::Route,
        Secrecy::Results,
        &[QUERY, ROUTE, EXPLAIN],
    ),
    get(
        "/api/search",
        Action::Search,
        Secrecy::Results,
        &[QUERY, PLANS, SEARCH, EXPLAIN],
    ),
    get(
        "/api/sparql",
        Action::Sparql,
        Secrecy::Results,
        &[QUERY, PLANS, SPARQL],
    ),
    get(
        "/api/paths",
        Action::Paths,
        Secrecy::WholeSources,
        &[PAGE, PATHS],
    ),
    get(
        "/api/templates",
        Action::Templates,
        Secrecy::Results,
        &[PAGE],
    ),
    get(
        "/api/complete",
        Action::Complete,
        Secrecy::Results,
        &[COMPLETE],
    ),
    get("/api/status", Action::Status, Secrecy::Results, &[]),
    get("/api/overview", Action::Overview, Secrecy::Results, &[]),
    get("/healthz", Action::Health, Secrecy::None, &[]),
    get("/metrics", Action::Metrics, Secrecy::Results, &[]),
    get("/openapi.json", Action::OpenApi, Secrecy::None, &[]),
    get(
        "/node/v1/shards/{name}",
        Action::Export,
        Secrecy::WholeSources,
        &[],
    ),
    send(Method::POST, "/node/v1/sources/{name}", Action::StartSearch),
    send(Method::POST, "/node/v1/searches/{name}", Action::Step),
    send(
        Method::DELETE,
        "/node/v1/searches/{name}",
        Action::EndSearch,
    ),
];

const SCRIPT: &str = "text/javascript; charset=utf-8";
const FILES: [(&str, &str, &str); 12] = [
    (
        "/",
        "text/html; charset=utf-8",
        include_str!("../../web/index.html"),
    ),
    (
        "/style.css",
        "text/css; charset=utf-8",
        include_str!("../../web/style.css"),
    ),
    (
        "/icon.svg",
        "image/svg+xml",
        include_str!("../../web/icon.svg"),
    ),
    ("/app.js", SCRIPT, include_str!("../../web/app.js")),
    ("/api.js", SCRIPT, include_str!("../../web/api.js")),
    (
        "/complete.js",
        SCRIPT,
        include_str!("../../web/complete.js"),
    ),
    ("/dom.js", SCRIPT, include_str!("../../web/dom.js")),
    ("/graph.js", SCRIPT, include_str!("../../web/graph.js")),
    ("/map.js", SCRIPT, include_str!("../../web/map.js")),
    (
        "/readings.js",
        SCRIPT,
        include_str!("../../web/readings.js"),
    ),
    (
        "/templates.js",
        SCRIPT,
        include_str!("../../web/templates.js"),
    ),
    ("/results.js", SCRIPT, include_str!("../../web/results.js")),
];
/// Whatever a dump's text may get into the page, it cannot run or load anything.
const POLICY: &str =
    "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'";

impl Route {
    /// The `{name}` in `path`, or nothing, if this route has that path.
    fn name_in<'a>(&self, path: &'a str) -> Option<&'a str> {
        match self.path.strip_suffix("{name}") {
            Some(start) => path.strip_prefix(start),
            None => (path == self.path).then_some(""),
        }
    }
}

pub(super) async fn answer(
    server: Arc<Server>,
    request: Request<Incoming>,
    peer: SocketAddr,
) -> Response {
    let (started, path) = (Instant::now(), request.uri().path().to_owned());
    let method = if request.method() == Method::HEAD {
        Method::GET
    } else {
        request.method().clone()
    };
    let on_path = || {
        ROUTES
            .iter()
            .filter_map(|route| Some((route, route.name_in(&path)?)))
    };
    let file = FILES
        .iter()
        .find(|file| file.0 == path && method == Method::GET);
    let (label, outcome) = match (
        on_path().find(|(route, _)| route.method == method),
        on_path().next(),
        file,
    ) {
        (Some((route, name)), ..) => (route.path, act(&server, route, name, request, peer).await),
        (_, Some((other, _)), _) => (
            other.path,
            Err(Refusal::new(
                StatusCode::METHOD_NOT_ALLOWED,
                format_args!("this route takes {}", other.method),
            )),
        ),
        (.., Some(&(_, media_type, text))) => ("page", Ok(reply::whole(media_type, text))),
        _ if path.starts_with("/node/") => {
            let problem = format!(
                "this node speaks version {NODE_PROTOCOL} of the protocol; run the same release on both"
            );
            ("unknown", Err(Refusal::new(StatusCode::NOT_FOUND, problem)))
        }
        _ => (
            "unknown",
            Err(Refusal::new(
                StatusCode::NOT_FOUND,
                "there is no such route; see /openapi.json",
            )),
        ),
    };
    let mut response = outcome.unwrap_or_else(Refusal::into_response);
    let always = [
        (CONTENT_SECURITY_POLICY, POLICY),
        (X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (REFERRER_POLICY, "no-referrer"),
        (CACHE_CONTROL, "no-cache"),
    ];
    response
        .headers_mut()
        .extend(always.map(|(name, value)| (name, HeaderValue::from_static(value))));
    server
        .metrics
        .record(label, response.status(), started.elapsed());
    response
}

async fn act(
    server: &Server,
    route: &Route,
    name: &str,
    request: Request<Incoming>,
    peer: SocketAddr,
) -> Outcome {
    let (head, body) = request.into_parts();
    server.access.check(route.secrecy, &head.headers, peer)?;
    let asked = Parameters::read(head.uri.query().unwrap_or_default(), route.parameters)?;
    let name = percent_decode_str(name).decode_utf8_lossy();
    match route.action {
        Action::Route => api::route(server, asked).await,
        Action::Search => api::search(server, asked).await,
        Action::Sparql => api::sparql(server, asked).await,
        Action::Paths => api::paths(server, asked, false).await,
        Action::Templates => api::paths(server, asked, true).await,
        Action::Complete => api::complete(server, asked).await,
        Action::Status => api::status(server).await,
        Action::Overview => api::overview(server).await,
        Action::Health => server
            .current
            .get()
            .and_then(|_| reply::json(&json!({"status": "ok"}))),
        Action::Metrics => {
            let status = server.current.get().ok().map(|open| open.index.status());
            server.metrics.reply(status.transpose()?.as_ref())
        }
        Action::OpenApi => reply::json(&openapi::document().map_err(Refusal::internal)?),
        Action::Export => node::export(server, &name, &head.headers).await,
        Action::StartSearch => node::start(server, &name, body).await,
        Action::Step => {
            node::step(server, name.to_string(), server.searches.take(&name)?, body).await
        }
        Action::EndSearch => server
            .searches
            .take(&name)
            .and_then(|_| reply::json(&json!({}))),
    }
}
