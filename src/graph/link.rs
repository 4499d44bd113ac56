//! Builds the graph file from the shards. The same IRI in two sources becomes one node, which is
//! what connects the sources.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::Numbering;
use super::adjacency::Adjacency;
use super::labeller;
use super::twins::Twins;
use crate::error::Result;
use crate::progress::{Progress, Stage};
use crate::shard::Shard;
use crate::store::FileWriter;

/// The statistics of a graph.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct LinkCounts {
    pub nodes: u64,
    /// The number of nodes that are in more than one source.
    pub shared_nodes: u64,
    /// An estimate of how many more would be shared if IRIs were compared loosely.
    pub loosely_shared_nodes: u64,
    pub bytes: u64,
    /// One entry for each source.
    pub sharing: Vec<Sharing>,
}

/// How many nodes one source shares, and with how many other sources.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Sharing {
    pub nodes: u64,
    pub sources: u64,
}

/// Writes the graph of `shards` to a new file.
pub(crate) fn link(
    shards: &[Shard],
    numbering: &Numbering,
    path: &Path,
    d_max: u8,
    progress: &dyn Progress,
) -> Result<LinkCounts> {
    let elements = shards.iter().map(|shard| u64::from(shard.elements()));
    progress.start(Stage::Link, elements.sum());
    let mut file = FileWriter::create(path)?;
    numbering.write(&mut file, shards)?;
    let (twins, loosely_shared_nodes) = Twins::merge(shards, numbering)?;
    let counts = twins.write(&mut file, numbering)?;
    let nodes = twins.into_nodes();
    let mut adjacency = Adjacency::of(shards, numbering, &nodes, progress)?;
    adjacency.write(&mut file)?;
    labeller::label(adjacency.lists(), d_max).write(&mut file, &nodes, adjacency.lists(), d_max)?;
    let bytes = file.finish()?;
    progress.finish(Stage::Link);
    Ok(LinkCounts {
        loosely_shared_nodes,
        bytes,
        ..counts
    })
}
