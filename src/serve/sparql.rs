//! `/sparql`, the query operation of the SPARQL 1.1 Protocol.

use axum::http::header::{ACCEPT, VARY};
use axum::http::{HeaderValue, StatusCode};
use itertools::Itertools;

use super::access::Exposure;
use super::body::{FORM, Fields};
use super::parameters::{Arguments, QueryParameter};
use super::response::{self, HttpError, HttpResult};
use super::route::{Call, Content, Method, Operation, Route};
use crate::{QueryOptions, ResultFormat};

/// A format with its `Content-Type`, and the other media types by which clients ask for it.
type Offer = (ResultFormat, &'static str, &'static [&'static str]);

const JSON: &str = "application/sparql-results+json";
/// The first of each list is sent to a client that takes any.
const FOR_ROWS: [Offer; 4] = [
    (ResultFormat::Json, JSON, &["application/json"]),
    (
        ResultFormat::Xml,
        "application/sparql-results+xml",
        &["application/xml", "text/xml"],
    ),
    (ResultFormat::Csv, "text/csv; charset=utf-8", &[]),
    (
        ResultFormat::Tsv,
        "text/tab-separated-values; charset=utf-8",
        &[],
    ),
];
const FOR_TRIPLES: [Offer; 4] = [
    (
        ResultFormat::Turtle,
        "text/turtle; charset=utf-8",
        &["application/turtle", "application/x-turtle", "text/n3"],
    ),
    (
        ResultFormat::NTriples,
        "application/n-triples",
        &["text/plain"],
    ),
    (
        ResultFormat::RdfXml,
        "application/rdf+xml",
        &["application/xml"],
    ),
    (ResultFormat::JsonLd, "application/ld+json", &[]),
];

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
            help: "The SPARQL query.",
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
    let accept = request
        .headers()
        .get_all(ACCEPT)
        .iter()
        .filter_map(|it| it.to_str().ok())
        .join(",");
    let direct = [
        ("application/sparql-query", "query"),
        ("application/sparql-update", "update"),
    ];
    let fields = Fields::of(request, &direct, server.timeout).await?;
    if fields.all("update").next().is_some() {
        return Err(HttpError::bad_request(
            "the index is read-only, so updates are refused",
        ));
    }
    let missing = || HttpError::bad_request("give a SPARQL query as `query`");
    let sparql = fields.get("query")?.ok_or_else(missing)?.to_owned();
    let mut options: QueryOptions = Arguments::among::<QueryOptions>(&fields)?.options(&server)?;
    let graphs = |name| {
        fields
            .all(name)
            .filter(|iri| !iri.is_empty())
            .map(str::to_owned)
            .collect()
    };
    (options.default_graph, options.named_graph) =
        (graphs("default-graph-uri"), graphs("named-graph-uri"));
    let index = server.index()?;
    let work = move |cancel| {
        options.cancel = cancel;
        let result = index.query(&sparql, &options)?;
        let offers = FOR_TRIPLES
            .iter()
            .filter(|_| result.is_graph())
            .chain(&FOR_ROWS);
        let &(format, media_type, _) = negotiate(&accept, offers.collect())?;
        let body = match format {
            ResultFormat::Json if result.more => {
                serde_json::to_string(&result).map_err(HttpError::internal)?
            }
            _ => result.write(format)?,
        };
        let mut response = response::with_type(media_type, body);
        response
            .headers_mut()
            .append(VARY, HeaderValue::from_static("accept"));
        Ok(response)
    };
    server.pools.queries.run(work).await
}

/// Chooses the offer that an `Accept` header likes best, by RFC 9110, section 12.5.1.
fn negotiate<'a>(accept: &str, offers: Vec<&'a Offer>) -> Result<&'a Offer, HttpError> {
    let accept = if accept.trim().is_empty() {
        "*/*".to_owned()
    } else {
        accept.to_ascii_lowercase()
    };
    let ranges = accept.split(',').map(|range| {
        let mut parts = range.split(';').map(str::trim);
        let name = parts.next().unwrap_or_default();
        let quality = parts.find_map(|part| part.strip_prefix("q=")?.parse::<f32>().ok());
        (name, (quality.unwrap_or(1.0) * 1000.0) as u32)
    });
    let essence = |offer: &Offer| offer.1.split(';').next().unwrap_or_default();
    // An offer has the quality of the most specific range that covers it.
    let rating = |offer: &Offer| {
        let covering = ranges.clone().filter_map(|(name, quality)| {
            let is_family = name
                .strip_suffix('*')
                .is_some_and(|family| essence(offer).starts_with(family));
            let matches = [
                name == "*/*",
                is_family,
                offer.2.contains(&name),
                name == essence(offer),
            ];
            Some((matches.iter().rposition(|&it| it)?, quality))
        });
        covering
            .max()
            .map(|(specificity, quality)| (quality, specificity))
            .filter(|&(quality, _)| quality > 0)
    };
    let best = offers
        .iter()
        .rev()
        .filter_map(|offer| Some((rating(offer)?, *offer)))
        .max_by_key(|(rating, _)| *rating);
    best.map(|(_, offer)| offer).ok_or_else(|| {
        let names = offers.iter().map(|offer| essence(offer)).join(", ");
        HttpError::new(
            StatusCode::NOT_ACCEPTABLE,
            format_args!("this result can be sent as {names}"),
        )
    })
}
