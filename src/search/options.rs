//! What a caller can ask of a search.

use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::matching::{Matching, Synonyms};
use crate::route::{Abandoned, RouteOptions};

/// How each source searches itself. Both give the exact best answers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Algorithm {
    /// Bounds distances on the source's summary, and reads only the partitions that can matter.
    #[default]
    Summ,
    /// Follows every link outwards from the keywords.
    Backward,
}

/// The options of [`Index::search`](crate::Index::search). Start from the default and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SearchOptions {
    /// The most answers to return: 5 by default.
    pub k: usize,
    /// How many of the best plans are searched together: 3 by default.
    pub plans: usize,
    /// How each source searches itself.
    pub algorithm: Algorithm,
    /// The most links from a root to a match. The default, and the limit, is the index's.
    pub d_max: Option<u8>,
    /// Search exactly these sources. If there are none, routing chooses them.
    pub sources: Vec<String>,
    /// Never search these sources.
    pub exclude: Vec<String>,
    /// Whether to fill in [`Search::explain`](crate::Search::explain).
    pub explain: bool,
    /// How keywords match words.
    pub matching: Matching,
    /// What [`Matching::Synonym`] looks keywords up in.
    pub synonyms: Option<Arc<Synonyms>>,
    /// Whether a query without a plan goes on to look for its largest part that has one.
    pub advise: bool,
    /// How long to wait for the sources: 10 seconds by default.
    pub timeout: Duration,
    pub(crate) abandoned: Abandoned,
}

impl Default for SearchOptions {
    fn default() -> Self {
        Self::after(RouteOptions {
            k: 3,
            ..RouteOptions::default()
        })
    }
}

impl SearchOptions {
    /// The options to search the sources that a routing finds.
    pub(crate) fn after(routing: RouteOptions) -> Self {
        Self {
            k: 5,
            plans: routing.k,
            algorithm: Algorithm::default(),
            d_max: routing.d_max,
            sources: routing.sources,
            exclude: routing.exclude,
            explain: false,
            matching: routing.matching,
            synonyms: routing.synonyms,
            advise: routing.advise,
            timeout: routing.timeout,
            abandoned: routing.abandoned,
        }
    }

    /// The reverse of [`Self::after`].
    pub(crate) fn routing(&self) -> RouteOptions {
        RouteOptions {
            k: self.plans,
            d_max: self.d_max,
            sources: self.sources.clone(),
            exclude: self.exclude.clone(),
            matching: self.matching,
            synonyms: self.synonyms.clone(),
            advise: self.advise,
            timeout: self.timeout,
            abandoned: self.abandoned.clone(),
            ..RouteOptions::default()
        }
    }
}
