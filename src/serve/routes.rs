//! The table of routes. A new question needs an entry here, and its options an entry in `mcp/served`.

use std::sync::LazyLock;

use serde_json::{Value, json};

use super::access::Exposure;
use super::parameters::QueryParameter;
use super::response::{self, HttpResult};
use super::route::{Call, Content, Method, Operation, Route};
use super::{mcp, openapi, peer, reconcile, sparql, status};
use crate::{Overview, PathOptions, PeerSearch, Status};

const KEYWORDS: QueryParameter = required("q", "One to eight keywords, quoted as in a shell.");
const TYPED_QUERY: QueryParameter = required(
    "q",
    "A name, keywords, a question or an identifier, as a person types it.",
);
const PATH_KEYWORDS: QueryParameter = QueryParameter::Text {
    name: "q",
    help: "Keywords. One selects the paths that have it, and several the paths that meet.",
    is_required: false,
};
const PREFIX: QueryParameter = required("q", "The beginning of a word.");
const TYPING: QueryParameter = required(
    "q",
    "What has been typed so far. Its last word may be unfinished.",
);
const NAME: QueryParameter = required("name", "The name that a result gives to the node.");
const NODE: QueryParameter = required(
    "node",
    "An IRI, a CURIE, or a blank node label from another result.",
);
const SOURCE: QueryParameter = required("source", "The name of the source.");

const fn required(name: &'static str, help: &'static str) -> QueryParameter {
    QueryParameter::Text {
        name,
        help,
        is_required: true,
    }
}

static OPENAPI: LazyLock<Value> = LazyLock::new(|| openapi::document(&all()));

/// Every route, other than the files of the page.
pub(super) fn all() -> Vec<Route> {
    [
        questions(),
        sparql::routes(),
        vec![mcp::route()],
        reconcile::routes(),
        monitoring(),
        for_routers(),
    ]
    .into_iter()
    .flatten()
    .collect()
}

fn get(path: impl Into<String>, summary: &'static str) -> Operation {
    Operation::new(Method::Get, path, summary)
}

fn questions() -> Vec<Route> {
    vec![
        get(
            "/api/ask",
            "Answers a query with the things or values that are meant, and a question with its whole result.",
        )
        .takes(TYPED_QUERY)
        .question(
            |pools| &pools.routes,
            |index, arguments, options, _| Ok(index.ask(arguments.typed_query()?, &options)?),
        ),
        get(
            "/api/route",
            "Ranks the sets of sources that connect the keywords.",
        )
        .takes(KEYWORDS)
        .question(
            |pools| &pools.routes,
            |index, arguments, options, _| Ok(index.route(&arguments.keywords()?, &options)?),
        ),
        get(
            "/api/search",
            "Searches the sources of the best plans for answers.",
        )
        .takes(KEYWORDS)
        .question(
            |pools| &pools.searches,
            |index, arguments, options, clearance| {
                let mut search = index.search(&arguments.keywords()?, &options)?;
                for failure in &mut search.failed {
                    failure.error = clearance.failure(&failure.error).to_owned();
                }
                Ok(search)
            },
        ),
        get(
            "/api/sparql",
            "Turns the keywords into ranked SPARQL queries, and runs one.",
        )
        .takes(KEYWORDS)
        .question(
            |pools| &pools.searches,
            |index, arguments, options, _| Ok(index.sparql(&arguments.keywords()?, &options)?),
        ),
        // A class lists its members and each member its triples, so a client could copy a whole source.
        get("/api/describe", "Lists what every source says of one node.")
            .exposes(Exposure::WholeSources)
            .takes(NODE)
            .question(
                |pools| &pools.searches,
                |index, arguments, options, _| {
                    Ok(index.describe(arguments.get("node").unwrap_or_default(), &options)?)
                },
            ),
        get("/api/paths", "Lists some of a source's paths, or else all.")
            .exposes(Exposure::WholeSources)
            .takes(SOURCE)
            .takes(PATH_KEYWORDS)
            .question(
                |pools| &pools.paths,
                |index, arguments, options, _| {
                    Ok(index.paths(arguments.source()?, &arguments.keywords()?, &options, &())?)
                },
            ),
        // This route is open to more clients than the last, so it takes no option that selects paths.
        get("/api/templates", "Lists the templates of a source's paths.")
            .takes(SOURCE)
            .question(
                |pools| &pools.paths,
                |index, arguments, mut options: PathOptions, _| {
                    options.templates = true;
                    Ok(index.paths(arguments.source()?, &[] as &[&str], &options, &())?)
                },
            )
            .only_with(&["source", "k", "page", "lang"]),
        get(
            "/api/complete",
            "Lists the commonest words that begin with a prefix.",
        )
        .takes(PREFIX)
        .question(
            |pools| &pools.routes,
            |index, arguments, options, _| {
                Ok(index.complete(arguments.get("q").unwrap_or_default(), &options)?)
            },
        ),
        get(
            "/api/suggest",
            "Lists the things whose names fit a text that is being typed.",
        )
        .takes(TYPING)
        .question(
            |pools| &pools.routes,
            |index, arguments, options, _| Ok(index.suggest(arguments.typed_query()?, &options)?),
        ),
        get(
            "/api/schema",
            "Lists a source's classes, the predicates between them, and its neighbours.",
        )
        .takes(SOURCE)
        .question(
            |pools| &pools.searches,
            |index, arguments, options, _| Ok(index.schema(arguments.source()?, &options)?),
        ),
        get(
            "/api/language",
            "Gives the language tag of a node's name, or null.",
        )
        .takes(NODE)
        .takes(NAME)
        .handle(name_language),
        get(
            "/api/status",
            "Describes the index and the health of its sources.",
        )
        .returns(Content::json::<Status>())
        .handle(status::status),
        get("/api/access", "Says what the client that asks may do.")
            .returns(Content::json::<status::Rights>())
            .handle(status::rights),
        get(
            "/api/overview",
            "Lists the sources that share nodes, and example queries.",
        )
        .returns(Content::json::<Overview>())
        .handle(overview),
    ]
}

fn monitoring() -> Vec<Route> {
    vec![
        get("/healthz", "Succeeds once there is a generation to serve.")
            .exposes(Exposure::Nothing)
            .handle(health),
        get("/metrics", "Gives metrics for Prometheus.")
            .returns(Content::Other("application/openmetrics-text"))
            .handle(metrics),
        get("/openapi.json", "Gives this description.")
            .exposes(Exposure::Nothing)
            .handle(|_| async { response::json(&*OPENAPI) }),
    ]
}

/// A router chooses the nodes and the limits of its search, so it could list a source by that too.
fn for_routers() -> Vec<Route> {
    let path = |kind| format!("/node/{}/{kind}/{{name}}", PeerSearch::PROTOCOL);
    let message = Content::json::<Value>();
    let operation = |method, kind, summary| {
        Operation::new(method, path(kind), summary).exposes(Exposure::WholeSources)
    };
    vec![
        operation(
            Method::Get,
            "shards",
            "For a router: gives a source's triples, as compressed N-Triples.",
        )
        .returns(Content::Other(peer::ZSTD))
        .handle(peer::export),
        operation(
            Method::Post,
            "sources",
            "For a router: starts a search of a source.",
        )
        .returns(message)
        .handle(peer::start_search),
        operation(
            Method::Post,
            "searches",
            "For a router: takes the next step of a search.",
        )
        .returns(message)
        .handle(peer::continue_search),
        operation(
            Method::Delete,
            "searches",
            "For a router: gives a search up.",
        )
        .handle(peer::end_search),
    ]
}

async fn name_language(call: Call) -> HttpResult {
    let index = call.server.index()?;
    let arguments = call.arguments;
    let work = move |_| {
        let [node, name] = ["node", "name"].map(|it| arguments.get(it).unwrap_or_default());
        response::json(&json!({"language": index.name_language(node, name)?}))
    };
    call.server.pools.routes.run(work).await
}

async fn overview(call: Call) -> HttpResult {
    let index = call.server.index()?;
    let work = move |_| response::json(index.overview()?);
    call.server.pools.routes.run(work).await
}

async fn health(call: Call) -> HttpResult {
    call.server.index()?;
    response::json(&json!({"status": "ok"}))
}

async fn metrics(call: Call) -> HttpResult {
    let status = call.server.latest.get().map(|index| index.status());
    call.server.metrics.render(status.transpose()?.as_ref())
}
