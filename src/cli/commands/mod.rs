//! Which commands are there? Each has a file with its flags, its examples and its `run`.

mod add;
mod ask;
mod describe;
mod eval;
mod extras;
mod index;
mod init;
mod link;
mod mcp;
mod paths;
mod query;
mod remove;
mod rollback;
mod route;
mod search;
mod serve;
mod sparql;
mod status;
mod worker;

use super::exit::Ending;
use super::flags::GlobalFlags;
use super::terminal::Terminal;

#[derive(Debug, clap::Subcommand)]
pub(super) enum Command {
    /// Write a commented sources.toml and a sample federation, overwriting nothing
    Init(init::Flags),
    /// Add dumps, endpoints, or the datasets of a catalogue, to sources.toml
    Add(add::Flags),
    /// Take sources out of sources.toml, keeping the rest of it as it is
    Remove(remove::Flags),
    /// Fetch the sources and publish a new generation of the index
    Index(index::Flags),
    /// Publish again what the index held before its last change
    Rollback(rollback::Flags),
    /// Do a share of the builds that `keyroute index --workers` runs on another machine
    Worker(worker::Flags),
    /// Show each source's size and health, and the sizes of the index
    Status(status::Flags),
    /// Propose which nodes of different sources are one thing
    Link(link::Flags),
    /// Answer a name, some keywords or a question with the thing or value that is meant
    Ask(ask::Flags),
    /// Find the sets of sources that, together, connect the keywords
    Route(route::Flags),
    /// Route, then search the chosen sources for the best answers
    Search(search::Flags),
    /// Show what every source says of one node
    Describe(describe::Flags),
    /// Turn keywords into ranked SPARQL queries, and run one
    Sparql(sparql::Flags),
    /// Run a read-only SPARQL query on the index
    Query(query::Flags),
    /// Show how one source is put together: its paths, and their templates
    Paths(paths::Flags),
    /// Measure the answers to judged queries, or the plans of each model
    Eval(eval::Flags),
    /// Serve the web page and the HTTP API, and be a node for other routers
    Serve(serve::Flags),
    /// Serve the index to an agent, by the Model Context Protocol on standard input and output
    Mcp(mcp::Flags),
    /// Write the man pages and shell completions
    Extras(extras::Flags),
}

impl Command {
    /// Whether the command looks for something in the index, so that a shortfall means it found nothing.
    pub fn is_query(&self) -> bool {
        matches!(
            self,
            Self::Ask(_)
                | Self::Route(_)
                | Self::Search(_)
                | Self::Describe(_)
                | Self::Sparql(_)
                | Self::Query(_)
                | Self::Paths(_)
        )
    }

    /// Whether the command follows links from one source into another, so that it may have found nothing for want of one.
    pub fn combines_sources(&self) -> bool {
        matches!(
            self,
            Self::Ask(_) | Self::Route(_) | Self::Search(_) | Self::Sparql(_)
        )
    }

    pub fn run(self, global: &GlobalFlags, terminal: &Terminal) -> Ending {
        match self {
            Self::Ask(flags) => ask::run(flags, global, terminal),
            Self::Link(flags) => link::run(flags, global, terminal),
            Self::Init(flags) => init::run(flags, global, terminal),
            Self::Index(flags) => index::run(flags, global, terminal),
            Self::Rollback(_) => rollback::run(global, terminal),
            Self::Worker(flags) => worker::run(flags, global),
            Self::Status(flags) => status::run(flags, global, terminal),
            Self::Search(flags) => search::run(flags, global, terminal),
            Self::Describe(flags) => describe::run(flags, global, terminal),
            Self::Sparql(flags) => sparql::run(flags, global, terminal),
            Self::Query(flags) => query::run(flags, global, terminal),
            Self::Mcp(flags) => mcp::run(flags, global, terminal),
            Self::Paths(flags) => paths::run(flags, global, terminal),
            Self::Eval(flags) => eval::run(flags, global, terminal),
            Self::Serve(flags) => serve::run(flags, global),
            Self::Extras(flags) => extras::run(flags, global, terminal),
            Self::Add(flags) => add::run(flags, global, terminal),
            Self::Remove(flags) => remove::run(flags, global, terminal),
            Self::Route(flags) => route::run(flags, global, terminal),
        }
    }
}
