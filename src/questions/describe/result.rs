//! What `describe` returns. This type serialises to the JSON of `keyroute describe --json`.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;

use super::Direction;
use crate::read::proof::Link;

/// One page of what the sources say of a node.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Description {
    /// The node's IRI or blank node label. If no source has the node, it is the text as asked.
    pub node: String,
    /// Its name, if it has one.
    pub name: Option<String>,
    /// Its most specific class.
    #[serde(rename = "type")]
    pub class: Option<String>,
    /// A line that says what it is.
    pub description: Option<String>,
    /// The other nodes that identity links show to be the same thing.
    pub same: Vec<String>,
    /// The sources that have the node, sorted. There are none if it is unknown.
    pub sources: Vec<String>,
    /// The triples of this page, which have the node as subject or object. Those of one predicate and
    /// direction are together. A literal object is written as in N-Triples.
    pub statements: Vec<Link>,
    /// The predicates and directions of all pages, in their order.
    pub groups: Vec<StatementGroup>,
    /// How many statements all pages have. A triple counts once for each source that states it.
    pub total: u64,
    /// Whether a larger `offset` gives further statements.
    pub more: bool,
    /// The name of each node, predicate and class above that has one.
    pub names: BTreeMap<String, String>,
    /// For each object that only holds a structure together, such as an event or an identifier, a line
    /// with the values and names that it leads to. For a date whose precision is given, as much of it as is known.
    pub held: BTreeMap<String, String>,
    /// False when the time limit may have cost statements.
    pub complete: bool,
    /// Milliseconds from the question to the finished result.
    pub took_ms: f64,
}

/// The statements of a node that have one predicate and direction.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct StatementGroup {
    /// The IRI of the predicate.
    pub predicate: String,
    /// Whether the node is their subject or their object.
    pub direction: Direction,
    /// How many there are, whatever `each` leaves out.
    pub statements: u64,
}
