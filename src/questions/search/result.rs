//! What a search returns. These types serialise to the JSON of `keyroute search --json`.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::questions::route::NoPlan;
use crate::read::matching::Expansion;
use crate::read::proof::{Link, Match};

/// The best answers to one query.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Search {
    /// The keywords, as asked.
    pub keywords: Vec<String>,
    /// The sources that were asked, sorted.
    pub searched: Vec<String>,
    /// False when a time limit, a failed source or one of `differences` may have cost answers.
    pub complete: bool,
    /// Milliseconds from keywords to finished result, routing included.
    pub took_ms: f64,
    /// The answers, best first. Those for a smaller `k` are the first of these.
    pub answers: Vec<Answer>,
    /// The sources that failed or ran out of time.
    pub failed: Vec<SourceFailure>,
    /// The `live` sources whose endpoints differ from the index.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub differences: Vec<SourceDifference>,
    /// Why there was no plan to search, or which keywords the sources do not mention.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<NoPlan>,
    /// What else the keywords were taken to mean.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub expansions: Vec<Expansion>,
    /// The most keywords that do have a plan, if advice was asked for and there are such.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub largest_part: Option<Vec<String>>,
    /// The work done, if asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub explain: Option<SearchExplanation>,
}

impl Search {
    pub(super) fn of(keywords: &[&str]) -> Self {
        Self {
            keywords: keywords.iter().map(ToString::to_string).collect(),
            searched: Vec::new(),
            complete: true,
            took_ms: 0.0,
            answers: Vec::new(),
            failed: Vec::new(),
            differences: Vec::new(),
            reason: None,
            expansions: Vec::new(),
            largest_part: None,
            explain: None,
        }
    }
}

/// A root node, and a shortest path from it to each keyword.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Answer {
    /// An IRI, or `_:` and a label that no other node in the index has.
    pub root: String,
    /// The sum of the root's distances to the matches. Lower is better.
    pub score: u32,
    /// The sources of its matches and links, sorted.
    pub sources: Vec<String>,
    /// The matches, in the order of the keywords.
    pub matches: Vec<Match>,
    /// Links that form a tree from the root to the matches.
    pub links: Vec<Link>,
    /// The name of each node and predicate above that has one.
    pub names: BTreeMap<String, String>,
}

/// A source that did not answer.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct SourceFailure {
    /// Its name.
    pub source: String,
    /// What went wrong.
    pub error: String,
    /// Whether the index's last copy of it was searched instead.
    pub used_copy: bool,
}

/// How a source's endpoint differs from the index, among the links that a search has fetched.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct SourceDifference {
    /// Its name.
    pub source: String,
    /// The links that only the endpoint has.
    pub added: u64,
    /// The links that only the index has.
    pub removed: u64,
    /// Whether the source is marked as due. It is not if the index's folder cannot be written.
    pub due: bool,
}

/// The work behind a [`Search`].
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct SearchExplanation {
    /// Milliseconds spent choosing the sources.
    pub route_ms: f64,
    /// How often the dispatcher wrote to the sources and waited for them.
    pub rounds: usize,
    /// How many links from the keywords the search had to go.
    pub radius: u8,
    /// How many distances at shared nodes were handed from one source to another.
    pub exchanged: usize,
    /// What each source did.
    pub sources: BTreeMap<String, SourceWork>,
}

/// What one source did for a search. Nodes and portals count once for each keyword.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct SourceWork {
    /// Nodes that mention a keyword, or were reached along links of the data.
    pub nodes_visited: u64,
    /// Portals whose distance was bounded on the summary.
    pub portals_bounded: u64,
    /// Partitions that the summary-level search entered.
    pub partitions_considered: u64,
    /// Those of them whose links were read.
    pub partitions_opened: u64,
    /// Those of them whose links were never read.
    pub partitions_pruned: u64,
    /// The bytes of the messages to and from its node, if it has one.
    pub bytes: u64,
}
