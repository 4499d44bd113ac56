//! What a caller can ask of the router.

use std::sync::Arc;
use std::time::Duration;

use serde::Serialize;

use super::Abandoned;
use crate::generation::Generation;
use crate::kerg::Level;
use crate::matching::{Matcher, Matching, Synonyms};

/// What the keywords of a plan are joined on. Each model's plans are among the next one's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Model {
    /// Elements: exactly the valid plans, each with its witness.
    #[default]
    E,
    /// Classes: every two keywords are connected, choosing a source and a class for each.
    S,
    /// Sources: every two keywords are connected, choosing a source for each.
    D,
    /// Nothing: every choice of one mentioning source for each keyword.
    Ks,
}

/// The order of plans.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Rank {
    /// Matches in names first, then short witnesses, then few sources.
    #[default]
    Relevance,
    /// Each plan at its smallest distance, shortest first.
    Distance,
}

/// The options of [`Index::route`](crate::Index::route). Start from the default and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RouteOptions {
    /// The most plans to return: 10 by default.
    pub k: usize,
    /// What keywords are joined on.
    pub model: Model,
    /// The most links between two matches. The default, and the limit, is the index's.
    pub d_max: Option<u8>,
    /// The order of plans.
    pub rank: Rank,
    /// Route as if only these sources were in the index. Empty means all.
    pub sources: Vec<String>,
    /// Route as if these sources were not in the index.
    pub exclude: Vec<String>,
    /// Whether to fill in [`Routing::explain`](crate::Routing::explain).
    pub explain: bool,
    /// How keywords match words.
    pub matching: Matching,
    /// What [`Matching::Synonym`] looks keywords up in.
    pub synonyms: Option<Arc<Synonyms>>,
    /// Whether a query without a plan goes on to look for its largest part that has one.
    pub advise: bool,
    /// When to stop and return the plans found so far: 10 seconds by default.
    pub timeout: Duration,
    pub(crate) abandoned: Abandoned,
}

impl Default for RouteOptions {
    fn default() -> Self {
        Self {
            k: 10,
            model: Model::default(),
            d_max: None,
            rank: Rank::default(),
            sources: Vec::new(),
            exclude: Vec::new(),
            explain: false,
            matching: Matching::default(),
            synonyms: None,
            advise: false,
            timeout: Duration::from_secs(10),
            abandoned: Abandoned::default(),
        }
    }
}

impl RouteOptions {
    pub(crate) fn matcher<'a>(&'a self, generation: &'a Generation) -> Matcher<'a> {
        Matcher {
            vocabulary: &generation.vocabulary,
            matching: self.matching,
            synonyms: self.synonyms.as_ref(),
        }
    }
}

impl Model {
    pub(super) fn level(self) -> Level {
        match self {
            Self::E => Level::Element,
            Self::S => Level::Class,
            Self::D | Self::Ks => Level::Source,
        }
    }

    pub(super) fn joining_on(level: Level) -> Self {
        match level {
            Level::Element => Self::E,
            Level::Class => Self::S,
            Level::Source => Self::D,
        }
    }
}
