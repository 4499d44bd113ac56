//! The messages between the dispatcher and a source.
//!
//! Every message is a batch, and its JSON form is what peers exchange, so a change to that form
//! raises [`VERSION`]. A node is named by its IRI, or by `_:` and a label that only its source understands.
//! All keywords spread one link in each round, so a source learns the distance of a shared node
//! before it needs that distance to go further.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

use super::{Algorithm, SourceWork};
use crate::base::error::{Error, Result};
use crate::base::ids::ResourceId;
use crate::read::proof::Link;

/// The version of the messages, which each request states. It is apart from the version in a node's URLs,
/// so that a router can fetch the export of a node that it cannot search.
const VERSION: u32 = 2;
/// How a node begins its refusal of a request that it cannot read, in every release.
pub(super) const UNREADABLE: &str = "bad request";
/// What a router is told, or tells its user, if the other end has another [`VERSION`].
pub(super) const OTHER_VERSION: &str = "the router and the node speak different versions of the protocol; upgrade both ends to the same release";

/// The alternatives of one keyword, each a list of words. An element matches the keyword if it
/// mentions all the words of one alternative.
pub(crate) type Alternatives = Vec<Vec<String>>;

/// For each keyword, some shared nodes whose distance from it is exactly the current radius.
pub(crate) type Frontier = Vec<Vec<String>>;

/// A message from the dispatcher to a source.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Request {
    /// Begins a search at radius 0. Answered by [`Reply::Frontier`].
    Start {
        keywords: Vec<Alternatives>,
        algorithm: Algorithm,
        /// The nodes that another searched source has too.
        border: NodeSet,
    },
    /// Widens the radius by one link. Answered by [`Reply::Frontier`].
    Expand,
    /// Passes on the nodes that other sources have reached at this radius, and asks for new roots.
    /// Answered by [`Reply::Shortlist`].
    Settle {
        arrivals: Frontier,
        k: usize,
        /// The scores of the best answers so far, in ascending order.
        scores: Vec<u32>,
    },
    /// Asks whether a node that only some keywords have reached could score less than `score`.
    /// Answered by [`Reply::CouldBeat`].
    Bound { score: u32 },
    /// Asks for shortest paths from nodes to keywords. Answered by [`Reply::Walks`].
    Trace { starts: Vec<WalkStart> },
    /// Ends the search, and asks for the names of some nodes. Answered by [`Reply::Finished`].
    Finish { nodes_to_name: Vec<String> },
    /// Has a live source compare what the search has read with its endpoint, after the search has
    /// ended. It never leaves the process. Answered by [`Reply::Confirmed`].
    #[serde(skip)]
    Confirm {
        /// The source's links in each answer.
        answers: Vec<Vec<Link>>,
    },
}

/// A request as it is sent to a peer.
#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    version: u32,
    request: T,
}

impl Request {
    pub(super) fn to_json(&self) -> serde_json::Result<Vec<u8>> {
        serde_json::to_vec(&Versioned {
            version: VERSION,
            request: self,
        })
    }

    /// Reads what a router has sent. The version is read first, as the rest depends on it.
    pub(crate) fn from_json(json: &[u8]) -> Result<Self> {
        let head = serde_json::from_slice::<Versioned<IgnoredAny>>(json);
        if !head.is_ok_and(|head| head.version == VERSION) {
            return Err(Error::input(OTHER_VERSION));
        }
        serde_json::from_slice(json)
            .map(|Versioned { request, .. }| request)
            .map_err(|cause| Error::input(format_args!("{UNREADABLE} ({cause})")))
    }
}

/// The border nodes of a source. There can be a hundred thousand, so the dispatcher uses the
/// shortest form that the source can read.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum NodeSet {
    /// The shard's own ids, which are used only within one process.
    #[serde(skip)]
    Elements(Vec<ResourceId>),
    /// Positions among the sorted IRIs of a shard with this fingerprint. `runs` holds pairs of a
    /// gap and the length of the run of consecutive positions after it.
    Positions { fingerprint: u64, runs: Vec<u32> },
    /// The IRIs in full, for a peer whose shard has another fingerprint.
    Iris(Vec<String>),
}

/// A message from a source to the dispatcher.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Reply {
    /// The border nodes that the source has reached at the current radius.
    Frontier {
        nodes: Frontier,
        /// For each keyword, whether the source mentions it.
        mentions: Vec<bool>,
    },
    /// The start was refused, because its border was given by positions and the shard has another
    /// fingerprint.
    OtherIris,
    /// The new roots that can be among the best `k`, by score, and the most promising first among
    /// those of one score.
    Shortlist(Vec<Root>),
    /// Whether some node could still beat the score in [`Request::Bound`].
    CouldBeat(bool),
    /// One walk for each start, in the same order.
    Walks(Vec<Walk>),
    Finished {
        /// For each node that has a name, the rank of its language among the preferred ones, and
        /// the name.
        names: BTreeMap<String, (usize, String)>,
        work: SourceWork,
    },
    #[serde(skip)]
    Confirmed {
        /// For each answer, whether the endpoint states all its links.
        are_stated: Vec<bool>,
        /// Whether the endpoint has shown a difference that the search did not know of.
        is_corrected: bool,
    },
}

/// A node that every keyword has reached.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Root {
    pub node: String,
    /// The node's distance to each keyword.
    pub distances: Vec<u8>,
}

impl Root {
    pub(crate) fn score(&self) -> u32 {
        self.distances.iter().copied().map(u32::from).sum()
    }
}

/// The start of a path to trace: a node, the index of a keyword, and the distance between them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct WalkStart {
    pub node: String,
    pub keyword: usize,
    pub distance: u8,
}

/// A shortest path towards a keyword, as far as it runs within one source.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Walk {
    pub steps: Vec<Step>,
    /// The mention at which the path ends. It is `None` if the walk stops at a shared node, from
    /// which another source knows the rest.
    pub mention: Option<Mention>,
}

/// One link of a walk.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Step {
    pub to: String,
    pub predicate: String,
    /// Whether `to` is the triple's object.
    pub is_forward: bool,
}

/// The text in which the last node of a path mentions the keyword.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Mention {
    /// The index of the keyword's alternative that matched.
    pub alternative: usize,
    pub text: String,
    pub highlights: Vec<Range<usize>>,
    pub predicate: Option<String>,
}
