//! What the dispatcher and a source say to each other.
//!
//! Every message is a batch that can be serialised. A node is named by its IRI, or by `_:` and a
//! label of the source's own. All keywords spread one link a round, so a source learns every
//! distance at its shared nodes before it needs that distance to go further.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{Algorithm, SourceWork};
use crate::ids::ResourceId;

/// An element matches a keyword if it mentions all the words of one of these.
pub(crate) type Readings = Vec<Vec<String>>;

/// For each keyword, some shared nodes that are exactly the present radius away from it.
pub(crate) type Frontier = Vec<Vec<String>>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Request {
    /// Begins a search at radius 0. Answered by [`Reply::Frontier`].
    Start {
        keywords: Vec<Readings>,
        algorithm: Algorithm,
        /// The nodes that another searched source has too.
        border: NodeSet,
    },
    /// Goes one link further. Answered by [`Reply::Frontier`].
    Expand,
    /// Gives what the others have reached at this radius. Answered by [`Reply::Roots`].
    Settle {
        arrivals: Frontier,
        k: usize,
        /// Of the best answers so far, ascending.
        scores: Vec<u32>,
    },
    /// Could a root that is not complete yet score less than this? Answered by [`Reply::CouldBeat`].
    Bound { score: u32 },
    /// Asks for shortest ways to keywords. Answered by [`Reply::Walks`].
    Trace { starts: Vec<WalkStart> },
    /// Ends the search. Answered by [`Reply::Finished`].
    Finish { nodes_to_name: Vec<String> },
}

/// A border can have a hundred thousand nodes, so it is named as briefly as both sides can read.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum NodeSet {
    /// Within one process.
    #[serde(skip)]
    Elements(Vec<ResourceId>),
    /// Runs of places among the sorted IRIs of a shard with this fingerprint: a gap, a length, and so on.
    Places {
        fingerprint: u64,
        runs: Vec<u32>,
    },
    Iris(Vec<String>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Reply {
    Frontier {
        nodes: Frontier,
        /// For each keyword, whether the source mentions it.
        mentions: Vec<bool>,
    },
    /// To a start whose border has another fingerprint than the shard.
    OtherIris,
    /// The new roots that can be among the best `k`.
    Roots(Vec<Root>),
    CouldBeat(bool),
    /// One for each start.
    Walks(Vec<Walk>),
    Finished {
        /// For each node that has a name: how far down the preferred languages it is, and the name.
        names: BTreeMap<String, (usize, String)>,
        work: SourceWork,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Root {
    pub node: String,
    /// To each keyword.
    pub distances: Vec<u8>,
}

impl Root {
    pub(crate) fn score(&self) -> u32 {
        self.distances.iter().copied().map(u32::from).sum()
    }
}

/// A node, and its distance from a keyword.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct WalkStart {
    pub node: String,
    pub keyword: usize,
    pub distance: u8,
}

/// A way towards a keyword, as far as it runs within one source.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Walk {
    pub steps: Vec<Step>,
    /// None if it ends at a shared node, from which another source knows the way.
    pub mention: Option<Mention>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Step {
    pub to: String,
    pub predicate: String,
    /// Whether `to` is the triple's object.
    pub is_forward: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Mention {
    pub reading: usize,
    pub text: String,
    pub highlights: Vec<Range<usize>>,
    pub predicate: Option<String>,
}
