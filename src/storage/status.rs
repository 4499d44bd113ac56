//! What an index holds. These types serialise to the JSON of `keyroute status --json`.

use schemars::JsonSchema;
use serde::Serialize;

use crate::storage::kerg::PairSizes;
use crate::storage::shard::SummarySize;

/// The state of an index and of each of its sources.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Status {
    /// The number of the published generation.
    pub generation: u64,
    /// When it was published, in RFC 3339.
    pub published: String,
    /// The largest `d_max` that a query may ask for: the most links between two matches.
    pub d_max: u8,
    /// Every source, sorted by name, including those that have never loaded.
    pub sources: Vec<SourceStatus>,
    /// The parts that split sources lost in their last change, and that have so left the index.
    pub lost_parts: Vec<String>,
    /// The generation whose content a rollback would publish again, if one is kept.
    pub kept_generation: Option<u64>,
    /// The number of distinct nodes.
    pub nodes: u64,
    /// The number of nodes that occur in two or more sources.
    pub shared_nodes: u64,
    /// About how many more nodes would be shared under `loose_identity`.
    pub loosely_shared_nodes: u64,
    /// The number of links.
    pub links: u64,
    /// The number of distinct words.
    pub words: u64,
    /// The stored pair postings.
    pub pairs: PairSizes,
    /// The summaries of all sources, which searches use.
    pub summary: SummarySize,
    /// Bytes on disk.
    pub bytes: DiskSizes,
}

/// The state of one source.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct SourceStatus {
    /// Its name in `sources.toml`.
    pub name: String,
    /// Its title, if `sources.toml` gives one.
    pub title: Option<String>,
    /// What it holds, if `sources.toml` says.
    pub description: Option<String>,
    /// The name or URL of its licence, if `sources.toml` gives one.
    pub licence: Option<String>,
    /// The HTTP(S) URL of its home page, if `sources.toml` gives one.
    pub homepage: Option<String>,
    /// Its distinct triples; 0 if it has never loaded.
    pub triples: u64,
    /// The number of statements that could not be parsed.
    pub skipped: u64,
    /// The number of its nodes that also occur in another source.
    pub shared_nodes: u64,
    /// How many other sources share a node with it.
    pub linked_sources: u64,
    /// When it was last found current, in RFC 3339.
    pub last_success: Option<String>,
    /// When a build or a rollback last changed it, in RFC 3339. For a part of a split source, this
    /// is the last change to any of the parts.
    pub last_change: Option<String>,
    /// The triples that it gained then.
    pub added: u64,
    /// The triples that it lost then.
    pub removed: u64,
    /// How many files its dump lost then.
    pub lost_files: u64,
    /// Whether it stays as a rollback left it, until its dump changes or a build is forced.
    pub rolled_back: bool,
    /// Why the last attempt failed, if it did.
    pub error: Option<String>,
    /// When it is next due, in RFC 3339; none if it is in good order and has no `refresh`.
    pub next_refresh: Option<String>,
}

impl SourceStatus {
    /// The IRI of its named graph in [`Index::query`](crate::Index::query).
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// assert_eq!(index.status()?.sources[0].graph(), "urn:keyroute:source:awards");
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn graph(&self) -> String {
        crate::base::graph_names::graph_iri(&self.name)
    }
}

/// Bytes on disk, by part of the index.
#[derive(Clone, Copy, Debug, Default, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct DiskSizes {
    /// The sources' shards.
    pub shards: u64,
    /// The linked graph.
    pub graph: u64,
    /// The keyword index and the pair postings.
    pub postings: u64,
    /// The sum of the other three.
    pub total: u64,
}
