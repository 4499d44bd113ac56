//! What is put to an evaluation: queries with their right answers, and how to ask them.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::base::error::{Error, Result};
use crate::settings::config::nearest;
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
        // A much longer key, such as `plans_counted`, is no typo.
        check_keys(object, &["drawn_from", "plans"], |key, meant| {
            key.len().abs_diff(meant.len()) < 3
        })?;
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

/// Refuses a key that is nearest to one of `ours` that is missing, if `is_typo` agrees.
pub(super) fn check_keys(
    object: &Map<String, Value>,
    ours: &[&str],
    is_typo: fn(&str, &str) -> bool,
) -> Result<()> {
    let absent = || {
        ours.iter()
            .copied()
            .filter(|&key| !object.contains_key(key))
    };
    for key in object.keys().filter(|key| !ours.contains(&key.as_str())) {
        if let Some(meant) = nearest(key, absent()).filter(|meant| is_typo(key, meant)) {
            return Err(Error::input(format_args!(
                "there is no key `{key}`; did you mean `{meant}`?"
            )));
        }
    }
    Ok(())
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
