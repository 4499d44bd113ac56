//! Finds which linked data sources, together, connect a set of keywords.
//!
//! [`build()`] crawls the RDF dumps that a `sources.toml` lists into an index, and [`Index::route`]
//! returns ranked plans from it: sets of sources, each with the matches and links that prove it.
//! [`Index::search`] brings back the answers, and [`Index::evaluate`] measures the plans.
//!
//! Options and results can gain fields, so start options from their defaults and set what differs.
//!
//! ```no_run
//! use keyroute::{BuildOptions, Index, RouteOptions};
//!
//! keyroute::build(&BuildOptions::new("sources.toml"), &())?;
//! let index = Index::open(".keyroute")?;
//! for plan in index.route(&["stanford", "john", "award"], &RouteOptions::default())?.plans {
//!     println!("{}", plan.sources.join(" + "));
//! }
//! # Ok::<(), keyroute::Error>(())
//! ```

mod build;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod config;
mod crawl;
mod error;
mod eval;
mod exports_of_indexing;
mod exports_of_serving;
mod generation;
mod graph;
mod ids;
mod index;
#[cfg(feature = "inner-loops")]
#[doc(hidden)]
pub mod inner_loops;
mod kerg;
mod matching;
mod paths;
mod progress;
mod remote;
mod route;
mod search;
#[cfg(feature = "cli")]
mod serve;
mod shard;
mod status;
mod store;
#[cfg(test)]
mod testing;
mod text;
mod translate;

pub use error::{Error, ErrorKind, Result};
pub use eval::{EvalOptions, Evaluation, Intent, KnownPlan, ModelFigures, Slice, TestQuery};
pub use exports_of_indexing::*;
pub use exports_of_serving::*;
pub use index::Index;
pub use matching::{Expansion, Matching, Synonyms};
pub use progress::{Progress, Stage};
pub use route::{
    CostParts, Explanation, KeywordStep, Link, Match, Model, NoPlan, Plan, PostingCounts,
    PostingStep, Rank, RouteOptions, Routing, Witness,
};
pub use search::{
    Algorithm, Answer, Search, SearchExplanation, SearchOptions, SourceFailure, SourceWork,
};
pub use shard::SummarySize;
