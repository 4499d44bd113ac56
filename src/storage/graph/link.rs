//! Builds the graph file from the shards. The same IRI in two sources becomes one node, which is
//! what connects the sources.

use std::path::Path;

use rayon::prelude::*;

use super::twins::{LinkCounts, Twins};
use super::{Adjacency, NearMisses, Numbering, TwinFinder, labeller, links_of, merge_iris};
use crate::base::error::Result;
use crate::base::progress::{Progress, Stage};
use crate::storage::shard::Shard;
use crate::storage::store::FileWriter;

/// Writes the graph of `shards` to a new file, on this machine alone.
pub(crate) fn link(
    shards: &[Shard],
    numbering: &Numbering,
    path: &Path,
    d_max: u8,
    progress: &dyn Progress,
) -> Result<LinkCounts> {
    progress.start(Stage::Link, numbering.element_count() as u64);
    let sources = Vec::from_iter(numbering.sources().zip(shards));
    let mut twins = Twins::apart(numbering);
    let mut finder = TwinFinder::new(numbering);
    merge_iris(&sources, |iri, holders| {
        twins.join(finder.twins(iri, holders));
        Ok(())
    })?;
    let adjacency = |nodes: &[u32]| {
        let links = sources.par_iter().map(|&(source, shard)| {
            let links = links_of((source, shard), numbering, nodes);
            progress.advance(Stage::Link, shard.elements().into());
            links
        });
        Adjacency::of(0..nodes.len() as u32, links.collect::<Result<_>>()?)
    };
    let found = (twins, finder.near_misses);
    let counts = write_graph(shards, numbering, found, adjacency, path, d_max, progress)?;
    progress.finish(Stage::Link);
    Ok(counts)
}

/// Writes a graph whose twins have been found, and labels it. `adjacency` is given the node of each
/// element, and returns the lists of all nodes.
pub(crate) fn write_graph(
    shards: &[Shard],
    numbering: &Numbering,
    (twins, near_misses): (Twins, NearMisses),
    adjacency: impl FnOnce(&[u32]) -> Result<Adjacency>,
    path: &Path,
    d_max: u8,
    progress: &dyn Progress,
) -> Result<LinkCounts> {
    let mut file = FileWriter::create(path)?;
    numbering.write(&mut file, shards)?;
    let counts = twins.write(&mut file, numbering)?;
    let nodes = twins.into_nodes();
    let mut adjacency = adjacency(&nodes)?;
    adjacency.write(&mut file)?;
    let labels = labeller::label(adjacency.lists(), d_max, progress)?;
    labels.write(&mut file, &nodes, adjacency.lists(), d_max)?;
    Ok(LinkCounts {
        loosely_shared_nodes: near_misses.estimate(),
        bytes: file.finish()?,
        ..counts
    })
}
