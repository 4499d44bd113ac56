//! What the router returns. These types serialise to the JSON of `keyroute route --json`.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;

use super::Model;
use crate::read::keyword::KeywordStep;
use crate::read::matching::Expansion;
use crate::read::proof::{Link, Match};

/// The ranked plans of one query.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Routing {
    /// The keywords, as asked.
    pub keywords: Vec<String>,
    /// False when a limit on time or memory may have cost plans.
    pub complete: bool,
    /// Milliseconds from keywords to finished result.
    pub took_ms: f64,
    /// How many pair postings were joined.
    pub postings: PostingCounts,
    /// The plans, best first.
    pub plans: Vec<Plan>,
    /// Why there is no plan, when there is none.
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
    pub explain: Option<Explanation>,
}

/// Pair postings by where they came from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct PostingCounts {
    /// Read from the index.
    pub stored: usize,
    /// Worked out from the graph.
    pub derived: usize,
    /// The half postings that were read to derive them. It is left out if there are none.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub halves: usize,
}

/// A set of sources that, together, connect the keywords.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Plan {
    /// The sources that mention the keywords, sorted.
    pub sources: Vec<String>,
    /// Further sources that lend the witness a link, sorted. Only under [`Model::E`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub via: Option<Vec<String>>,
    /// The most links between two matches of the witness. A lower bound under [`Model::S`] and
    /// [`Model::D`], and unknown under [`Model::Ks`].
    pub distance: Option<u8>,
    /// Relevance, above 0 and at most 1.
    pub score: f64,
    /// The proof. Only under [`Model::E`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witness: Option<Witness>,
    /// What the score is made of, if an explanation was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cost: Option<CostParts>,
}

impl Plan {
    /// What a search needs: its sources, and those that lend it a link.
    pub(crate) fn all_sources(&self) -> impl Iterator<Item = &String> {
        self.sources.iter().chain(self.via.iter().flatten())
    }
}

/// What counts against a plan. Its score falls as their sum rises.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct CostParts {
    /// For matches in long names, or outside names.
    pub matches: u32,
    /// For matches in little-known things, or in sources that say little about their keywords.
    pub obscurity: u32,
    /// For the links between the matches.
    pub distance: u32,
    /// For the sources after the first.
    pub sources: u32,
    /// For busy nodes that the witness runs through.
    pub hubs: u32,
}

impl CostParts {
    /// The sum of the parts.
    ///
    /// ```
    /// assert_eq!(keyroute::CostParts::default().total(), 0);
    /// ```
    pub fn total(&self) -> u32 {
        self.matches + self.obscurity + self.distance + self.sources + self.hubs
    }
}

/// One match for each keyword, and the links that join them.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Witness {
    /// The matches, in the order of the keywords.
    pub matches: Vec<Match>,
    /// Links that join every two matches within the plan's distance, and a matched label to its owner.
    pub links: Vec<Link>,
    /// The name of each node above that has one.
    pub names: BTreeMap<String, String>,
}

/// Why a query has no plan.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum NoPlan {
    /// No source mentions these keywords.
    #[non_exhaustive]
    Unknown {
        /// The keywords, as asked.
        keywords: Vec<String>,
        /// Known words that are like them.
        suggestions: Vec<String>,
    },
    /// Only sources that the query leaves out mention these keywords.
    #[non_exhaustive]
    OutOfScope {
        /// The keywords, as asked.
        keywords: Vec<String>,
    },
    /// No mentions of these two keywords are close enough.
    #[non_exhaustive]
    NotConnected {
        /// The two keywords, as asked.
        keywords: [String; 2],
        /// The most links allowed.
        d_max: u8,
    },
    /// Every two keywords are connected, but never all at once.
    #[non_exhaustive]
    NotTogether {
        /// The most links allowed.
        d_max: u8,
    },
    /// A limit on time or memory came before the first plan.
    Stopped,
}

/// The work behind a [`Routing`].
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Explanation {
    /// What the keyword index holds for each keyword, from rare to common.
    pub keywords: Vec<KeywordStep>,
    /// The pair postings, in the order joined.
    pub postings: Vec<PostingStep>,
    /// How many combinations of sources were tried.
    pub candidates: usize,
    /// How many of those had no witness.
    pub refuted: usize,
    /// Milliseconds spent joining and proving.
    pub join_ms: f64,
    /// Milliseconds spent reading the witnesses' texts and links.
    pub describe_ms: f64,
}

/// The join of one pair posting.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct PostingStep {
    /// The two keywords, as asked.
    pub keywords: [String; 2],
    /// The posting's level: elements, classes or sources.
    pub level: Model,
    /// Whether it was read from the index, rather than derived.
    pub stored: bool,
    /// How many pairs of groups (sources or classes) it connects.
    pub connections: usize,
    /// Its size in the index; 0 if derived.
    pub bytes: usize,
    /// Milliseconds spent.
    pub took_ms: f64,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}
