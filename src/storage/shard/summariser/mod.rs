//! Builds the [summary](super::summary) of a source. That module defines the terms.

mod cells;
mod forest;
mod partition;
mod update;
mod write;

use forest::Forest;
use partition::{Links, Partitions};

use super::tables::Tables;
use super::{Shard, SummarySize};
use crate::base::error::Result;
use crate::storage::store::FileWriter;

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
