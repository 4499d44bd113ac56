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
    /// The node that it leads to, if it is a redirect or a wiki's page about a thing.
    pub redirects_to: Option<String>,
    /// The terms that have taken its place.
    pub replaced_by: Vec<String>,
    /// The places, concepts or classes above it, nearest first and each once.
    pub ancestors: Vec<Ancestor>,
    /// Whether it has more than the 1,000 ancestors that are listed.
    pub more_ancestors: bool,
    /// One page of the things directly below it, each by one of its nodes.
    pub children: Vec<String>,
    /// How many children all pages have.
    pub total_children: u64,
    /// The links that the OWL restrictions of a class stand for. A negated restriction gives none.
    pub restrictions: Vec<Link>,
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
    /// False when the time limit may have cost statements or relatives.
    pub complete: bool,
    /// Milliseconds from the question to the finished result.
    pub took_ms: f64,
}

/// A thing above another in a hierarchy.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Ancestor {
    /// One of its nodes.
    pub node: String,
    /// The fewest steps to it, which is 1 for a parent.
    pub depth: u32,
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
