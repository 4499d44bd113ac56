//! The routes under `/reconcile`, by the Reconciliation Service API 0.2, which OpenRefine speaks.

// Outside the library's crate, where `examples/front_ends.rs` compiles this, options have no literals.
#![allow(clippy::field_reassign_with_default)]

mod asked;
mod batch;
mod extend;
mod ids;
mod preview;
mod propose;
mod suggest;

use std::time::Instant;

use serde_json::{Value, json};

use asked::Asked;

use super::access::Exposure;
use super::body::{FORM, Fields};
use super::languages::LANG;
use super::parameters::QueryParameter;
use super::protocol::base_url;
use super::response::{self, HttpError, HttpResult};
use super::route::{Call, Content, Method, Operation, Route};
use crate::{Options, SuggestOptions, local_name};

const RESOURCE: &str = "http://www.w3.org/2000/01/rdf-schema#Resource";

pub(super) fn routes() -> Vec<Route> {
    let field = |name, help| QueryParameter::Standard { name, help };
    let service = |method| {
        operation(
            method,
            "",
            "Gives the manifest, matches names, or gives values of things.",
        )
        .takes(field("queries", "A batch of queries, as JSON."))
        .takes(field("extend", "A data extension query, as JSON."))
        .handle(|call| answer(call, service))
    };
    let suggestion = |path, summary, work: Work| {
        operation(Method::Get, path, summary)
            .takes(field("prefix", "What has been typed so far."))
            .takes(field("cursor", "How many suggestions to skip."))
            .handle(move |call| answer(call, work))
    };
    vec![
        service(Method::Get),
        service(Method::Post),
        suggestion("/suggest/entity", "Suggests things.", suggest::things),
        suggestion("/suggest/type", "Suggests classes.", suggest::classes),
        suggestion(
            "/suggest/property",
            "Suggests predicates.",
            suggest::predicates,
        ),
        operation(
            Method::Get,
            "/properties",
            "Proposes the predicates that members of a class have.",
        )
        .takes(field("type", "The IRI of the class."))
        .takes(field("limit", "The most predicates to return."))
        .handle(|call| answer(call, propose::answer)),
        operation(
            Method::Get,
            "/preview",
            "Shows a thing as a small page, which may be framed.",
        )
        .takes(field(
            "as",
            "`card` if `id` may not be escaped, or `page` to go on to the thing's own page.",
        ))
        .takes(field("id", "The id of the thing."))
        .returns(Content::Other("text/html"))
        .handle(|call| answer(call, preview::page)),
    ]
}

fn operation(method: Method, path: &str, summary: &'static str) -> Operation {
    Operation::new(method, format!("/reconcile{path}"), summary)
        .standard("A form with `queries` or `extend`.", FORM)
        .takes(QueryParameter::Standard {
            name: LANG,
            help: "The languages to show names in, best first: de,en.",
        })
        .returns(Content::Other("application/json; charset=utf-8"))
}

type Work = fn(&Asked<'_>) -> HttpResult;

async fn answer(call: Call, work: Work) -> HttpResult {
    if !call.server.reconciles {
        return Err(HttpError::not_found(
            "reconciliation is off; start the server with --reconcile",
        ));
    }
    let refusal = call.check(Exposure::WholeSources).err();
    let base = base_url(call.request.headers());
    let server = &call.server;
    let index = call.server.index()?;
    let query = call.request.uri().query().unwrap_or_default().to_owned();
    let timeout = server.timeout;
    let fields = Fields::of(call.request, &[], timeout).await?;
    let mut shared = SuggestOptions::default();
    let given = fields.get(LANG)?.filter(|tags| !tags.trim().is_empty());
    shared.set(LANG, given.or(call.arguments.get(LANG)).unwrap_or_default())?;
    let work = move |cancel| {
        work(&Asked {
            index: &index,
            fields,
            query,
            lang: shared.lang,
            cancel,
            started: Instant::now(),
            timeout,
            base,
            refusal,
        })
    };
    server.pools.searches.run(work).await
}

fn service(asked: &Asked<'_>) -> HttpResult {
    if let Some(queries) = asked.json("queries")? {
        batch::answer(asked, queries)
    } else if let Some(query) = asked.json("extend")? {
        extend::answer(asked, query)
    } else {
        manifest(asked)
    }
}

fn manifest(Asked { base, .. }: &Asked<'_>) -> HttpResult {
    let service = |path| json!({"service_url": format!("{base}/reconcile"), "service_path": path});
    response::json(&json!({
        "versions": ["0.2"],
        "name": "keyroute",
        "serviceVersion": env!("CARGO_PKG_VERSION"),
        "identifierSpace": RESOURCE,
        "schemaSpace": "http://www.w3.org/1999/02/22-rdf-syntax-ns#Property",
        "defaultTypes": [{"id": RESOURCE, "name": "Anything"}],
        "view": {"url": format!("{base}/reconcile/preview?as=page&id={{{{id}}}}")},
        "preview": {"url": format!("{base}/reconcile/preview?as=card&id={{{{id}}}}"), "width": 420, "height": 130},
        "suggest": {
            "entity": service("/suggest/entity"),
            "type": service("/suggest/type"),
            "property": service("/suggest/property"),
        },
        "extend": {"propose_properties": service("/properties"), "property_settings": extend::settings()},
        "batchSize": batch::USUAL_SIZE,
    }))
}

/// A thing, class or predicate as the standard writes it. Without a name, it is called by its local name.
fn entity(id: &str, name: Option<&String>) -> Value {
    json!({"id": id, "name": inert(&name.map_or_else(|| local_name(id), Into::into))})
}

/// A name or a description in which nothing is a tag. OpenRefine puts some into its own page as HTML and others
/// as text, so escaping would not do.
fn inert(text: &str) -> String {
    let opens_tag =
        |rest: &str| rest.starts_with(|it: char| it.is_ascii_alphabetic() || "/!?".contains(it));
    if text.split('<').skip(1).any(opens_tag) {
        text.replace('<', "‹").replace('>', "›")
    } else {
        text.to_owned()
    }
}
