//! What a translation returns. These types serialise to the JSON of `keyroute sparql --json`.

use schemars::JsonSchema;
use serde::Serialize;

use crate::base::error::{Error, Result};
use crate::questions::query::Rows;
use crate::questions::route::NoPlan;
use crate::read::matching::Expansion;

/// The readings of some keywords, each as a SPARQL query.
#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Translation {
    /// The keywords, as asked.
    pub keywords: Vec<String>,
    /// The sources that the readings were sought in, sorted.
    pub searched: Vec<String>,
    /// False when a limit may have cost readings.
    pub complete: bool,
    /// Milliseconds from keywords to queries, without running one.
    pub took_ms: f64,
    /// The queries. Those with results come first, and each kind is in order of cost.
    pub queries: Vec<SparqlQuery>,
    /// Why there is no query, when there is none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<NoPlan>,
    /// What else the keywords were taken to mean.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub expansions: Vec<Expansion>,
    /// The most keywords that do have a plan, if advice was asked for and there are such.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub largest_part: Option<Vec<String>>,
    /// The rows of the query that was run. With them, the JSON is also a SPARQL result.
    #[serde(flatten)]
    pub rows: Option<Rows>,
}

impl Translation {
    /// The query of a rank, counted from 1, or nothing if there are no queries at all. A rank past
    /// the last query is an error.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// let translation = index.sparql(&["stanford", "faculty"], &Default::default())?;
    /// assert!(translation.pick(1)?.is_some() && translation.pick(99).is_err());
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn pick(&self, rank: usize) -> Result<Option<&SparqlQuery>> {
        match (self.queries.get(rank.wrapping_sub(1)), self.queries.len()) {
            (None, count @ 1..) => Err(Error::input(format_args!(
                "there is no query {rank}; pick one from 1 to {count}"
            ))),
            (query, _) => Ok(query),
        }
    }
}

/// One reading of the keywords.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct SparqlQuery {
    /// The text of the query.
    pub sparql: String,
    /// Its cost. Lower is better.
    pub cost: f64,
    /// The sources that it needs, sorted.
    pub sources: Vec<String>,
    /// The query in plain words.
    pub reading: String,
    /// Whether the data has no result for it.
    pub empty: bool,
    /// In a federated query, the sources whose patterns are in no `SERVICE` clause.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub without_endpoint: Option<Vec<String>>,
    /// The query as it runs on the shards, without `SERVICE` clauses and what only other stores need.
    #[serde(skip)]
    pub(super) local: String,
}
