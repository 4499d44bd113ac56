//! Answers keywords and questions from linked data sources, and finds which sources, together,
//! connect them.
//!
//! [`build()`] crawls the RDF dumps that a `sources.toml` lists into an index. Start with
//! [`Index::ask`], which answers a query as a person types it: a name, some keywords, a question or
//! an identifier.
//!
//! [`Index::route`] returns ranked plans: sets of sources, each with the matches and links that prove
//! it. [`Index::search`] brings back their answers, [`Index::sparql`] writes queries for them, and
//! [`Index::evaluate`] measures the plans. Every method blocks, and an [`Index`] can be shared
//! between threads.
//!
//! Options and results can gain fields, so start options from their defaults and set what differs.
//!
//! ```
//! use keyroute::{AskOptions, BuildOptions, Index, RouteOptions};
//!
//! # let federation = keyroute::doctest::federation();
//! # let folder = federation.path();
//! keyroute::build(&BuildOptions::new(folder.join("sources.toml")), &())?;
//! let index = Index::open(folder.join(".keyroute"))?;
//!
//! let found = index.ask("where was John Backus born?", &AskOptions::default())?;
//! let best = &found.answers[0];
//! assert_eq!(best.names[&best.node], "Philadelphia");
//!
//! for plan in index.route(&["stanford", "john", "award"], &RouteOptions::default())?.plans {
//!     println!("{}", plan.sources.join(" + "));
//! }
//! # Ok::<(), keyroute::Error>(())
//! ```

mod base;
mod build;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[doc(hidden)]
pub mod doctest;
mod fetch;
#[cfg(feature = "fuzz")]
#[doc(hidden)]
pub mod fuzz;
mod index;
#[cfg(feature = "inner-loops")]
#[doc(hidden)]
pub mod inner_loops;
mod language;
#[cfg(feature = "cli")]
mod mcp;
mod questions;
mod read;
#[cfg(feature = "cli")]
mod serve;
mod settings;
mod storage;

pub use base::cancel::Cancel;
pub use base::error::{Error, ErrorKind, Result};
pub use base::progress::{Progress, Stage};
pub use build::cluster::transport::ClusterSecret;
pub use build::setup::{
    AddOptions, AddReport, InitEvent, InitOptions, InitReport, LocationKind, RemoveOptions,
    RemoveReport, add, init, remove,
};
pub use build::{
    BuildOptions, BuildReport, Cluster, Effort, Outcome, RollbackReport, Share, SourceChange,
    SourceReport, WatchEvent, Worker, WorkerEvent, WorkerOptions, build, changed_sources, rollback,
    watch,
};
pub use fetch::catalog::AddEvent;
pub use index::{
    Batch, Completion, CompletionOptions, Completions, Index, LatestIndex, Overview, PeerSearch,
    SourceExport, SourceOverlap,
};
pub use language::synonyms::Synonyms;
pub use language::text::{local_name, parse_duration, split_keywords, text_of_file};
pub use questions::ask::{
    Answers, AskAnswer, AskCell, AskExplanation, AskMatch, AskOptions, AskPlan, AskReading,
    AskResult, AskTranslation, MatchKind, WordLookup,
};
pub use questions::describe::{Ancestor, DescribeOptions, Description, Direction, StatementGroup};
pub use questions::eval::{
    AnswerEvaluation, AnswerFigures, EvalOptions, Evaluation, Intent, JudgedPlan, JudgedQuery,
    JudgedQuestion, KnownPlan, Miss, ModelFigures, ResultEvaluation, ResultFigures, ResultMiss,
    Slice, TestQuery, Trial,
};
pub use questions::link::{
    LinkDecision, LinkFiles, LinkOptions, LinkedNode, Linkset, ProposedLink,
};
pub use questions::paths::{
    FullPath, PathCoverage, PathIndexBuild, PathMeeting, PathOptions, PathTemplate, Paths,
};
pub use questions::profile::{ClassUse, Neighbour, PredicateUse, SchemaOptions, SourceSchema};
pub use questions::query::{QueryOptions, QueryResult, ResultFormat, RowValue, Rows};
pub use questions::query_file::{QueryFile, QueryLine};
#[cfg(feature = "training")]
#[doc(hidden)]
pub use questions::readings::training::{QuestionFile, train};
pub use questions::reconcile::{Candidate, ReconcileOptions, Reconciliation};
pub use questions::route::{
    CostParts, Explanation, Model, NoPlan, Plan, PostingCounts, PostingStep, Rank, RouteOptions,
    Routing, Witness,
};
pub use questions::search::{
    Algorithm, Answer, Search, SearchExplanation, SearchOptions, SourceDifference, SourceFailure,
    SourceWork,
};
pub use questions::sparql::{SparqlCost, SparqlMethod, SparqlOptions, SparqlQuery, Translation};
pub use questions::suggest::{
    SuggestOptions, Suggestion, Suggestions, TermSuggestion, TermSuggestions,
};
pub use read::keyword::KeywordStep;
pub use read::matching::Expansion;
pub use read::proof::{Link, Match};
pub use settings::config::nearest;
pub use settings::options::Matching;
pub use settings::options::{Choice, Options, Parameter, ValueKind};
pub use storage::kerg::{LevelSize, PairSizes};
pub use storage::shard::SummarySize;
pub use storage::status::{DiskSizes, SourceStatus, Status};
