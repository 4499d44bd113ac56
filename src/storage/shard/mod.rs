//! A shard holds one source in one immutable file: its resources, triples, look-ups, mentions and summary.
//!
//! A *resource* is an IRI or blank node that is the subject or object of a triple. An *element* is
//! a resource that is a node of the graph, and a *link* is a triple between two elements that the
//! graph follows. [`ShardBuilder`] collects the triples, `tables` numbers them, `write` stores
//! them, and [`Shard`] reads the file in place.

mod builder;
mod by_object;
mod classes;
mod describe;
mod difference;
mod evidence;
mod instances;
mod interner;
mod long_text;
mod lookups;
mod mentions;
mod named;
mod reader;
mod scanned;
mod schema;
mod sink;
mod statement;
mod summariser;
mod summary;
mod tables;
mod triples;
mod write;

use serde::{Deserialize, Serialize};

pub(crate) use builder::ShardBuilder;
pub(crate) use classes::{ClassEdge, Classes};
pub(crate) use describe::language_rank;
pub(crate) use difference::Difference;
pub(crate) use evidence::{Evidence, TermFinder};
pub(crate) use interner::{Interner, inverse_permutation};
pub(crate) use lookups::{Scale, Subjects, Value};
pub(crate) use mentions::Mentions;
pub(crate) use named::{Named, Schema};
pub(crate) use reader::{Resource, Shard};
pub(crate) use scanned::{ScannedRange, ScannedTriples};
pub(crate) use sink::TripleSink;
pub(crate) use statement::Statement;
pub(crate) use triples::LiteralReader;

pub use summary::SummarySize;
pub(crate) use summary::{Cell, LocatedCell, PartitionId, Summary};

use crate::settings::config::GraphSettings;

/// The bit flags that say how the graph uses a predicate.
mod role {
    /// Its triples link their subject and object, if both are elements.
    pub const LINK: u8 = 1;
    /// Its literals are names of their subject.
    pub const NAME: u8 = 2;
    /// It is `rdf:type`.
    pub const TYPE: u8 = 4;
}

/// The settings that affect a shard's content. When they change, the shard must be rebuilt.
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
        let ignored = graph.ignore_nodes.iter();
        Self {
            alpha: graph.alpha,
            loose_identity: graph.loose_identity,
            ignore_links: graph.ignore_links.clone(),
            ignore_nodes: ignored.map(|prefix| graph.stored_prefix(prefix)).collect(),
            name_predicates: graph.name_predicates.clone(),
        }
    }
}

/// The sizes of a shard, as the manifest records them.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ShardCounts {
    /// The number of distinct triples, including those that the graph leaves out.
    pub triples: u64,
    pub elements: u32,
    pub links: u64,
    pub bytes: u64,
    pub summary: SummarySize,
}

#[cfg(test)]
mod tests;
