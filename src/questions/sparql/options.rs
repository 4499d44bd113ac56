//! What a caller can ask of a translation.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::questions::route::{RouteOptions, routing_options};
use crate::settings::options::{choices, options};

/// How the readings of some keywords are found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum SparqlMethod {
    /// Explore the summary of classes, for queries of plain triple patterns.
    #[default]
    Summary,
    /// Search the nodes, for property paths that keep all parallel relations.
    Paths,
}

/// What makes one reading cheaper than another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum SparqlCost {
    /// Short paths.
    C1,
    /// Short paths through popular classes and properties.
    C2,
    /// Those, and keywords that match well.
    #[default]
    C3,
}

choices!(SparqlMethod, SparqlCost);

options! {
    /// The options of [`Index::sparql`](crate::Index::sparql).
    pub struct SparqlOptions {
        /// The most queries to return.
        k: usize = 5, min(1), served_max(1000);
        /// How readings are found.
        method: SparqlMethod = SparqlMethod::Summary, value_name("METHOD");
        /// What makes one reading better than another.
        cost: SparqlCost = SparqlCost::C3, value_name("COST");
        /// How many of the best plans choose the sources.
        plans: usize = 3, min(1), served_max(20);
        /// The LIMIT of each query.
        limit: usize = 100, min(1), served_max(1000);
        /// Put each source's patterns in a SERVICE clause for its `sparql` endpoint.
        federated: bool = false;
        /// Evaluate a query on the index's copies of the sources, and return its rows.
        run: bool = false;
        /// The rank of the one query to print or to run. Without it, the first is run.
        pick: Option<usize> = None, min(1), served_max(1000);
    }
    with [d_max sources lang advise timeout matching]
}

impl SparqlOptions {
    /// The options of the routing that chooses the sources.
    pub(crate) fn routing(&self) -> RouteOptions {
        routing_options!(self)
    }

    /// How many queries to find. The picked one is always among them.
    pub(super) fn wanted(&self) -> usize {
        self.k.max(self.pick.unwrap_or(1))
    }
}
