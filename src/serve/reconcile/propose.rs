//! Proposes the predicates that a column of matched things can be extended by.

use itertools::Itertools;
use oxrdf::NamedNode;
use serde_json::{Value, json};

use super::{Asked, RESOURCE, entity};
use crate::serve::response::{self, HttpError, HttpResult};
use crate::{QueryOptions, RowValue};

/// Predicates are proposed from so many members of a class, and from so many classes of a namespace.
const MEMBERS_READ: usize = 500;
const CLASSES_READ: usize = 64;
const USUAL_PROPOSALS: usize = 50;
const MAX_PROPOSALS: usize = 1000;

/// Lists the commonest predicates of a class's members, or those that the most sources use.
pub(super) fn answer(asked: &Asked<'_>) -> HttpResult {
    let class = asked.fields.get("type")?.filter(|class| !class.is_empty());
    let class = class.unwrap_or(RESOURCE);
    let limit = asked.number("limit")?;
    let count = limit.unwrap_or(USUAL_PROPOSALS).clamp(1, MAX_PROPOSALS);
    let properties = if class == RESOURCE || is_namespace_of(class, RESOURCE) {
        let commonest = asked.terms("", count)?.predicates.into_iter();
        commonest
            .map(|term| entity(&term.iri, Some(&term.name)))
            .collect()
    } else {
        of_members(asked, &classes(asked, class)?, count)?
    };
    let mut proposal = json!({"type": class, "properties": properties});
    if let Some(limit) = limit {
        proposal["limit"] = limit.into();
    }
    response::json(&proposal)
}

/// The classes that `type` may stand for. Of an IRI that was not escaped, nothing from a `#` on arrives, so a
/// namespace stands for its classes.
fn classes(asked: &Asked<'_>, given: &str) -> Result<Vec<String>, HttpError> {
    for reading in asked.unescaped("type") {
        if let Some(known) = asked.terms(&reading, 1)?.classes.pop() {
            return Ok(vec![known.iri]);
        }
    }
    NamedNode::new(given)
        .map_err(|_| HttpError::bad_request("`type` must be the IRI of a class"))?;
    let namespaces = asked.unescaped("type");
    let all = asked.terms("", usize::MAX)?.classes.into_iter();
    let within = all
        .map(|term| term.iri)
        .filter(|iri| namespaces.iter().any(|it| is_namespace_of(it, iri)));
    Ok(within.take(CLASSES_READ).collect())
}

fn is_namespace_of(namespace: &str, iri: &str) -> bool {
    iri.split_once('#')
        .is_some_and(|(start, _)| start == namespace)
}

fn of_members(
    asked: &Asked<'_>,
    classes: &[String],
    count: usize,
) -> Result<Vec<Value>, HttpError> {
    let members = classes
        .iter()
        .flat_map(NamedNode::new)
        .map(|class| {
            format!("{{ {{ SELECT ?s {{ ?s a {class} }} LIMIT {MEMBERS_READ} }} ?s ?p [] }}")
        })
        .join(" UNION ");
    if members.is_empty() {
        return Ok(Vec::new());
    }
    let sparql = format!(
        "SELECT ?p {{ {members} }} GROUP BY ?p ORDER BY DESC(COUNT(DISTINCT ?s)) ?p LIMIT {count}"
    );
    let mut options = QueryOptions::default();
    options.timeout = asked.time_left()?;
    options.cancel = asked.cancel.clone();
    let result = asked.index.query(&sparql, &options)?;
    let values = result.rows.values().into_iter().flatten();
    let iris = values.filter_map(|value| match value {
        Some(RowValue::Iri(iri)) => Some(iri),
        _ => None,
    });
    iris.map(|iri| asked.predicate(iri)).try_collect()
}
