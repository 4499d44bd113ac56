//! Data extension: gives the values that matched things have, as new columns, and proposes predicates.

// Outside the library's crate, where `examples/front_ends.rs` compiles this, options have no literals.
#![allow(clippy::field_reassign_with_default)]

use itertools::Itertools;
use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNode};
use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::{Asked, RESOURCE, entity};
use crate::serve::response::{self, HttpError, HttpResult};
use crate::{DescribeOptions, Direction, QueryOptions, RowValue, SuggestOptions};

/// The most cells of one query, and the most values in one cell.
const MAX_CELLS: usize = 20_000;
const MAX_VALUES: usize = 1000;
/// Predicates are proposed from so many members of a class.
const MEMBERS_READ: usize = 500;
const USUAL_PROPOSALS: usize = 50;

#[derive(Deserialize)]
pub(super) struct Query {
    ids: Vec<String>,
    properties: Vec<Property>,
}

#[derive(Deserialize)]
struct Property {
    id: String,
    #[serde(default)]
    settings: Value,
}

/// What a user can set for each column.
pub(super) fn settings() -> Value {
    json!([
        {"name": "limit", "label": "Limit", "type": "number", "default": 0, "help_text": "The most values for one row, or 0 for all."},
        {"name": "language", "label": "Language", "type": "text", "default": "", "help_text": "Leave out the texts in other languages than this one, such as en."},
    ])
}

pub(super) fn answer(asked: &Asked<'_>, query: Query) -> HttpResult {
    if let Some(refusal) = &asked.refusal {
        return Err(refusal.clone());
    }
    if query
        .ids
        .len()
        .saturating_mul(query.properties.len().max(1))
        > MAX_CELLS
    {
        return Err(HttpError::bad_request(format_args!(
            "a query may ask for at most {MAX_CELLS} cells"
        )));
    }
    let mut rows = Map::new();
    for id in &query.ids {
        asked.check_cancel()?;
        let cells = query
            .properties
            .iter()
            .map(|property| Ok((property.id.clone(), cell(asked, id, property)?.into())));
        rows.insert(
            id.clone(),
            cells.collect::<Result<Map<_, _>, HttpError>>()?.into(),
        );
    }
    let meta: Vec<_> = query
        .properties
        .iter()
        .map(|property| predicate(asked, &property.id))
        .try_collect()?;
    response::json(&json!({"meta": meta, "rows": rows}))
}

/// A predicate with its name.
fn predicate(asked: &Asked<'_>, id: &str) -> Result<Value, HttpError> {
    let known = id
        .contains(':')
        .then(|| asked.index.suggest_terms(id, &SuggestOptions::default()));
    let known = known.transpose()?.unwrap_or_default().predicates;
    Ok(entity(id, known.first().map(|term| &term.name)))
}

fn cell(asked: &Asked<'_>, id: &str, property: &Property) -> Result<Vec<Value>, HttpError> {
    if id.trim().is_empty() {
        return Ok(Vec::new());
    }
    let mut options = DescribeOptions::default();
    (options.k, options.same, options.direction) = (MAX_VALUES, true, Direction::Out);
    options.predicate = Some(property.id.clone());
    let found = asked.index.describe(id, &options)?;
    let (limit, language) = (
        &property.settings["limit"],
        property.settings["language"].as_str().unwrap_or_default(),
    );
    let limit = limit
        .as_u64()
        .or_else(|| limit.as_str()?.parse().ok())
        .filter(|&limit| limit > 0);
    let is_wanted = |tag: &str| {
        language.is_empty()
            || [Some(tag), tag.split('-').next()].contains(&Some(&language.to_lowercase()))
    };
    let values = found
        .statements
        .iter()
        .filter_map(|link| match link.object.parse::<Literal>() {
            Ok(literal) => literal
                .language()
                .is_none_or(is_wanted)
                .then(|| value_of(&literal)),
            Err(_) if link.object.starts_with('"') => Some(json!({"str": link.object})),
            Err(_) => Some(entity(&link.object, found.names.get(&link.object))),
        });
    Ok(values
        .unique()
        .take(limit.map_or(MAX_VALUES, |limit| limit as usize))
        .collect())
}

/// Dates stay text, as clients would give a year a month and a day.
fn value_of(literal: &Literal) -> Value {
    let (text, datatype) = (literal.value(), literal.datatype());
    let typed = if [
        xsd::INTEGER,
        xsd::INT,
        xsd::LONG,
        xsd::NON_NEGATIVE_INTEGER,
        xsd::POSITIVE_INTEGER,
    ]
    .contains(&datatype)
    {
        text.parse::<i64>()
            .ok()
            .map(|number| json!({"int": number}))
    } else if [xsd::DECIMAL, xsd::DOUBLE, xsd::FLOAT].contains(&datatype) {
        text.parse::<f64>()
            .ok()
            .filter(|number| number.is_finite())
            .map(|number| json!({"float": number}))
    } else {
        text.parse::<bool>()
            .ok()
            .filter(|_| datatype == xsd::BOOLEAN)
            .map(|value| json!({"bool": value}))
    };
    typed.unwrap_or_else(|| json!({"str": text}))
}

/// Lists the commonest predicates of a class's members, or those that the most sources use.
pub(super) fn propose(asked: &Asked<'_>) -> HttpResult {
    let class = asked
        .fields
        .get("type")?
        .filter(|class| !class.is_empty())
        .unwrap_or(RESOURCE);
    let limit = asked.number("limit")?;
    let mut options = SuggestOptions::default();
    options.k = limit.unwrap_or(USUAL_PROPOSALS).clamp(1, MAX_VALUES);
    let properties: Vec<Value> = if class == RESOURCE {
        let commonest = asked.index.suggest_terms("", &options)?.predicates;
        commonest
            .iter()
            .map(|term| entity(&term.iri, Some(&term.name)))
            .collect()
    } else {
        let known = asked.index.suggest_terms(class, &options)?.classes;
        let iri = NamedNode::new(known.first().map_or(class, |term| &term.iri));
        let iri = iri.map_err(|_| HttpError::bad_request("`type` must be the IRI of a class"))?;
        let sparql = format!(
            "SELECT ?p {{ {{ SELECT ?s {{ ?s a {iri} }} LIMIT {MEMBERS_READ} }} ?s ?p [] }} \
             GROUP BY ?p ORDER BY DESC(COUNT(DISTINCT ?s)) ?p LIMIT {}",
            options.k
        );
        let result = asked.index.query(&sparql, &QueryOptions::default())?;
        let iris = result
            .rows
            .values()
            .into_iter()
            .flatten()
            .filter_map(|value| match value {
                Some(RowValue::Iri(iri)) => Some(iri),
                _ => None,
            });
        iris.map(|iri| predicate(asked, iri)).try_collect()?
    };
    let mut proposal = json!({"type": class, "properties": properties});
    if let Some(limit) = limit {
        proposal["limit"] = limit.into();
    }
    response::json(&proposal)
}
