//! Builds the graph file from the shards. The same IRI in two sources becomes one node, which is
//! what connects the sources.

use std::path::Path;

use rayon::prelude::*;

use super::hubs::Hubs;
use super::twins::{LinkCounts, Twins};
use super::{Adjacency, Graph, NearMisses, Numbering, TwinFinder, labeller, links_of, merge_iris};
use crate::base::error::Result;
use crate::base::progress::{Progress, Stage};
use crate::storage::shard::Shard;
use crate::storage::store::{Buffer, FileWriter};

/// A graph file that lacks only its hub labels.
pub(crate) struct UnlabelledGraph {
    file: FileWriter,
    /// The node of each element.
    nodes: Buffer<u32>,
    adjacency: Adjacency,
    counts: LinkCounts,
}

impl UnlabelledGraph {
    /// Labelling takes one core for a long time. What needs only nodes and links can meanwhile read this graph.
    pub(crate) fn open(&mut self) -> Result<Graph> {
        let file = self.file.open_unfinished()?;
        Graph::with_hubs(Hubs::none(&file), file)
    }

    /// Finishes the file.
    pub(crate) fn label(mut self, d_max: u8, progress: &dyn Progress) -> Result<LinkCounts> {
        let labels = labeller::label(self.adjacency.lists(), d_max, progress)?;
        labels.write(&mut self.file, &self.nodes, self.adjacency.lists(), d_max)?;
        Ok(LinkCounts {
            bytes: self.file.finish()?,
            ..self.counts
        })
    }
}

/// Writes the graph of `shards` to a new file, on this machine alone.
pub(crate) fn link(
    shards: &[Shard],
    numbering: &Numbering,
    path: &Path,
    progress: &dyn Progress,
) -> Result<UnlabelledGraph> {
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
    let graph = write_graph(shards, numbering, found, adjacency, path)?;
    progress.finish(Stage::Link);
    Ok(graph)
}

/// Writes a graph whose twins have been found. `adjacency` is given the node of each
/// element, and returns the lists of all nodes.
pub(crate) fn write_graph(
    shards: &[Shard],
    numbering: &Numbering,
    (twins, near_misses): (Twins, NearMisses),
    adjacency: impl FnOnce(&[u32]) -> Result<Adjacency>,
    path: &Path,
) -> Result<UnlabelledGraph> {
    let mut file = FileWriter::create(path)?;
    numbering.write(&mut file, shards)?;
    let counts = twins.write(&mut file, numbering)?;
    let nodes = twins.into_nodes();
    let mut adjacency = adjacency(&nodes)?;
    adjacency.write(&mut file)?;
    Ok(UnlabelledGraph {
        file,
        nodes,
        adjacency,
        counts: LinkCounts {
            loosely_shared_nodes: near_misses.estimate(),
            ..counts
        },
    })
}
