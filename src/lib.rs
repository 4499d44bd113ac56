//! Finds which linked data sources, together, connect a set of keywords.
//!
//! [`build()`] crawls the RDF dumps that a `sources.toml` lists into an index, and [`Index::route`]
//! returns ranked plans from it: sets of sources, each with the matches and links that prove it.
//! [`Index::search`] brings back the answers, [`Index::sparql`] writes queries for them, and
//! [`Index::evaluate`] measures the plans. Every method blocks, and an [`Index`] can be shared
//! between threads.
//!
//! Options and results can gain fields, so start options from their defaults and set what differs.
//!
//! ```
//! use keyroute::{BuildOptions, Index, RouteOptions};
//!
//! # let federation = keyroute::doctest::federation();
//! # let folder = federation.path();
//! keyroute::build(&BuildOptions::new(folder.join("sources.toml")), &())?;
//! let index = Index::open(folder.join(".keyroute"))?;
//! for plan in index.route(&["stanford", "john", "award"], &RouteOptions::default())?.plans {
//!     println!("{}", plan.sources.join(" + "));
//! }
//! # Ok::<(), keyroute::Error>(())
//! ```

mod ask;
mod build;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod cluster;
mod config;
mod crawl;
mod describe;
#[doc(hidden)]
pub mod doctest;
mod error;
mod eval;
#[cfg(feature = "fuzz")]
#[doc(hidden)]
pub mod fuzz;
mod generation;
mod graph;
mod ids;
mod index;
#[cfg(feature = "inner-loops")]
#[doc(hidden)]
pub mod inner_loops;
mod kerg;
mod lexicon;
mod matching;
#[cfg(feature = "cli")]
mod mcp;
mod options;
mod panics;
mod paths;
mod profile;
mod progress;
mod query;
mod query_file;
mod reconcile;
mod remote;
mod route;
mod schema;
mod search;
mod secret;
#[cfg(feature = "cli")]
mod serve;
mod shard;
mod status;
mod store;
mod suggest;
#[cfg(test)]
mod testing;
mod text;
mod translate;

pub use ask::{
    Answers, AskAnswer, AskExplanation, AskMatch, AskOptions, AskPlan, MatchKind, WordLookup,
};
pub use build::setup::{
    AddEvent, AddOptions, AddReport, InitEvent, InitOptions, InitReport, LocationKind,
    RemoveOptions, RemoveReport, add, init, remove,
};
pub use build::{
    BuildOptions, BuildReport, Cluster, Effort, Outcome, RollbackReport, Share, SourceChange,
    SourceReport, WatchEvent, Worker, WorkerEvent, WorkerOptions, build, changed_sources, rollback,
    watch,
};
pub use cluster::ClusterSecret;
pub use describe::{DescribeOptions, Description, Direction, StatementGroup};
pub use error::{Error, ErrorKind, Result};
pub use eval::{
    AnswerEvaluation, AnswerFigures, EvalOptions, Evaluation, Intent, JudgedPlan, JudgedQuery,
    KnownPlan, Miss, ModelFigures, Slice, TestQuery, Trial,
};
pub use index::{
    Batch, Completion, CompletionOptions, Completions, Index, LatestIndex, Overview, PeerSearch,
    SourceExport, SourceOverlap,
};
pub use matching::{Expansion, Matching, Synonyms};
pub use options::{Cancel, Choice, Options, Parameter, ValueKind};
pub use paths::{
    FullPath, PathCoverage, PathIndexBuild, PathMeeting, PathOptions, PathTemplate, Paths,
};
pub use profile::{ClassUse, Neighbour, PredicateUse, SchemaOptions, SourceSchema};
pub use progress::{Progress, Stage};
pub use query::{QueryOptions, QueryResult, ResultFormat, RowValue, Rows};
pub use query_file::{QueryFile, QueryLine};
pub use reconcile::{Candidate, ReconcileOptions, Reconciliation};
pub use route::{
    CostParts, Explanation, KeywordStep, Link, Match, Model, NoPlan, Plan, PostingCounts,
    PostingStep, Rank, RouteOptions, Routing, Witness,
};
pub use search::{
    Algorithm, Answer, Search, SearchExplanation, SearchOptions, SourceFailure, SourceWork,
};
pub use shard::SummarySize;
pub use status::{DiskSizes, LevelSize, PairSizes, SourceStatus, Status};
pub use suggest::{SuggestOptions, Suggestion, Suggestions, TermSuggestion, TermSuggestions};
pub use text::{local_name, parse_duration, split_keywords, text_of_file};
pub use translate::{SparqlCost, SparqlMethod, SparqlOptions, SparqlQuery, Translation};
