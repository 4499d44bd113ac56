//! The type-based summary of a source: Le, Li, Kementsietsidis and Duan, "Scalable Keyword Search
//! on Large RDF Data", section 5.
//!
//! The links are divided into *partitions*, each a small neighbourhood of a root node. A node in
//! several partitions is a *portal*. A partition is unfolded into its *covering tree* of classes
//! and predicates. Removing the redundant branches gives its *core*, which maps into one of a few
//! *summary trees*.
//!
//! The members of a partition that map to the same node of the summary tree, and are equally far
//! from the root, form a *cell*. The cells and the links between them are the partition's *shape*.
//! A shape is a homomorphic image of the partition, so its distances are lower bounds (Lemma 5).

mod cells;
mod expected_links;
mod forest;
mod partition;
mod read;
mod update;
mod write;

use serde::{Deserialize, Serialize};

use forest::Forest;
use partition::{Links, Partitions};
pub(crate) use read::{Cell, LocatedCell, Membership, PartitionId, Summary};

use super::Shard;
use super::tables::Tables;
use crate::base::error::Result;
use crate::storage::store::FileWriter;

/// How large a summary is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct SummarySize {
    /// The number of partitions, which are the neighbourhoods that the links are divided into.
    pub partitions: u64,
    /// The number of partitions that the last change to their source did not touch.
    pub carried_over: u64,
    /// The number of nodes that are in more than one partition.
    pub portals: u64,
    /// The number of summary trees. Every partition's covering tree maps into one of them.
    pub trees: u64,
    /// The size on disk in bytes, including the partitions' links.
    pub bytes: u64,
}

impl std::iter::Sum for SummarySize {
    fn sum<I: Iterator<Item = Self>>(sizes: I) -> Self {
        sizes.fold(Self::default(), |a, b| Self {
            partitions: a.partitions + b.partitions,
            carried_over: a.carried_over + b.carried_over,
            portals: a.portals + b.portals,
            trees: a.trees + b.trees,
            bytes: a.bytes + b.bytes,
        })
    }
}

/// Builds a source's summary and writes it to the shard file. The unchanged partitions of `old` are
/// kept, and only the remaining links are partitioned.
pub(super) fn summarise(
    file: &mut FileWriter,
    tables: &Tables,
    alpha: u8,
    old: Option<&Shard>,
) -> Result<SummarySize> {
    let links = Links::of(tables);
    let mut forest = Forest::new(tables.class_starts.len() - 1);
    let kept = old
        .map(|old| update::carry_over(old, tables, &links, &mut forest))
        .transpose()?;
    let mut partitions = kept
        .flatten()
        .unwrap_or_else(|| Partitions::new(links.nodes()));
    let carried_over = partitions.list.len() as u64;
    let placements = partitions.cut(&links, alpha, &mut forest);
    cells::assign(&mut partitions, &placements, &mut forest);
    Ok(SummarySize {
        carried_over,
        ..write::write(file, &partitions, &links, &forest)?
    })
}

#[cfg(test)]
mod tests;
