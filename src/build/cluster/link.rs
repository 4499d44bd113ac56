//! Linking on several machines.
//!
//! The workers exchange their IRIs by ranges, and each finds the twins in its range. With all twins
//! known to all, they exchange their links by ranges of nodes, and each sorts its range into adjacency
//! lists. The coordinator joins the lists, and labels the graph.

use std::ops::Range;
use std::path::Path;

use itertools::Itertools;
use rayon::prelude::*;

use super::plan::Divided;
use super::protocol::{IRIS, LINKS, LISTS, NEAR_MISSES, Plan, TWINS};
use super::runs::{Scatter, numbers, write_numbers};
use super::session::Session;
use super::transport::{COORDINATOR, Network, Peer, malformed};
use crate::base::error::{IoContext, Result};
use crate::base::ids::{ResourceId, SourceId};
use crate::base::progress::{Progress, Stage};
use crate::storage::graph::{
    self, Adjacency, IriHolder, LinkCounts, NearMisses, Numbering, TwinFinder, Twins,
};
use crate::storage::shard::Shard;
use crate::storage::store::{Buffer, Memory, merge_runs, read_run, varint};

/// The most links in one record.
const LINKS_PER_RECORD: usize = if cfg!(test) { 3 } else { 4096 };

/// Divides the node ids evenly among the workers.
#[derive(Clone, Copy)]
struct NodeRanges {
    ids: usize,
    per_worker: usize,
}

impl NodeRanges {
    fn new(numbering: &Numbering, network: &Network<'_>) -> Self {
        let ids = numbering.id_count();
        let per_worker = ids / network.workers().len() + 1;
        Self { ids, per_worker }
    }

    fn owner(self, node: u32) -> Peer {
        1 + node as usize / self.per_worker
    }

    fn of(self, worker: Peer) -> Range<u32> {
        let start = |worker: Peer| ((worker - 1) * self.per_worker).min(self.ids) as u32;
        start(worker)..start(worker + 1)
    }

    /// Sets `values[worker]` to the bytes of the links that have an end in that worker's range.
    fn deal(self, links: &[[u32; 2]], values: &mut [Vec<u8>]) {
        values.iter_mut().for_each(Vec::clear);
        for link in links {
            for owner in link.iter().map(|&node| self.owner(node)).dedup() {
                values[owner].extend_from_slice(link.map(u32::to_le_bytes).as_flattened());
            }
        }
    }
}

impl Session<'_> {
    pub(super) fn link(&self, plan: &Plan, shards: &[(SourceId, &Shard)]) -> Result<()> {
        self.send_iris(plan, shards)?;
        self.find_twins(&plan.numbering)?;
        self.send_links(&plan.numbering, shards)?;
        self.send_lists(&plan.numbering)
    }

    /// A holder is two varints: its source, and one more than its element, or else 0.
    fn send_iris(&self, plan: &Plan, shards: &[(SourceId, &Shard)]) -> Result<()> {
        let mut runs = Scatter::new(self.network, IRIS, self.network.workers());
        let mut value = Vec::new();
        graph::merge_iris(shards, |iri, holders| {
            value.clear();
            for (source, element) in holders {
                varint::write(&mut value, source.0.into());
                varint::write(&mut value, element.map_or(0, |it| u64::from(it.0) + 1));
            }
            runs.push(plan.iris.owner(iri), iri, &value)
        })?;
        runs.finish()
    }

    fn find_twins(&self, numbering: &Numbering) -> Result<()> {
        let network = self.network;
        let mut finder = TwinFinder::new(numbering);
        let mut runs = Scatter::new(network, TWINS, COORDINATOR..network.workers().end);
        let mut holders = Vec::<IriHolder>::new();
        let mut value = Vec::new();
        merge_runs(&IRIS.collect(network)?, |iri, mut values| {
            let numbers = std::iter::from_fn(|| varint::read(&mut values));
            holders.clear();
            holders.extend(numbers.tuples().map(|(source, element)| {
                let element = element.checked_sub(1).map(|it| ResourceId(it as u32));
                (SourceId(source as u32), element)
            }));
            holders.sort_unstable();
            match finder.twins(iri, &holders) {
                [] => Ok(()),
                twins => runs.push_to_all(&[], write_numbers(&mut value, twins.iter().copied())),
            }
        })?;
        let sample = serde_json::to_vec(&finder.near_misses).map_err(|_| malformed("sample"))?;
        network.send_bytes(COORDINATOR, NEAR_MISSES, &sample)?;
        runs.finish()
    }

    /// The key of a record is the source, and its value has pairs of nodes.
    fn send_links(&self, numbering: &Numbering, shards: &[(SourceId, &Shard)]) -> Result<()> {
        let network = self.network;
        let ranges = NodeRanges::new(numbering, self.network);
        let nodes = collect_twins(network, numbering)?.into_nodes();
        let mut runs = Scatter::new(network, LINKS, network.workers());
        let mut values = vec![Vec::new(); network.workers().end];
        for some in shards.chunks(rayon::current_num_threads()) {
            let links = some
                .par_iter()
                .map(|&it| graph::links_of(it, numbering, &nodes));
            for (&(source, shard), links) in some.iter().zip(links.collect::<Result<Vec<_>>>()?) {
                for links in links.chunks(LINKS_PER_RECORD) {
                    ranges.deal(links, &mut values);
                    let dealt = values.iter().enumerate().filter(|it| !it.1.is_empty());
                    for (owner, value) in dealt {
                        runs.push(owner, &source.0.to_le_bytes(), value)?;
                    }
                }
                self.advance(Stage::Link, shard.elements().into());
            }
        }
        runs.finish()
    }

    /// Each node has a record, with pairs of a neighbour and a source.
    fn send_lists(&self, numbering: &Numbering) -> Result<()> {
        let mut links = Vec::from_iter(numbering.sources().map(|_| Buffer::default()));
        for run in LINKS.collect(self.network)? {
            read_run(&run, |source, value| {
                let own = numbers(source)
                    .next()
                    .and_then(|it| links.get_mut(it as usize));
                let pairs = numbers(value).tuples().map(|(a, b)| [a, b]);
                own.map(|own| own.extend(pairs))
                    .ok_or_else(|| malformed("link"))
            })?;
        }
        let nodes = NodeRanges::new(numbering, self.network).of(self.network.me());
        let mut run = Scatter::new(self.network, LISTS, COORDINATOR..COORDINATOR + 1);
        let mut value = Vec::new();
        for entries in Adjacency::of(nodes, links)?.entries() {
            let entries = entries.flat_map(|(neighbour, source)| [neighbour, source]);
            run.push_to_all(&[], write_numbers(&mut value, entries))?;
        }
        run.finish()
    }
}

impl Divided<'_> {
    /// Writes the graph from what the workers send.
    pub(in crate::build) fn link(&self, path: &Path, d_max: u8) -> Result<LinkCounts> {
        let network = &self.coordinator.network;
        let numbering = self.numbering;
        let twins = collect_twins(network, numbering)?;
        let mut near_misses = NearMisses::new(numbering);
        for worker in network.workers() {
            let sample = serde_json::from_slice(&network.receive_bytes(worker, NEAR_MISSES)?);
            near_misses.add(sample.map_err(|_| malformed("sample"))?);
        }
        let lists = |nodes: &[u32]| {
            // Labelling needs the most memory, and nothing of the shards.
            Memory::drop_mapped_pages();
            collect_lists(network, nodes.len())
        };
        let shards = self.shards;
        let found = (twins, near_misses);
        let progress = self.coordinator;
        let graph = graph::write_graph(shards, numbering, found, lists, path);
        let counts = graph.and_then(|graph| graph.label(d_max, progress));
        counts.inspect(|_| self.coordinator.finish(Stage::Link))
    }
}

fn collect_twins(network: &Network<'_>, numbering: &Numbering) -> Result<Twins> {
    let runs = TWINS.collect(network)?;
    let mut twins = Twins::apart(numbering);
    let mut elements = Vec::new();
    for run in runs {
        read_run(&run, |_, value| {
            elements.clear();
            elements.extend(numbers(value));
            twins.join(&elements);
            Ok(())
        })?;
    }
    Ok(twins)
}

fn collect_lists(network: &Network<'_>, nodes: usize) -> Result<Adjacency> {
    let runs = LISTS.collect(network)?;
    let sizes = runs
        .iter()
        .map(|run| Ok(run.metadata().cannot("read", run)?.len()));
    // A record has at least three bytes of its own, and eight for each entry.
    let bytes = sizes.sum::<Result<u64>>()? as usize;
    let mut adjacency = Adjacency::with_capacity(nodes, bytes.saturating_sub(3 * nodes) / 8);
    let mut entries = Vec::new();
    for run in runs {
        read_run(&run, |_, value| {
            entries.clear();
            entries.extend(numbers(value).tuples::<(_, _)>());
            adjacency.push(&mut entries)
        })?;
    }
    Ok(adjacency)
}
