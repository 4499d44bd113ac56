//! What a caller can ask of a translation.

use crate::route::RouteOptions;

/// How readings are found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Method {
    /// Explore the summary of classes, for queries of plain triple patterns
    #[default]
    Summary,
    /// Search the nodes, for property paths that keep all parallel relations
    Paths,
}

/// What makes one reading cheaper than another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Cost {
    /// Short paths
    C1,
    /// Short paths through popular classes and properties
    C2,
    /// Those, and keywords that match well
    #[default]
    C3,
}

#[derive(Clone, Debug)]
pub(crate) struct TranslateOptions {
    /// The most queries to return.
    pub k: usize,
    pub method: Method,
    pub cost: Cost,
    /// Each query's `LIMIT`.
    pub limit: usize,
    /// Whether patterns go into `SERVICE` clauses.
    pub federated: bool,
    /// The rank of the query to run on the shards, from 1.
    pub run: Option<usize>,
    /// Its `k` is how many plans choose the sources, unless its `sources` name them.
    pub routing: RouteOptions,
}

impl Default for TranslateOptions {
    fn default() -> Self {
        Self {
            k: 5,
            method: Method::default(),
            cost: Cost::default(),
            limit: 100,
            federated: false,
            run: None,
            routing: RouteOptions {
                k: 3,
                ..RouteOptions::default()
            },
        }
    }
}
