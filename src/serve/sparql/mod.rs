//! `/sparql`, the query operation of the SPARQL 1.1 Protocol.

mod description;
mod formats;

use std::time::Duration;

use super::Server;
use super::access::Exposure;
use super::body::{FORM, Fields};
use super::parameters::{Arguments, QueryParameter};
use super::protocol::base_url;
use super::response::{HttpError, HttpResult};
use super::route::{Call, Content, Method, Operation, Route};
use crate::{QueryOptions, parse_duration};
use formats::{JSON, Wishes};

pub(super) fn routes() -> Vec<Route> {
    let route = |method| {
        let mut operation = Operation::new(
            method,
            "/sparql",
            "Runs a read-only query, by the SPARQL 1.1 Protocol.",
        )
        .exposes(Exposure::WholeSources)
        .standard(
            "A form with `query`, or a query as application/sparql-query.",
            FORM,
        )
        .takes(QueryParameter::Standard {
            name: "query",
            help: "The SPARQL query. Without it, a GET gives the description of the service.",
        })
        .takes(QueryParameter::Standard {
            name: "format",
            help: "A media type, or a short name such as json or turtle. It comes before `Accept`.",
        })
        .returns(Content::Other(JSON));
        operation
            .parameters
            .extend(QueryParameter::of_options::<QueryOptions>());
        operation.handle(answer)
    };
    [Method::Get, Method::Post].map(route).into()
}

async fn answer(
    Call {
        server, request, ..
    }: Call,
) -> HttpResult {
    let mut wishes = Wishes::of(request.headers());
    let base = base_url(request.headers());
    let is_post = request.method() == axum::http::Method::POST;
    let direct = [
        ("application/sparql-query", "query"),
        ("application/sparql-update", "update"),
    ];
    let fields = Fields::of(request, &direct, server.timeout).await?;
    wishes.add(&fields);
    if fields.all("update").any(is_filled) {
        return Err(HttpError::bad_request(
            "the index is read-only, so updates are refused",
        ));
    }
    let (sparql, mut options) = match fields.get("query")?.filter(|text| is_filled(text)) {
        Some(sparql) => (sparql.to_owned(), options(&fields, &server)?),
        None if is_post || !wishes.takes_triples() => {
            return Err(HttpError::bad_request("give a SPARQL query as `query`"));
        }
        None => (
            description::query(&base)?,
            Arguments::default().options(&server)?,
        ),
    };
    let index = server.index()?;
    let work = move |cancel| {
        options.cancel = cancel;
        wishes.send(&index.query(&sparql, &options)?)
    };
    server.pools.queries.run(work).await
}

/// A form sends its empty fields too.
fn is_filled(text: &str) -> bool {
    !text.trim().is_empty()
}

fn options(fields: &Fields, server: &Server) -> Result<QueryOptions, HttpError> {
    let field = |name: &str| {
        let given = fields.get(name)?.filter(|text| is_filled(text));
        Ok(match name {
            "timeout" => given.and_then(|text| time_limit(text, server.timeout)),
            // Virtuoso's name for the same limit, where 0 stands for none.
            "k" if given.is_none() => fields
                .get("maxrows")?
                .filter(|rows| !is_no_limit(rows))
                .map(str::to_owned),
            _ => given.map(str::to_owned),
        })
    };
    let mut options: QueryOptions = Arguments::among::<QueryOptions>(field)?.options(server)?;
    let graphs = |name| {
        let iris = fields.all(name).filter(|iri| is_filled(iri));
        iris.map(str::to_owned).collect()
    };
    options.default_graph = graphs("default-graph-uri");
    options.named_graph = graphs("named-graph-uri");
    Ok(options)
}

fn is_no_limit(text: &str) -> bool {
    text.parse::<f64>().is_ok_and(|number| number <= 0.0)
}

/// The `timeout` that a client means, or nothing if the server's `limit` is to hold.
///
/// Jena's clients give a bare number in seconds, and Virtuoso's in milliseconds from 1000 up. It is
/// read as seconds where the server would allow that.
fn time_limit(text: &str, limit: Duration) -> Option<String> {
    let is_allowed = |text: &str| parse_duration(text).is_ok_and(|time| time <= limit);
    let meant = match text.parse::<u64>() {
        Ok(number @ 1000..) if !is_allowed(text) => format!("{number}ms"),
        _ => text.to_owned(),
    };
    // A text that is no time at all is passed on, to be refused like any other bad value.
    let is_time = is_no_limit(text) || parse_duration(&meant).is_ok();
    (is_allowed(&meant) || !is_time).then_some(meant)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bare_timeout_is_seconds_or_else_milliseconds_and_never_passes_the_limit() {
        let meant = |text, seconds| time_limit(text, Duration::from_secs(seconds));
        for text in ["0", "-1", "60", "30000", "1h"] {
            assert_eq!(meant(text, 10), None, "{text}");
        }
        assert_eq!(meant("5", 10).as_deref(), Some("5"));
        assert_eq!(meant("2000", 10).as_deref(), Some("2000ms"));
        assert_eq!(meant("2000", 3600).as_deref(), Some("2000"));
        assert_eq!(meant("soon", 10).as_deref(), Some("soon"));
    }
}
