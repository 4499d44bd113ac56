//! One source, in one immutable file: its resources, triples, mentions and summary.

mod builder;
mod classes;
mod describe;
mod evidence;
mod interner;
mod mentions;
mod reader;
mod schema;
mod summary;
mod tables;
mod triples;
mod write;

use serde::{Deserialize, Serialize};

pub(crate) use builder::ShardBuilder;
pub(crate) use classes::Classes;
pub(crate) use evidence::{Evidence, TermFinder};
pub(crate) use reader::{Resource, Shard};
pub(crate) use schema::{Named, Schema};
pub(crate) use triples::Statement;

pub use summary::SummarySize;
pub(crate) use summary::{Cell, Located, Membership, PartitionId, Summary};

use crate::config::GraphSettings;
use crate::text::loose_prefix;

/// What a predicate does in the graph, as bits.
mod role {
    pub const LINK: u8 = 1;
    pub const NAME: u8 = 2;
    pub const TYPE: u8 = 4;
}

/// The settings that shape a shard. When they change, it must be rebuilt.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ShardSettings {
    alpha: u8,
    loose_identity: bool,
    ignore_links: Vec<String>,
    ignore_nodes: Vec<String>,
    name_predicates: Vec<String>,
}

impl ShardSettings {
    pub(crate) fn new(graph: &GraphSettings) -> Self {
        Self {
            alpha: graph.alpha,
            loose_identity: graph.loose_identity,
            ignore_links: graph.ignore_links.clone(),
            ignore_nodes: graph
                .ignore_nodes
                .iter()
                .map(|prefix| {
                    if graph.loose_identity {
                        loose_prefix(prefix)
                    } else {
                        prefix.clone()
                    }
                })
                .collect(),
            name_predicates: graph.name_predicates.clone(),
        }
    }
}

/// How much a shard holds.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ShardCounts {
    /// Distinct triples, with those that the graph leaves out.
    pub triples: u64,
    pub elements: u32,
    pub links: u64,
    pub bytes: u64,
    pub summary: SummarySize,
}

#[cfg(test)]
mod tests;
