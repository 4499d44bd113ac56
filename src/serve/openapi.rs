//! The OpenAPI description, made from the tables that requests are checked against.

use serde_json::{Value, json};

use super::access::Secrecy;
use super::parameters::{Kind, LONGEST_TEXT, Parameter};
use super::routes::{Action, ROUTES, Route};

pub(super) fn document() -> serde_json::Result<Value> {
    let mut paths = json!({});
    for route in &ROUTES {
        paths[route.path][route.method.as_str().to_lowercase()] = operation(route);
    }
    Ok(json!({
        "openapi": "3.1.0",
        "info": {"title": "keyroute", "version": env!("CARGO_PKG_VERSION"), "description": env!("CARGO_PKG_DESCRIPTION")},
        "paths": paths,
        "components": {
            "schemas": serde_json::from_str::<Value>(include_str!("schemas.json"))?,
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
        },
    }))
}

fn content(schema: &str) -> Value {
    json!({"application/json": {"schema": {"$ref": format!("#/components/schemas/{schema}")}}})
}

fn operation(route: &Route) -> Value {
    let (summary, result) = match route.action {
        Action::Route => (
            "Ranks the sets of sources that connect the keywords.",
            content("Routing"),
        ),
        Action::Search => (
            "Searches the sources of the best plans for answers.",
            content("Search"),
        ),
        Action::Sparql => (
            "Turns the keywords into ranked SPARQL queries, and runs one.",
            content("Translation"),
        ),
        Action::Paths => (
            "Lists some of a source's paths, or else all.",
            content("Paths"),
        ),
        Action::Templates => ("Lists the templates of a source's paths.", content("Paths")),
        Action::Complete => (
            "Lists the commonest words that begin alike.",
            content("Completions"),
        ),
        Action::Status => (
            "Describes the index and the health of its sources.",
            content("Status"),
        ),
        Action::Overview => (
            "Lists the sources that share nodes, and example queries.",
            content("Overview"),
        ),
        Action::Health => (
            "Succeeds once there is a generation to serve.",
            content("Object"),
        ),
        Action::Metrics => (
            "Gives metrics for Prometheus.",
            json!({"application/openmetrics-text": {}}),
        ),
        Action::OpenApi => ("Gives this description.", content("Object")),
        Action::Export => (
            "For a router: a source's triples, as packed N-Triples.",
            json!({"application/zstd": {}}),
        ),
        Action::StartSearch => (
            "For a router: starts a search of a source.",
            content("Message"),
        ),
        Action::Step => (
            "For a router: takes the next step of a search.",
            content("Message"),
        ),
        Action::EndSearch => ("For a router: gives a search up.", content("Object")),
    };
    // A route's first parameter is the one that it cannot do without.
    let all = route.parameters.iter().copied().flatten().enumerate();
    let mut parameters = Vec::from_iter(all.map(|(place, one)| parameter(one, place == 0)));
    if route.path.ends_with("{name}") {
        parameters.push(
            json!({"name": "name", "in": "path", "required": true, "schema": {"type": "string"}}),
        );
    }
    let mut operation = json!({
        "summary": summary,
        "parameters": parameters,
        "responses": {
            "200": {"description": "The result.", "content": result},
            "default": {"description": "A 4xx or 5xx status, and its cause.", "content": content("Error")},
        },
    });
    if matches!(route.action, Action::StartSearch | Action::Step) {
        operation["requestBody"] = json!({"required": true, "content": content("Message")});
    }
    if route.secrecy != Secrecy::None {
        operation["security"] = json!([{}, {"token": []}]);
    }
    operation
}

fn parameter(&(name, kind, meaning): &Parameter, is_required: bool) -> Value {
    let (schema, meaning) = match kind {
        Kind::Text => (
            json!({"type": "string", "maxLength": LONGEST_TEXT}),
            meaning.to_owned(),
        ),
        Kind::Number(least, most) => (
            json!({"type": "integer", "minimum": least, "maximum": most}),
            meaning.to_owned(),
        ),
        Kind::Choice(choices) => (
            json!({"type": "string", "enum": choices()}),
            meaning.to_owned(),
        ),
        Kind::Switch => (json!({"type": "boolean"}), meaning.to_owned()),
        Kind::Names => (
            json!({"type": "string"}),
            format!("{meaning} Commas part the names."),
        ),
        Kind::Time => (json!({"type": "string"}), meaning.to_owned()),
    };
    json!({"name": name, "in": "query", "required": is_required, "description": meaning, "schema": schema})
}
