//! What a caller can ask of the router.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::read::generation::Generation;
use crate::read::matching::Matcher;
use crate::settings::options::{choices, options};
use crate::storage::kerg::Level;

/// What the keywords of a plan are joined on. Each model's plans are among the next one's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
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
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Rank {
    /// The most meaningful witness first: whole names, closely linked, in few sources.
    #[default]
    Relevance,
    /// Each plan at its smallest distance, shortest first.
    Distance,
}

choices!(Model, Rank);

options! {
    /// The options of [`Index::route`](crate::Index::route).
    pub struct RouteOptions {
        /// The most plans to return.
        k: usize = 10, min(1), served_max(1000);
        /// What keywords are joined on. Only e proves its plans.
        model: Model = Model::E, value_name("MODEL");
        /// The order of plans.
        rank: Rank = Rank::Relevance, value_name("RANK");
        /// Also report each keyword looked up and each posting joined, with sizes and time.
        explain: bool = false;
    }
    with [d_max sources lang advise timeout matching]
}

/// Makes the options of the routing that comes before another question, from that question's options.
macro_rules! routing_options {
    ($options:expr) => {
        $crate::RouteOptions {
            k: $options.plans,
            d_max: $options.d_max,
            sources: $options.sources.clone(),
            exclude: $options.exclude.clone(),
            matching: $options.matching,
            synonyms: $options.synonyms.clone(),
            advise: $options.advise,
            timeout: $options.timeout,
            cancel: $options.cancel.clone(),
            ..$crate::RouteOptions::default()
        }
    };
}

pub(crate) use routing_options;

impl RouteOptions {
    pub(crate) fn matcher<'a>(&'a self, generation: &'a Generation) -> Matcher<'a> {
        Matcher::new(generation, self.matching, self.synonyms.as_ref())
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
