//! `/api/status` and `/api/access`: what a client is told about the index, and about its own rights.

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Value, json};

use super::access::Exposure;
use super::response::{self, HttpResult};
use super::route::Call;
use crate::Status;
use crate::mcp::MAX_PUBLIC_RANK;

/// The fields of the status, at any depth, whose texts, lists and objects anyone may see. A field
/// that is added to the status stays hidden until it is named here, unless it is a number or a flag.
const PUBLIC_FIELDS: [&str; 18] = [
    "published",
    "sources",
    "name",
    "title",
    "description",
    "licence",
    "homepage",
    "last_success",
    "last_change",
    "next_refresh",
    "lost_parts",
    "pairs",
    "e",
    "s",
    "d",
    "halves",
    "summary",
    "bytes",
];

/// What the client that asks may do.
#[derive(Serialize, JsonSchema)]
pub(super) struct Rights {
    /// Whether it may use what can list a whole source, such as a SPARQL query.
    lists_sources: bool,
    /// How far down a list of answers or suggestions it may read, if there is a limit.
    max_rank: Option<usize>,
    /// Whether the server has a token that would allow more.
    token_helps: bool,
}

pub(super) async fn rights(call: Call) -> HttpResult {
    let lists_sources = call.clearance >= Exposure::WholeSources;
    response::json(&Rights {
        lists_sources,
        max_rank: (!lists_sources).then_some(MAX_PUBLIC_RANK),
        token_helps: call.clearance < Exposure::Settings && call.server.access.takes_token(),
    })
}

pub(super) async fn status(call: Call) -> HttpResult {
    let index = call.server.index()?;
    let clearance = call.clearance;
    let work = move |_| {
        let status: Status = index.status()?;
        if clearance == Exposure::Settings {
            return response::json(&status);
        }
        let mut status = json!(status);
        keep_public(&mut status, clearance);
        response::json(&status)
    };
    call.server.pools.routes.run(work).await
}

fn keep_public(value: &mut Value, clearance: Exposure) {
    for item in value.as_array_mut().into_iter().flatten() {
        keep_public(item, clearance);
    }
    for (name, field) in value.as_object_mut().into_iter().flatten() {
        match field {
            Value::Bool(_) | Value::Number(_) => {}
            Value::String(cause) if name == "error" => *field = clearance.failure(cause).into(),
            _ if PUBLIC_FIELDS.contains(&name.as_str()) => keep_public(field, clearance),
            _ => *field = Value::Null,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_field_keeps_only_a_number_or_a_flag() {
        let source = json!({"name": "a", "lost": 3, "is_held": true, "why": "/srv/a.nt", "files": {"/srv/a.nt": 1}});
        let mut status = json!({"sources": [source], "folders": ["/srv"]});
        keep_public(&mut status, Exposure::Results);
        let source = json!({"name": "a", "lost": 3, "is_held": true, "why": null, "files": null});
        assert_eq!(status, json!({"sources": [source], "folders": null}));
    }
}
