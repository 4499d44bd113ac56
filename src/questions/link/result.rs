//! What `link` returns. These types serialise to the JSON of `keyroute link --json`.

use schemars::JsonSchema;
use serde::Serialize;

/// The nodes of different sources that are likely to be one thing.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Linkset {
    /// The links, the likeliest first.
    pub links: Vec<ProposedLink>,
    /// The sources that were compared.
    pub sources: Vec<String>,
    /// Milliseconds from the start to the finished result.
    pub took_ms: f64,
}

/// Two nodes that are likely to be one thing.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ProposedLink {
    /// The node of the source that the index lists first.
    pub a: LinkedNode,
    /// The other node.
    pub b: LinkedNode,
    /// How likely they are one thing, from 0 to 1.
    pub probability: f64,
    /// Why, in words: the names first, and then the values that weigh the most.
    pub evidence: Vec<String>,
    /// Whether a person has accepted it.
    pub accepted: bool,
}

/// One end of a link.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct LinkedNode {
    /// Its IRI.
    pub node: String,
    /// The source whose statements about it were compared.
    pub source: String,
    /// Its name in that source.
    pub name: Option<String>,
}
