//! What is put to an evaluation: queries with their right answers, and how to ask them.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::route::RouteOptions;

/// A query, with what is known of its right answers. It deserialises from a line of a query file.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TestQuery {
    /// One to eight keywords, which are matched exactly.
    pub keywords: Vec<String>,
    /// The sources that were meant, if that is known. They decide the measures of ranking.
    #[serde(default)]
    pub drawn_from: Vec<String>,
    /// Every valid plan. Without them, each plan's witness is checked against the triples.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub plans: Option<Vec<KnownPlan>>,
}

impl TestQuery {
    /// A query of which nothing is known but its keywords.
    pub fn new(keywords: &[impl AsRef<str>]) -> Self {
        Self {
            keywords: keywords
                .iter()
                .map(|keyword| keyword.as_ref().to_owned())
                .collect(),
            ..Self::default()
        }
    }
}

/// A plan that is known to be valid.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct KnownPlan {
    /// Its sources, in any order.
    pub sources: Vec<String>,
}

impl KnownPlan {
    /// The plan of these sources.
    pub fn new(sources: &[impl AsRef<str>]) -> Self {
        Self {
            sources: sources
                .iter()
                .map(|source| source.as_ref().to_owned())
                .collect(),
        }
    }
}

/// How to evaluate. Start from the default, and set what differs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EvalOptions {
    /// How many plans of each list count. Default: 10.
    pub k: usize,
    /// For each routing of each query. Default: 10 seconds.
    pub timeout: Duration,
}

impl Default for EvalOptions {
    fn default() -> Self {
        let RouteOptions { k, timeout, .. } = RouteOptions::default();
        Self { k, timeout }
    }
}
