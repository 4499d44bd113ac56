//! The type-based summary of a source: Le, Li, Kementsietsidis and Duan, "Scalable Keyword Search
//! on Large RDF Data", section 5.
//!
//! The links are cut into partitions. Each partition's covering tree is reduced to its core, which
//! maps into one of a few summary trees. The members of a partition that map to the same summary
//! node, and are equally far from its root, are a *cell*. The cells with the links between them are
//! the partition's *shape*: a homomorphic image, so its distances are lower bounds (Lemma 5).

mod cells;
mod forest;
mod partition;
mod pattern;
mod read;
mod update;
mod write;

use serde::{Deserialize, Serialize};

use forest::Forest;
use partition::{Links, Partitions};
pub(crate) use read::{Cell, Located, Membership, PartitionId, Summary};

use super::Shard;
use super::tables::Tables;
use crate::error::Result;
use crate::store::FileWriter;

/// How large a summary is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SummarySize {
    /// Neighbourhoods that the links are cut into.
    pub partitions: u64,
    /// Those of them that the last change to their source did not touch.
    pub carried_over: u64,
    /// Nodes that are in more than one of them.
    pub portals: u64,
    /// Summary trees: every partition is homomorphic to one.
    pub trees: u64,
    /// Bytes on disk, with the partitions' links.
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

/// Summarises a source into its shard file.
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
