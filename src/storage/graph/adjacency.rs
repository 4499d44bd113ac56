//! The adjacency lists of a graph that is being written.

use std::ops::Range;

use super::Numbering;
use super::numbering::too_many;
use super::tallies::Tallies;
use crate::base::error::Result;
use crate::base::ids::SourceId;
use crate::storage::shard::Shard;
use crate::storage::store::{Array, Buffer, FileWriter, Packed, prefix_sums};

/// The columns `starts`, `neighbours` and `link_sources` of a [`Graph`](super::Graph).
pub(crate) struct Adjacency {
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
pub(crate) fn links_of(
    (source, shard): (SourceId, &Shard),
    numbering: &Numbering,
    nodes: &[u32],
) -> Result<Buffer<[u32; 2]>> {
    let nodes = &nodes[numbering.range(source).start as usize..];
    let mut links = Buffer::default();
    shard.for_each_link(|subject, object| {
        let a = nodes[subject.index()];
        let b = nodes[object.index()];
        if a != b {
            links.push([a.min(b), a.max(b)]);
        }
    })?;
    links.sort_unstable();
    links.dedup();
    Ok(links)
}

impl Adjacency {
    /// Makes the lists of some `nodes` from the `links` of each source. An end of a link that lies
    /// outside `nodes` gets no entry.
    pub(crate) fn of(nodes: Range<u32>, links: Vec<Buffer<[u32; 2]>>) -> Result<Self> {
        let index = |node: u32| nodes.contains(&node).then(|| (node - nodes.start) as usize);
        let ends = || links.iter().flatten().flatten().filter_map(|&it| index(it));
        let total = ends().count();
        u32::try_from(total).map_err(|_| too_many("links"))?;

        // This is a counting sort of the links by node, with each link entered at both ends.
        let mut starts = Buffer::filled(0_u32, nodes.len() + 1);
        ends().for_each(|node| starts[node] += 1);
        prefix_sums(&mut starts);
        // `starts` now has the end of each node's list. The lists are filled from the back, which
        // leaves it with their starts.
        let mut entries = Buffer::filled((0_u32, 0_u32), total);
        for (source, links) in (0..).zip(links) {
            for (from, to) in links.into_iter().rev().flat_map(|[a, b]| [(a, b), (b, a)]) {
                if let Some(from) = index(from) {
                    starts[from] -= 1;
                    entries[starts[from] as usize] = (to, source);
                }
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
    pub(crate) fn with_capacity(nodes: usize, entries: usize) -> Self {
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
    pub(crate) fn push(&mut self, entries: &mut [(u32, u32)]) -> Result<()> {
        entries.sort_unstable();
        for &(neighbour, source) in &*entries {
            self.neighbours.push(neighbour);
            self.sources.push(source);
        }
        let end = u32::try_from(self.neighbours.len()).map_err(|_| too_many("links"))?;
        self.starts.push(end);
        Ok(())
    }

    /// Returns the list of each node in turn, as [`Self::push`] takes it.
    pub(crate) fn entries(
        &self,
    ) -> impl Iterator<Item = impl ExactSizeIterator<Item = (u32, u32)>> {
        self.starts.windows(2).map(|ends| {
            let entries = ends[0] as usize..ends[1] as usize;
            entries.map(|entry| (self.neighbours[entry], self.sources[entry]))
        })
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
        Packed::write_slice(file, "link_sources", &self.sources)?;
        Tallies::write(file, &self.starts, &std::mem::take(&mut self.sources))
    }
}
