//! Answers a batch of reconciliation queries.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::{Asked, RESOURCE, entity, ids, inert};
use crate::serve::response::{self, HttpError, HttpResult};
use crate::{ErrorKind, ReconcileOptions};

/// The size of batch that clients are told to send, and the largest that is taken.
pub(super) const USUAL_SIZE: usize = 100;
const MAX_SIZE: usize = 2000;
const MAX_CANDIDATES: usize = 100;
const MAX_VALUES: usize = 64;

#[derive(Deserialize)]
pub(super) struct Query {
    /// A spreadsheet's cell may be a number, or empty.
    #[serde(default)]
    query: Value,
    #[serde(default, rename = "type")]
    classes: Value,
    limit: Option<f64>,
    properties: Option<Vec<Property>>,
    /// The language of this query, which comes before those of the request.
    #[serde(default)]
    lang: Value,
}

#[derive(Deserialize)]
struct Property {
    pid: String,
    #[serde(default)]
    v: Value,
}

/// The texts of a value, of a list of values, or of a thing that is given by its `id`.
fn texts(value: &Value) -> Vec<String> {
    match value {
        Value::Null => Vec::new(),
        Value::String(text) => vec![text.clone()],
        Value::Array(items) => items.iter().flat_map(texts).collect(),
        Value::Object(thing) => ["id", "name"]
            .into_iter()
            .filter_map(|key| thing.get(key))
            .flat_map(texts)
            .collect(),
        other => vec![other.to_string()],
    }
}

pub(super) fn answer(asked: &Asked<'_>, queries: BTreeMap<String, Query>) -> HttpResult {
    if queries.len() > MAX_SIZE {
        let message = format!("a batch may have at most {MAX_SIZE} queries");
        return Err(HttpError::new(
            axum::http::StatusCode::PAYLOAD_TOO_LARGE,
            message,
        ));
    }
    let mut results = Map::new();
    for (key, query) in queries {
        asked.time_left()?;
        results.insert(key, one(asked, &query)?);
    }
    response::json(&results)
}

fn one(asked: &Asked<'_>, query: &Query) -> Result<Value, HttpError> {
    let mut options = ReconcileOptions::default();
    options.k = query
        .limit
        .map_or(options.k, |limit| (limit as usize).clamp(1, MAX_CANDIDATES));
    options.k = asked.allowed(options.k);
    options.lang = texts(&query.lang);
    options.lang.extend_from_slice(&asked.lang);
    options.classes = texts(&query.classes);
    options
        .classes
        .retain(|class| !class.is_empty() && class != RESOURCE);
    let properties = query.properties.iter().flatten();
    let values =
        properties.flat_map(|it| texts(&it.v).into_iter().map(|text| (it.pid.as_str(), text)));
    let values = values.take(MAX_VALUES).collect_vec();
    let properties = values
        .iter()
        .map(|(predicate, text)| (*predicate, text.as_str()))
        .collect_vec();
    let cell = texts(&query.query).join(" ");
    let name = ids::node(asked, &cell)?.unwrap_or_default();
    let found = match asked.index.reconcile(name, &properties, &options) {
        // One bad cell must not cost the others their results.
        Err(error) if error.kind() == ErrorKind::Input => {
            return Ok(json!({"result": [], "error": error.to_string()}));
        }
        other => other?,
    };
    let candidates = found.candidates.iter().map(|candidate| {
        let thing = &candidate.thing;
        let class = thing.class.as_deref().unwrap_or(RESOURCE);
        let sources = format!("({})", thing.sources.join(", "));
        Ok(json!({
            "id": ids::of(asked, &thing.node)?,
            "name": inert(&thing.name),
            "description": inert(&thing.description.iter().chain([&sources]).join(" ")),
            "type": [entity(class, found.names.get(class))],
            "score": candidate.score,
            "match": candidate.is_match,
            // It is optional, but the Python client reads the type only if this is there.
            "features": [],
        }))
    });
    Ok(json!({"result": candidates.collect::<Result<Vec<_>, HttpError>>()?}))
}
