//! What is put to an evaluation: queries with their right answers, and how to ask them.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::base::error::{Error, Result};
use crate::settings::options::options;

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
    /// Reads what a line of JSON says beside its keywords. Other keys are the user's own, unless they
    /// look like one of ours that is missing.
    pub(crate) fn from_json(keywords: Vec<String>, object: &Map<String, Value>) -> Result<Self> {
        let letters = |key: &str| {
            key.to_lowercase()
                .replace(|c: char| !c.is_alphanumeric(), "")
        };
        for meant in ["drawn_from", "plans"]
            .into_iter()
            .filter(|&key| !object.contains_key(key))
        {
            let is_like = |key: &&String| {
                strsim::osa_distance(&letters(key), &letters(meant)) <= meant.len() / 5
            };
            if let Some(key) = object.keys().find(is_like) {
                return Err(Error::input(format_args!(
                    "there is no key `{key}`; did you mean `{meant}`?"
                )));
            }
        }
        let mut object = object.clone();
        object.insert("keywords".to_owned(), keywords.into());
        serde_json::from_value(object.into()).map_err(|_| {
            Error::input("`drawn_from` must be a list of names, and `plans` a list of objects with `sources`")
        })
    }

    /// A query of which nothing is known but its keywords.
    ///
    /// ```
    /// assert!(keyroute::TestQuery::new(&["jazz"]).plans.is_none());
    /// ```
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
    ///
    /// ```
    /// let mut query = keyroute::TestQuery::new(&["jazz"]);
    /// query.plans = Some(vec![keyroute::KnownPlan::new(&["music"])]);
    /// ```
    pub fn new(sources: &[impl AsRef<str>]) -> Self {
        Self {
            sources: sources
                .iter()
                .map(|source| source.as_ref().to_owned())
                .collect(),
        }
    }
}

options! {
    /// The options of [`Index::evaluate`](crate::Index::evaluate) and
    /// [`Index::evaluate_answers`](crate::Index::evaluate_answers). The timeout holds each time a query is asked.
    pub struct EvalOptions {
        /// How many plans or answers of each list count.
        k: usize = 10, min(1);
    }
    with [timeout]
}
