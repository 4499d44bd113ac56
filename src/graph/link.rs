//! Builds the graph file from the shards. The same IRI in two sources becomes one node, which is
//! what connects the sources.

use std::path::Path;

use fixedbitset::FixedBitSet;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Numbering;
use super::hubs::Hubs;
use super::near_misses::NearMisses;
use super::numbering::too_many;
use crate::error::Result;
use crate::ids::SourceId;
use crate::progress::{Progress, Stage};
use crate::shard::Shard;
use crate::store::{self, Array, Buffer, FileWriter, Packed};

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
    progress.start(Stage::Link, numbering.elements() as u64);
    let mut file = FileWriter::create(path)?;
    Array::write(&mut file, "source_starts", numbering.starts())?;
    Array::write(&mut file, "class_starts", &class_starts(shards, numbering)?)?;
    let (nodes, mut counts) = merge_nodes(shards, numbering, &mut file)?;
    let (starts, neighbours) = write_adjacency(shards, numbering, &nodes, &mut file, progress)?;
    Hubs::write(&mut file, &nodes, &starts, &neighbours, d_max)?;
    counts.bytes = file.finish()?;
    progress.finish(Stage::Link);
    Ok(counts)
}

/// Returns the first element of each class of each shard, followed by the number of elements.
fn class_starts(shards: &[Shard], numbering: &Numbering) -> Result<Vec<u32>> {
    let mut starts = vec![0];
    for (shard, first) in shards.iter().zip(numbering.starts()) {
        starts.extend(shard.class_starts()?.iter().skip(1).map(|end| first + end));
    }
    Ok(starts)
}

/// Finds the elements that have the same IRI, by merging the shards' sorted IRIs. Writes the nodes,
/// the twins and the shared elements, and returns the node of each element.
fn merge_nodes(
    shards: &[Shard],
    numbering: &Numbering,
    file: &mut FileWriter,
) -> Result<(Buffer<u32>, LinkCounts)> {
    // Each element starts as a node of its own, without a twin.
    let mut nodes = Buffer::from_iter(0..numbering.elements() as u32);
    let mut twins = Buffer::from_iter(0..numbering.elements() as u32);
    let mut counts = LinkCounts {
        nodes: nodes.len() as u64,
        sharing: vec![Sharing::default(); shards.len()],
        ..LinkCounts::default()
    };
    let mut partners = vec![FixedBitSet::new(); shards.len()];
    let mut same_iri = Vec::new();
    let cursors = shards
        .iter()
        .map(|shard| shard.iris.cursor())
        .collect::<Result<_>>()?;
    let mut near_misses = NearMisses::new(nodes.len());
    store::merge(cursors, |iri, holders| {
        let (source, position) = holders[0];
        near_misses.offer(iri, source, || {
            Ok(shards[source].element_at(position)?.is_some())
        })?;
        same_iri.clear();
        for &(source, position) in holders.iter().filter(|_| holders.len() > 1) {
            let resource = shards[source].element_at(position)?;
            same_iri.extend(
                resource.map(|id| (source, numbering.element(SourceId(source as u32), id))),
            );
        }
        if same_iri.len() < 2 {
            return Ok(());
        }
        counts.nodes -= same_iri.len() as u64 - 1;
        counts.shared_nodes += 1;
        for (index, &(source, element)) in same_iri.iter().enumerate() {
            nodes[element.index()] = same_iri[0].1.0;
            twins[element.index()] = same_iri[(index + 1) % same_iri.len()].1.0;
            counts.sharing[source].nodes += 1;
            partners[source].extend(same_iri.iter().map(|&(partner, _)| partner));
        }
        Ok(())
    })?;
    counts.loosely_shared_nodes = near_misses.estimate();
    for (sharing, partners) in counts.sharing.iter_mut().zip(partners) {
        // A source that shares anything is among its own partners.
        sharing.sources = partners.count_ones(..).saturating_sub(1) as u64;
    }
    Array::write(file, "nodes", &nodes)?;
    Array::write(file, "twins", &twins)?;
    let shared: Buffer<[u32; 2]> = (0..)
        .zip(twins)
        .map(<[u32; 2]>::from)
        .filter(|[element, twin]| element != twin)
        .collect();
    let start_of =
        |&first: &u32| 2 * shared.partition_point(|&[element, _]| element < first) as u32;
    Array::write(file, "shared", shared.as_flattened())?;
    Array::write(
        file,
        "shared.starts",
        &Vec::from_iter(numbering.starts().iter().map(start_of)),
    )?;
    Ok((nodes, counts))
}

/// Writes the adjacency lists. Returns where each node's list starts, and the lists themselves.
fn write_adjacency(
    shards: &[Shard],
    numbering: &Numbering,
    nodes: &[u32],
    file: &mut FileWriter,
    progress: &dyn Progress,
) -> Result<(Buffer<u32>, Buffer<u32>)> {
    let pairs_of = |(source, shard): (usize, &Shard)| {
        let nodes = &nodes[numbering.starts()[source] as usize..];
        let mut pairs = Buffer::default();
        shard.for_each_link(|subject, object| {
            let (a, b) = (nodes[subject.index()], nodes[object.index()]);
            if a != b {
                pairs.push([a.min(b), a.max(b)]);
            }
        })?;
        pairs.sort_unstable();
        pairs.dedup();
        progress.advance(Stage::Link, shard.elements().into());
        Ok(pairs)
    };
    let pairs: Vec<_> = shards
        .par_iter()
        .enumerate()
        .map(pairs_of)
        .collect::<Result<_>>()?;
    let total: usize = pairs.iter().map(|pairs| 2 * pairs.len()).sum();
    u32::try_from(total).map_err(|_| too_many("links"))?;

    // This is a counting sort of the links by node, with each link entered at both ends.
    let mut starts = Buffer::filled(0_u32, nodes.len() + 1);
    for &node in pairs.iter().flatten().flatten() {
        starts[node as usize] += 1;
    }
    for node in 1..starts.len() {
        starts[node] += starts[node - 1];
    }
    // `starts` now has the end of each node's list. The lists are filled from the back, which
    // leaves it with their starts.
    let mut entries = Buffer::filled((0_u32, 0_u32), total);
    for (source, pairs) in (0..).zip(pairs) {
        for (from, to) in pairs.into_iter().rev().flat_map(|[a, b]| [(a, b), (b, a)]) {
            starts[from as usize] -= 1;
            entries[starts[from as usize] as usize] = (to, source);
        }
    }
    for ends in starts.windows(2) {
        entries[ends[0] as usize..ends[1] as usize].sort_unstable();
    }
    Array::write(file, "starts", &starts)?;
    let neighbours = Buffer::from_iter(entries.iter().map(|&(to, _)| to));
    Array::write(file, "neighbours", &neighbours)?;
    Packed::write(
        file,
        "link_sources",
        entries.iter().map(|&(_, source)| source),
    )?;
    Ok((starts, neighbours))
}
