//! Data extension: gives the values that matched things have, as new columns.

use itertools::Itertools;
use oxrdf::Literal;
use oxrdf::vocab::xsd;
use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::{Asked, entity, ids};
use crate::serve::response::{self, HttpError, HttpResult};
use crate::{DescribeOptions, Direction};

/// The most cells of one query, and the most values in one cell.
const MAX_CELLS: usize = 20_000;
const MAX_VALUES: usize = 100_000;
/// A decimal of more digits than this may not survive as a float.
const MAX_FLOAT_DIGITS: usize = 15;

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
        let node = ids::node(asked, id)?;
        let cells = query
            .properties
            .iter()
            .map(|property| Ok((property.id.clone(), cell(asked, node, property)?.into())));
        rows.insert(
            id.clone(),
            cells.collect::<Result<Map<_, _>, HttpError>>()?.into(),
        );
    }
    let meta: Vec<_> = query
        .properties
        .iter()
        .map(|property| asked.predicate(&property.id))
        .try_collect()?;
    response::json(&json!({"meta": meta, "rows": rows}))
}

fn cell(
    asked: &Asked<'_>,
    node: Option<&str>,
    property: &Property,
) -> Result<Vec<Value>, HttpError> {
    let Some(node) = node else {
        return Ok(Vec::new());
    };
    let mut options = DescribeOptions::default();
    options.k = MAX_VALUES;
    options.same = true;
    options.direction = Direction::Out;
    options.predicate = Some(property.id.clone());
    let found = asked.describe(node, options)?;
    let limit = &property.settings["limit"];
    let language = property.settings["language"].as_str().unwrap_or_default();
    let limit = limit
        .as_u64()
        .or_else(|| limit.as_str()?.parse().ok())
        .filter(|&limit| limit > 0);
    let is_wanted = |tag: &str| {
        language.is_empty()
            || [Some(tag), tag.split('-').next()].contains(&Some(&language.to_lowercase()))
    };
    let limit = limit.map_or(usize::MAX, |limit| limit as usize);
    let objects = found.statements.iter().map(|link| &link.object).unique();
    let values = objects.filter_map(|object| match object.parse::<Literal>() {
        Ok(literal) => literal
            .language()
            .is_none_or(is_wanted)
            .then(|| Ok(value_of(&literal))),
        Err(_) if object.starts_with('"') => Some(Ok(json!({"str": object}))),
        Err(_) => Some(ids::of(asked, object).map(|id| entity(&id, found.names.get(object)))),
    });
    let values = values.process_results(|values| values.unique().take(limit).collect_vec())?;
    if found.more && values.len() < limit {
        return Err(HttpError::bad_request(format_args!(
            "{node} has over {MAX_VALUES} values of {}; give the column a limit",
            property.id
        )));
    }
    Ok(values)
}

/// Dates stay text, as clients would give a year a month and a day. So does a number that they would change:
/// OpenRefine keeps only 32 bits of an integer.
fn value_of(literal: &Literal) -> Value {
    let text = literal.value();
    let datatype = literal.datatype();
    let typed = if [
        xsd::INTEGER,
        xsd::INT,
        xsd::LONG,
        xsd::NON_NEGATIVE_INTEGER,
        xsd::POSITIVE_INTEGER,
    ]
    .contains(&datatype)
    {
        text.parse::<i32>()
            .ok()
            .map(|number| json!({"int": number}))
    } else if [xsd::DECIMAL, xsd::DOUBLE, xsd::FLOAT].contains(&datatype) {
        let digits = text
            .trim_matches(['0', '.'])
            .matches(char::is_numeric)
            .count();
        let is_rounded = datatype == xsd::DECIMAL && digits > MAX_FLOAT_DIGITS;
        text.parse::<f64>()
            .ok()
            .filter(|number| number.is_finite() && !is_rounded)
            .map(|number| json!({"float": number}))
    } else {
        text.parse::<bool>()
            .ok()
            .filter(|_| datatype == xsd::BOOLEAN)
            .map(|value| json!({"bool": value}))
    };
    typed.unwrap_or_else(|| json!({"str": text}))
}
