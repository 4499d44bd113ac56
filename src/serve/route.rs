//! What a route is made of. One definition gives its handler, the checks of a request and its part
//! of the OpenAPI document, so those cannot disagree.

use std::net::SocketAddr;
use std::sync::Arc;

use axum::extract::{ConnectInfo, Request};
use axum::http::header::{HeaderValue, VARY};
use axum::routing::{MethodFilter, MethodRouter, on};
use futures::FutureExt;
use futures::future::BoxFuture;
use percent_encoding::percent_decode_str;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::Serialize;

use super::Server;
use super::access::Exposure;
use super::conditions::Conditions;
use super::languages::{self, LANG};
use super::parameters::{Arguments, QueryParameter};
use super::pool::{Pool, Pools};
use super::response::{self, HttpError, HttpResult};
use crate::Index;
use crate::mcp::ServedOptions;

/// An operation, with the code that answers it.
pub(super) struct Route {
    pub operation: Operation,
    handler: Box<dyn Fn(Call) -> BoxFuture<'static, HttpResult> + Send + Sync>,
}

/// A method and a path, with what they take and give.
pub(super) struct Operation {
    pub method: Method,
    /// The path, which may end in `{name}`.
    pub path: String,
    pub summary: &'static str,
    pub exposure: Exposure,
    pub parameters: Vec<QueryParameter>,
    pub content: Content,
    /// What the body of a POST holds.
    pub body: (&'static str, Content),
    /// Whether another standard says what it takes. Its handler then reads the parameters.
    is_standard: bool,
}

/// The methods that routes use. A route for `GET` also answers `HEAD`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Method {
    Get,
    Post,
    Delete,
}

impl Method {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Get => "GET",
            Self::Post => "POST",
            Self::Delete => "DELETE",
        }
    }

    fn filter(self) -> MethodFilter {
        match self {
            Self::Get => MethodFilter::GET,
            Self::Post => MethodFilter::POST,
            Self::Delete => MethodFilter::DELETE,
        }
    }
}

/// The body of a successful response.
#[derive(Clone, Copy)]
pub(super) enum Content {
    /// JSON, with the function that makes its schema.
    Json(fn(&mut SchemaGenerator) -> Schema),
    /// Something else, of this media type.
    Other(&'static str),
}

impl Content {
    pub(super) fn json<T: JsonSchema>() -> Self {
        Self::Json(SchemaGenerator::subschema_for::<T>)
    }
}

/// A request that has passed the access rules and the checks of its parameters.
pub(super) struct Call {
    pub server: Arc<Server>,
    pub arguments: Arguments,
    pub request: Request,
    /// The most that the client may have.
    pub clearance: Exposure,
}

impl Call {
    /// Checks the access rules for a request that gives away more than its route always does.
    pub(super) fn check(&self, exposure: Exposure) -> Result<(), HttpError> {
        self.server.access.check(self.clearance, exposure, "this")
    }

    /// The text that stands for `{name}` at the end of the route's path.
    pub(super) fn name_in_path(&self) -> String {
        let segment = self.request.uri().path().rsplit('/').next();
        let name = percent_decode_str(segment.unwrap_or_default());
        name.decode_utf8_lossy().into_owned()
    }
}

impl Operation {
    /// An operation without parameters, under the same access rules as a query.
    pub(super) fn new(method: Method, path: impl Into<String>, summary: &'static str) -> Self {
        Self {
            method,
            path: path.into(),
            summary,
            exposure: Exposure::Results,
            parameters: Vec::new(),
            content: Content::json::<serde_json::Map<String, serde_json::Value>>(),
            body: (
                "A message of the protocol between a router and a node.",
                Content::json::<serde_json::Value>(),
            ),
            is_standard: false,
        }
    }

    pub(super) fn exposes(self, exposure: Exposure) -> Self {
        Self { exposure, ..self }
    }

    /// Says what a response holds, if that is not just any JSON object.
    pub(super) fn returns(self, content: Content) -> Self {
        Self { content, ..self }
    }

    /// Leaves the parameters to the handler, and says what the body of a POST holds.
    pub(super) fn standard(self, body: &'static str, media_type: &'static str) -> Self {
        Self {
            is_standard: true,
            body: (body, Content::Other(media_type)),
            ..self
        }
    }

    pub(super) fn takes(mut self, parameter: QueryParameter) -> Self {
        self.parameters.push(parameter);
        self
    }

    /// Answers with an async function, which must not block.
    pub(super) fn handle<F>(self, handler: impl Fn(Call) -> F + Send + Sync + 'static) -> Route
    where
        F: Future<Output = HttpResult> + Send + 'static,
    {
        Route {
            operation: self,
            handler: Box::new(move |call| handler(call).boxed()),
        }
    }

    /// Answers with a question to the index, which runs in `pool`. The route's parameters follow
    /// from the type of the options, and its schema from the type of the result. `ask` is also given
    /// the client's clearance.
    pub(super) fn question<O, T>(
        mut self,
        pool: fn(&Pools) -> &Pool,
        ask: fn(&Index, &Arguments, O, Exposure) -> Result<T, HttpError>,
    ) -> Route
    where
        O: ServedOptions,
        T: Serialize + JsonSchema + 'static,
    {
        self.parameters.extend(QueryParameter::of_options::<O>());
        let handler = move |call: Call| async move {
            let server = call.server;
            let arguments = call.arguments;
            let clearance = call.clearance;
            let index = server.index()?;
            let mut options: O = arguments.options(&server)?;
            if let Some(demand) = options.demand() {
                server
                    .access
                    .check(clearance, demand.exposure, &demand.option)?;
            }
            let synonyms = server.synonyms.clone();
            let work = move |cancel| {
                options.attach(cancel, synonyms);
                response::json(&ask(&index, &arguments, options, clearance)?)
            };
            pool(&server.pools).run(work).await
        };
        self.returns(Content::json::<T>()).handle(handler)
    }
}

impl Route {
    /// Refuses every parameter but these.
    pub(super) fn only_with(mut self, names: &[&str]) -> Self {
        let parameters = &mut self.operation.parameters;
        parameters.retain(|parameter| names.contains(&parameter.name()));
        self
    }

    /// The route as axum takes it. Every request passes the access rules before anything else.
    pub(super) fn into_service(self, server: &Arc<Server>) -> MethodRouter {
        let filter = self.operation.method.filter();
        let route = Arc::new(self);
        let server = Arc::clone(server);
        let handler = move |ConnectInfo(client): ConnectInfo<SocketAddr>, request: Request| async move {
            let operation = &route.operation;
            let clearance = server.access.clearance(request.headers(), client);
            server.access.check(clearance, operation.exposure, "this")?;
            let query = request
                .uri()
                .query()
                .filter(|_| !operation.is_standard)
                .unwrap_or_default();
            let mut arguments = Arguments::parse(query, &operation.parameters)?;
            let has_names = operation.parameters.iter().any(|it| it.name() == LANG);
            if has_names {
                arguments.default_to(LANG, || languages::accepted(request.headers()));
            }
            if operation.method != Method::Get {
                Conditions::of(request.headers()).check_change()?;
            }
            let call = Call {
                server,
                arguments,
                request,
                clearance,
            };
            let outcome = (route.handler)(call).await;
            let mut response = outcome.map_err(|error| error.shown_with(clearance))?;
            if has_names {
                let vary = HeaderValue::from_static("accept-language");
                response.headers_mut().append(VARY, vary);
            }
            HttpResult::Ok(response)
        };
        on(filter, handler)
    }
}
