//! What a translation returns. These types serialise to the JSON of `keyroute sparql --json`.

use std::io;

use oxrdf::{Term, Variable};
use serde::ser::Error;
use serde::{Serialize, Serializer};
use sparesults::{QueryResultsFormat, QueryResultsSerializer};

use crate::matching::Expansion;
use crate::route::NoPlan;

/// The readings of some keywords.
#[derive(Debug, Default, Serialize)]
pub(crate) struct Translation {
    pub keywords: Vec<String>,
    /// The sources that the readings were sought in, sorted.
    pub searched: Vec<String>,
    /// False when a limit may have cost readings.
    pub complete: bool,
    /// Without running a query.
    pub took_ms: f64,
    /// Those with results first, and each kind by cost.
    pub queries: Vec<Query>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<NoPlan>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub expansions: Vec<Expansion>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub largest_part: Option<Vec<String>>,
    /// With these, the whole object is also a SPARQL result in JSON.
    #[serde(flatten)]
    pub rows: Option<Rows>,
}

impl Translation {
    /// The query of a rank, from 1. None if there are no queries at all.
    pub(crate) fn pick(&self, rank: usize) -> crate::Result<Option<&Query>> {
        match (self.queries.get(rank.wrapping_sub(1)), self.queries.len()) {
            (None, count @ 1..) => Err(crate::Error::input(format_args!(
                "there is no query {rank}; pick one from 1 to {count}"
            ))),
            (query, _) => Ok(query),
        }
    }
}

/// One reading.
#[derive(Debug, Serialize)]
pub(crate) struct Query {
    pub sparql: String,
    pub cost: f64,
    /// Sorted.
    pub sources: Vec<String>,
    pub reading: String,
    /// Whether the data has no result for it.
    pub empty: bool,
    /// In a federated query, the sources whose patterns are in no `SERVICE` clause.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub without_endpoint: Option<Vec<String>>,
    /// The query without such clauses, which is what runs on the shards.
    #[serde(skip)]
    pub(super) local: String,
}

/// The results of a query.
#[derive(Debug)]
pub(crate) struct Rows {
    pub variables: Vec<Variable>,
    /// Each has a place for every variable.
    pub rows: Vec<Vec<Option<Term>>>,
}

impl Rows {
    pub(crate) fn written(&self, format: QueryResultsFormat) -> io::Result<Vec<u8>> {
        let serializer = QueryResultsSerializer::from_format(format);
        let mut writer =
            serializer.serialize_solutions_to_writer(Vec::new(), self.variables.clone())?;
        for row in &self.rows {
            writer.serialize(
                self.variables
                    .iter()
                    .zip(row)
                    .filter_map(|(variable, term)| Some((variable, term.as_ref()?))),
            )?;
        }
        writer.finish()
    }
}

impl Serialize for Rows {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let bytes = self
            .written(QueryResultsFormat::Json)
            .map_err(S::Error::custom)?;
        let value: serde_json::Value = serde_json::from_slice(&bytes).map_err(S::Error::custom)?;
        value.serialize(serializer)
    }
}
