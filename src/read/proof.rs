//! The matches and links by which a result shows that it is true.

use std::ops::Range;

use schemars::JsonSchema;
use serde::Serialize;

/// A node that a source describes with a keyword.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Match {
    /// The keyword, as asked.
    pub keyword: String,
    /// An IRI, or `_:` and a label that no other node in the index has.
    pub node: String,
    /// The source that mentions the keyword.
    pub source: String,
    /// The literal or local name that mentions it, cut around the word if long.
    pub text: String,
    /// Where the keyword is in `text`, in bytes of UTF-8, ascending and apart.
    pub highlights: Vec<Range<usize>>,
    /// The predicate that gives the text; none if the text is the node's own local name.
    pub predicate: Option<String>,
    /// The words that matched, if they are not those of the keyword.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub matched: Option<String>,
}

/// A triple between two nodes, as its source states it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Link {
    /// The node that the triple is about.
    pub subject: String,
    /// The predicate's IRI.
    pub predicate: String,
    /// The node that the triple points to.
    pub object: String,
    /// The source that states it.
    pub source: String,
}
