//! How much does a question give away, and which of its options come from the server? The tools and the
//! HTTP routes go by the same answers.

use std::sync::Arc;
use std::time::Duration;

use crate::{
    AskOptions, Cancel, CompletionOptions, DescribeOptions, Options, PathOptions, QueryOptions,
    RouteOptions, SchemaOptions, SearchOptions, SparqlOptions, SuggestOptions, Synonyms,
    parse_duration,
};

/// How far down a ranked list of things a client may read without the right to list a source.
pub(crate) const MAX_PUBLIC_RANK: usize = 50;

/// How much a request gives away, or the most that a client may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Exposure {
    /// It tells nothing about the data, so anyone may have it.
    Nothing,
    /// It gives the best results of a query, which `--public` opens to anyone.
    Results,
    /// It can list all of a source, so only `--open-data` opens it to anyone.
    WholeSources,
    /// It names the server's paths or the addresses in its settings, which only the owner sees.
    Settings,
}

impl Exposure {
    /// What a client with this right is told of a failure. Its cause may name paths and addresses.
    pub(crate) fn failure(self, cause: &str) -> &str {
        match self {
            Self::Settings => cause,
            _ => "it failed, and the server's owner can see why",
        }
    }
}

/// An option whose value gives away more than its question otherwise does.
pub(crate) struct Demand {
    pub exposure: Exposure,
    /// The option, in words that can begin a sentence.
    pub option: String,
}

/// Options that a server takes from its clients.
pub(crate) trait ServedOptions: Options {
    /// The option that gives away the most, if any goes beyond the question itself.
    fn demand(&self) -> Option<Demand> {
        None
    }

    /// Sets the time limit, if the question has one.
    fn set_timeout(&mut self, _: Duration) {}

    /// Fills in what no client can send, as far as the question takes it.
    fn attach(&mut self, _: Cancel, _: Option<Arc<Synonyms>>) {}
}

/// Writes the setters of [`ServedOptions`] for a question that can be stopped. One that matches keywords
/// also names its field of synonyms.
macro_rules! setters {
    ($($synonyms:ident)?) => {
        fn set_timeout(&mut self, timeout: Duration) {
            self.timeout = timeout;
        }

        fn attach(&mut self, cancel: Cancel, _synonyms: Option<Arc<Synonyms>>) {
            self.cancel = cancel;
            $(self.$synonyms = _synonyms;)?
        }
    };
}

/// Refuses a `timeout` that is longer than the server's.
pub(crate) fn check_timeout(asked: &str, longest: Duration) -> Result<(), String> {
    if parse_duration(asked).is_ok_and(|asked| asked > longest) {
        let longest = humantime::format_duration(longest);
        return Err(format!("`timeout` must be at most {longest}"));
    }
    Ok(())
}

/// A query for a class and a predicate has every such value as an answer, so a long list is a copy.
fn down_to(rank: usize) -> Option<Demand> {
    (rank > MAX_PUBLIC_RANK).then(|| Demand {
        exposure: Exposure::WholeSources,
        option: format!("reading past the first {MAX_PUBLIC_RANK} results"),
    })
}

impl ServedOptions for AskOptions {
    setters!(synonyms);

    fn demand(&self) -> Option<Demand> {
        down_to(self.offset.saturating_add(self.k))
    }
}

impl ServedOptions for SearchOptions {
    setters!(synonyms);

    fn demand(&self) -> Option<Demand> {
        down_to(self.k)
    }
}

impl ServedOptions for SuggestOptions {
    fn demand(&self) -> Option<Demand> {
        down_to(self.k)
    }
}

impl ServedOptions for SparqlOptions {
    setters!(synonyms);

    fn demand(&self) -> Option<Demand> {
        let (exposure, option) = if self.federated {
            // The SERVICE clauses hold the addresses of the endpoints.
            (Exposure::Settings, "`federated`")
        } else if self.run {
            (Exposure::WholeSources, "`run`")
        } else {
            return None;
        };
        let option = option.to_owned();
        Some(Demand { exposure, option })
    }
}

impl ServedOptions for RouteOptions {
    setters!(synonyms);
}

impl ServedOptions for PathOptions {
    setters!(synonyms);
}

impl ServedOptions for DescribeOptions {
    setters!();
}

impl ServedOptions for QueryOptions {
    setters!();
}

impl ServedOptions for CompletionOptions {}
impl ServedOptions for SchemaOptions {}
