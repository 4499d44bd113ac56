//! The whole result of a question, and the readings that it may have. These types serialise to the JSON of `keyroute ask --json`.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;

/// All that one reading of a question gives: a table, a number, or a yes or no.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct AskResult {
    /// The name of each column.
    pub columns: Vec<String>,
    /// One page of the rows, in a fixed order. A count or another function is one row of one value, and a missing cell is none.
    pub rows: Vec<Vec<Option<AskCell>>>,
    /// How many rows there are in all.
    pub total: usize,
    /// The answer to a yes-or-no question, which has no rows. "No" means that the sources do not state it.
    pub boolean: Option<bool>,
    /// Whether the result is very likely exactly what was asked for.
    pub confident: bool,
    /// For each source, how many of the things behind the result it describes. A thing may be in several.
    pub by_source: BTreeMap<String, usize>,
    /// How many things were passed over because they have no number or date where the reading needs one. It is
    /// also 0 if they cannot be counted quickly.
    pub without_value: usize,
}

/// A cell of a result.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[serde(untagged)]
#[non_exhaustive]
pub enum AskCell {
    /// A thing.
    #[non_exhaustive]
    Thing {
        /// An IRI, or `_:` and a label.
        node: String,
        /// Its name, if it has one.
        name: Option<String>,
        /// The other nodes that identity links show to be the same thing.
        same: Vec<String>,
    },
    /// A literal, or what a function gave.
    #[non_exhaustive]
    Value {
        /// Its text.
        value: String,
        /// The IRI of its datatype, unless it is a plain text.
        datatype: Option<String>,
        /// Its language, if it has one.
        #[serde(skip_serializing_if = "Option::is_none")]
        lang: Option<String>,
    },
}

/// One way to read a question.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct AskReading {
    /// What it asks, in plain words.
    pub text: String,
    /// The same as a SPARQL 1.1 query, with the columns of its result.
    pub sparql: String,
    /// How likely it is that its result is exactly what was asked for.
    pub probability: f64,
    /// The sources of its things and values in one proof, sorted. There are none if no proof is found quickly.
    pub sources: Vec<String>,
    /// Further sources that lend it a link, sorted.
    pub via: Vec<String>,
}
