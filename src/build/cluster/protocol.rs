//! All that the machines of a build say to each other: orders, notices, and the names of parcels.
//! Any change here, or to the content of a parcel, calls for a new `PROTOCOL` in `transport/handshake.rs`.

use serde::{Deserialize, Serialize};

use super::transport::Peer;
use crate::base::progress::Stage;
use crate::build::new_shards::{Fingerprint, NewShards};
use crate::fetch::crawl::{Known, LentDump};
use crate::settings::config::{Address, Headers, Location, ParseOptions, Remote, Source};
use crate::storage::graph::Numbering;
use crate::storage::kerg::Level;
use crate::storage::shard::ShardSettings;

/// A source, by its position among those that the build fetches.
pub(super) type Job = usize;

/// A message to a worker.
#[derive(Serialize, Deserialize)]
pub(super) enum Order {
    /// The first order of a build.
    Begin {
        settings: ShardSettings,
        known: Known,
    },
    /// Make the shards of a source. It is fetched first, unless there is a `dump`.
    Load {
        job: Job,
        source: Box<SentSource>,
        dump: Option<LentDump>,
    },
    /// These workers will get no more sources, and can parse ranges for the others. A worker is listed
    /// once for each of its threads.
    Idle(Vec<Peer>),
    /// Send the range of this number to an idle worker. A worker gives this order to itself.
    SendRange { range: u64, is_strict: bool },
    /// Parse the range of this number, for the worker that gives the order.
    Scan { range: u64, is_strict: bool },
    /// All shards are ready. Link them, and write KS.
    Assemble(Plan),
    /// Take the graph, for the next three kinds of order.
    OpenGraph { d_max: u8 },
    /// Make a share of the near pairs, from the [`NAME_MENTIONS`].
    Near,
    /// Make the half posting of the word of this rank.
    Half { rank: usize },
    /// Search from a share of the block of this number.
    Search { block: u64, level: Level },
    /// Send the [`SHARE`].
    Finish,
}

/// A message to the coordinator.
#[derive(Serialize, Deserialize)]
pub(super) enum Notice {
    Advanced(Stage, u64),
    Downloaded(u64),
    /// The worker has stopped downloading for this source.
    Fetched(Job),
    /// The worker cannot see the files at these positions of a lent dump.
    Missing(Job, Vec<usize>),
    Loaded(Job, Loaded),
}

/// What became of a source on a worker.
#[derive(Serialize, Deserialize)]
pub(super) enum Loaded {
    /// Its shards have been sent.
    Parsed(Fingerprint, NewShards),
    /// The coordinator has shards of this very dump.
    Known(Fingerprint),
    /// It could not be fetched or parsed, for this reason.
    Failed(String),
    /// It names a JSON-LD context that only the coordinator can read.
    Returned,
}

/// What a worker must know of a source. It has the source's credentials.
#[derive(Serialize, Deserialize)]
pub(super) struct SentSource {
    name: String,
    downloads: Vec<Address>,
    endpoint: Option<Address>,
    parse_options: ParseOptions,
    headers: Headers,
}

impl SentSource {
    /// Fills in the variables that are set, since a worker has another environment.
    pub(super) fn new(source: &Source) -> Self {
        let filled_in = |address: &Address| address.resolve().unwrap_or_else(|_| address.clone());
        let downloads = source.dumps.iter().filter_map(Location::address);
        Self {
            name: source.name.clone(),
            downloads: downloads.map(filled_in).collect(),
            endpoint: source.remote.sparql.as_ref().map(filled_in),
            parse_options: source.parse_options.clone(),
            headers: source.headers.filled_in().unwrap_or_default(),
        }
    }

    pub(super) fn into_source(self) -> Source {
        Source {
            name: self.name,
            dumps: self.downloads.into_iter().map(Location::Remote).collect(),
            remote: Remote::of_endpoint(self.endpoint),
            parse_options: self.parse_options,
            headers: self.headers,
            ..Source::default()
        }
    }
}

/// One worker's part in linking the shards and in writing KS.
#[derive(Serialize, Deserialize)]
pub(super) struct Plan {
    pub numbering: Numbering,
    /// The sources whose shards this worker reads, ascending. Each has the name of the shard if the
    /// worker has made it. The others are sent to it.
    pub shards: Vec<(u32, Option<String>)>,
    pub iris: KeyRanges,
    pub words: KeyRanges,
}

/// Divides sorted keys among the workers. It has the first key of each worker but the first.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct KeyRanges(pub Vec<String>);

impl KeyRanges {
    /// The worker whose range has `key`.
    pub(super) fn owner(&self, key: &[u8]) -> Peer {
        1 + self.0.partition_point(|first| first.as_bytes() <= key)
    }
}

/// An exchange in which every worker sends one sorted run to each receiver.
#[derive(Clone, Copy)]
pub(super) struct Shuffle {
    pub round: u64,
    pub name: &'static str,
}

const fn shuffle(round: u64, name: &'static str) -> Shuffle {
    Shuffle { round, name }
}

/// To the worker whose range has them: IRIs, each with its holders.
pub(super) const IRIS: Shuffle = shuffle(0, "iris");
/// To all peers: the elements of each node that has several.
pub(super) const TWINS: Shuffle = shuffle(1, "twins");
/// To the workers whose ranges have their ends: the links of each source.
pub(super) const LINKS: Shuffle = shuffle(2, "links");
/// To the coordinator: the adjacency list of each node.
pub(super) const LISTS: Shuffle = shuffle(3, "lists");
/// To the worker whose range has them: words, each with its holders.
pub(super) const WORDS: Shuffle = shuffle(4, "words");
/// To the coordinator: words, each with its number of elements.
pub(super) const VOCABULARY: Shuffle = shuffle(5, "vocabulary");

/// A worker's sample of IRIs, as JSON.
pub(super) const NEAR_MISSES: &str = "near misses";
/// A worker's range of KS, as a table of RocksDB. It is not sent if the range has no word.
pub(super) const KEYWORD_TABLE: &str = "keyword table";
pub(super) const GRAPH: &str = "graph";
/// The sorted mentions of words in names, in eight bytes each.
pub(super) const NAME_MENTIONS: &str = "name mentions";
/// The size of a worker's share of the near pairs as JSON, and that share as a table of RocksDB. The
/// table is not sent if it is empty.
pub(super) const NEAR_SIZE: &str = "near size";
pub(super) const NEAR_TABLE: &str = "near table";
/// What a worker has done, as JSON.
pub(super) const SHARE: &str = "share";

pub(super) fn dump_file(job: Job, position: usize) -> String {
    format!("dump {job} {position}")
}

pub(super) fn new_shard(job: Job, part: usize) -> String {
    format!("new shard {job} {part}")
}

pub(super) fn kept_shard(source: u32) -> String {
    format!("kept shard {source}")
}

/// The text of a range, and what has been parsed of it. Both are compressed with zstd.
pub(super) fn range_text(range: u64) -> String {
    format!("range {range}")
}

pub(super) fn scanned_range(range: u64) -> String {
    format!("scanned range {range}")
}

/// The elements of a word, as a bitmap.
pub(super) fn elements(rank: usize) -> String {
    format!("elements {rank}")
}

/// An encoded half posting, or nothing for a word without elements.
pub(super) fn half(rank: usize) -> String {
    format!("half {rank}")
}

/// A run with the elements of each word of a block.
pub(super) fn block(number: u64) -> String {
    format!("block {number}")
}

/// A run with the connections of each group that was searched from, and then the work.
pub(super) fn connections(block: u64) -> String {
    format!("connections {block}")
}
