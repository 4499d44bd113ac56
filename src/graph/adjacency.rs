//! The adjacency lists of a graph that is being written.

use rayon::prelude::*;

use super::Numbering;
use super::numbering::too_many;
use super::tallies::Tallies;
use crate::error::Result;
use crate::ids::SourceId;
use crate::progress::{Progress, Stage};
use crate::shard::Shard;
use crate::store::{Array, Buffer, FileWriter, Packed};

/// The columns `starts`, `neighbours` and `link_sources` of a [`Graph`](super::Graph).
pub(super) struct Adjacency {
    starts: Buffer<u32>,
    neighbours: Buffer<u32>,
    sources: Buffer<u32>,
}

/// The sorted neighbours of each node.
#[derive(Clone, Copy)]
pub(super) struct Lists<'a> {
    pub starts: &'a [u32],
    pub neighbours: &'a [u32],
}

impl<'a> Lists<'a> {
    #[inline]
    pub(super) fn of(self, node: u32) -> &'a [u32] {
        &self.neighbours
            [self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize]
    }

    pub(super) fn nodes(self) -> usize {
        self.starts.len() - 1
    }

    /// Returns the number of links, and some more so that limits on work leave room in a small graph.
    pub(super) fn size(self) -> usize {
        self.neighbours.len() / 2 + 1000
    }
}

/// Returns the distinct links of a source, each with the lower node first. `nodes` has the node of
/// each element.
pub(super) fn links_of(
    (source, shard): (SourceId, &Shard),
    numbering: &Numbering,
    nodes: &[u32],
) -> Result<Buffer<[u32; 2]>> {
    let nodes = &nodes[numbering.range(source).start as usize..];
    let mut links = Buffer::default();
    shard.for_each_link(|subject, object| {
        let (a, b) = (nodes[subject.index()], nodes[object.index()]);
        if a != b {
            links.push([a.min(b), a.max(b)]);
        }
    })?;
    links.sort_unstable();
    links.dedup();
    Ok(links)
}

impl Adjacency {
    /// Collects the links of all shards.
    pub(super) fn of(
        shards: &[Shard],
        numbering: &Numbering,
        nodes: &[u32],
        progress: &dyn Progress,
    ) -> Result<Self> {
        let links = shards.par_iter().enumerate().map(|(source, shard)| {
            let links = links_of((SourceId(source as u32), shard), numbering, nodes);
            progress.advance(Stage::Link, shard.elements().into());
            links
        });
        let links: Vec<_> = links.collect::<Result<_>>()?;
        let total: usize = links.iter().map(|links| 2 * links.len()).sum();
        u32::try_from(total).map_err(|_| too_many("links"))?;

        // This is a counting sort of the links by node, with each link entered at both ends.
        let mut starts = Buffer::filled(0_u32, nodes.len() + 1);
        for &node in links.iter().flatten().flatten() {
            starts[node as usize] += 1;
        }
        for node in 1..starts.len() {
            starts[node] += starts[node - 1];
        }
        // `starts` now has the end of each node's list. The lists are filled from the back, which
        // leaves it with their starts.
        let mut entries = Buffer::filled((0_u32, 0_u32), total);
        for (source, links) in (0..).zip(links) {
            for (from, to) in links.into_iter().rev().flat_map(|[a, b]| [(a, b), (b, a)]) {
                starts[from as usize] -= 1;
                entries[starts[from as usize] as usize] = (to, source);
            }
        }
        for ends in starts.windows(2) {
            entries[ends[0] as usize..ends[1] as usize].sort_unstable();
        }
        Ok(Self {
            starts,
            neighbours: entries.iter().map(|&(to, _)| to).collect(),
            sources: entries.iter().map(|&(_, source)| source).collect(),
        })
    }

    /// Starts lists that have no node yet, with room for so many nodes and entries.
    pub(super) fn with_capacity(nodes: usize, entries: usize) -> Self {
        let mut empty = Self {
            starts: Buffer::filled(0, 1),
            neighbours: Buffer::default(),
            sources: Buffer::default(),
        };
        empty.starts.reserve_exact(nodes);
        empty.neighbours.reserve_exact(entries);
        empty.sources.reserve_exact(entries);
        empty
    }

    /// Adds the list of the next node: its neighbours, each with the source that states the link.
    #[inline]
    pub(super) fn push(&mut self, entries: &mut [(u32, u32)]) -> Result<()> {
        entries.sort_unstable();
        for &(neighbour, source) in &*entries {
            self.neighbours.push(neighbour);
            self.sources.push(source);
        }
        let end = u32::try_from(self.neighbours.len()).map_err(|_| too_many("links"))?;
        self.starts.push(end);
        Ok(())
    }

    pub(super) fn lists(&self) -> Lists<'_> {
        Lists {
            starts: &self.starts,
            neighbours: &self.neighbours,
        }
    }

    /// Writes the lists, and then forgets the sources of the links.
    pub(super) fn write(&mut self, file: &mut FileWriter) -> Result<()> {
        Array::write(file, "starts", &self.starts)?;
        Array::write(file, "neighbours", &self.neighbours)?;
        Packed::write(file, "link_sources", self.sources.iter().copied())?;
        Tallies::write(file, &self.starts, &std::mem::take(&mut self.sources))
    }
}
