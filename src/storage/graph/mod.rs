//! The graph of all sources, and searches for the elements that are within a few links of each
//! other.
//!
//! An *element* is a node as one source knows it. Elements of different sources that have the same
//! IRI are *twins*, and form one *node*. Links are undirected, and connect nodes.
//!
//! `link` writes the graph to a file, `relink` writes it by patching an earlier one, and [`Graph`]
//! reads it. A [`Searcher`] answers questions about distances by two methods together: `hubs` has
//! precomputed labels for the paths through the busiest nodes, and `searcher` finds all other paths by
//! breadth-first *sweeps*. Stored `surroundings` spare both much of their work.

mod adjacency;
mod ball;
mod bits;
mod change;
mod hubs;
mod labeller;
mod link;
mod marks;
mod near_misses;
mod numbering;
mod paged;
mod path;
mod relabel;
mod relate;
mod relink;
mod rows;
mod same_iris;
mod scope;
mod searcher;
mod sparse_map;
mod surroundings;
mod tallies;
mod twins;
mod view;

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

pub(crate) use adjacency::{Adjacency, links_of};
pub(crate) use ball::Ball;
pub(crate) use bits::{Bits, ones};
pub(crate) use change::{Change, Fate};
pub(crate) use link::{UnlabelledGraph, link, write_graph};
pub(crate) use marks::Marks;
pub(crate) use near_misses::NearMisses;
pub(crate) use numbering::{Numbering, too_many};
pub(crate) use relate::Relation;
pub(crate) use relink::relink;
pub(crate) use rows::Rows;
pub(crate) use same_iris::{IriHolder, TwinFinder, merge_iris};
pub(crate) use scope::Scope;
pub(crate) use searcher::{Scratch, Searcher};
pub(crate) use surroundings::{HubDistances, Known, Surroundings, Surveyor};
pub(crate) use twins::{LinkCounts, Twins};
pub(crate) use view::View;

use hubs::Hubs;
use roaring::RoaringBitmap;
use tallies::Tallies;

use crate::base::error::Result;
use crate::base::ids::{ElementId, NodeId, ResourceId, SourceId};
use crate::storage::store::{Array, MappedFile, Packed};

/// The graph of a generation, read from a mapped file.
pub(crate) struct Graph {
    file: MappedFile,
    pub numbering: Numbering,
    /// The first element of each class of each source, followed by the number of ids.
    class_starts: Array,
    /// The node of each element.
    nodes: Array,
    /// For each element, the next element of the same node. The last points back to the first, so
    /// an element without a twin points to itself.
    twins: Array,
    /// Pairs of an element that has a twin and its next twin, sorted by element.
    shared: Array,
    /// For each source, where its pairs start in `shared`.
    shared_starts: Array,
    /// For each node, where its entries start in `neighbours` and `link_sources`.
    starts: Array,
    /// The sorted neighbours of each node. A link appears once for each source that states it.
    neighbours: Array,
    /// The source that states each entry of `neighbours`.
    link_sources: Packed,
    tallies: Option<Tallies>,
    pub hubs: Hubs,
}

impl Graph {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let file = MappedFile::open(path)?;
        Self::with_hubs(Hubs::open(&file)?, file)
    }

    fn with_hubs(hubs: Hubs, file: MappedFile) -> Result<Self> {
        Ok(Self {
            numbering: Numbering::open(&file)?,
            class_starts: Array::open(&file, "class_starts")?,
            nodes: Array::open(&file, "nodes")?,
            twins: Array::open(&file, "twins")?,
            shared: Array::open(&file, "shared")?,
            shared_starts: Array::open(&file, "shared.starts")?,
            starts: Array::open(&file, "starts")?,
            neighbours: Array::open(&file, "neighbours")?,
            link_sources: Packed::open(&file, "link_sources")?,
            tallies: Tallies::open(&file)?,
            hubs,
            file,
        })
    }

    /// Checks every checksum.
    pub(crate) fn verify(&self) -> Result<()> {
        self.file.verify()
    }

    /// Returns the first element of each class, followed by the number of ids.
    pub(crate) fn class_starts(&self) -> Result<&[u32]> {
        self.class_starts.all()
    }

    #[inline(always)]
    pub(crate) fn node(&self, element: ElementId) -> Result<NodeId> {
        self.nodes.get(element.index()).map(NodeId)
    }

    /// Calls `each` with a node's elements, in the order of their sources.
    #[inline]
    pub(crate) fn for_each_element(
        &self,
        node: NodeId,
        mut each: impl FnMut(ElementId),
    ) -> Result<()> {
        let mut element = ElementId(node.0);
        loop {
            each(element);
            let next = ElementId(self.twins.get(element.index())?);
            // Twins ascend, so this is the step from the last back to the first.
            if next <= element {
                return Ok(());
            }
            element = next;
        }
    }

    /// Returns the elements of a source whose nodes are in other sources too, each with its next
    /// twin.
    pub(crate) fn shared_by(&self, source: SourceId) -> Result<&[[u32; 2]]> {
        Ok(self
            .shared
            .slice(self.shared_starts.span(source.index())?)?
            .as_chunks()
            .0)
    }

    /// Returns how many nodes a source shares with each other source that has any of them.
    pub(crate) fn shared_counts(&self, source: SourceId) -> Result<BTreeMap<SourceId, u64>> {
        let mut counts = BTreeMap::new();
        for &[element, _] in self.shared_by(source)? {
            self.for_each_element(self.node(ElementId(element))?, |other| {
                if other.0 != element {
                    *counts.entry(self.numbering.source(other)).or_default() += 1;
                }
            })?;
        }
        Ok(counts)
    }

    /// Returns whether another element of the same node is `wanted`.
    pub(crate) fn has_twin(
        &self,
        element: ElementId,
        wanted: impl Fn(ElementId) -> bool,
    ) -> Result<bool> {
        let mut twin = ElementId(self.twins.get(element.index())?);
        while twin != element && !wanted(twin) {
            twin = ElementId(self.twins.get(twin.index())?);
        }
        Ok(twin != element)
    }

    pub(crate) fn elements(&self, node: NodeId) -> Result<Vec<ElementId>> {
        let mut elements = Vec::new();
        self.for_each_element(node, |element| elements.push(element))?;
        Ok(elements)
    }

    /// Returns the range of a node's entries in `neighbours`.
    #[inline(always)]
    fn links(&self, node: NodeId) -> Result<Range<usize>> {
        self.starts.span(node.index())
    }

    /// Returns the number of a node's links in all sources.
    #[inline(always)]
    pub(crate) fn degree(&self, node: NodeId) -> Result<usize> {
        Ok(self.links(node)?.len())
    }

    /// Returns a node's sorted neighbours, each once for every source that states a link to it.
    pub(crate) fn neighbours(&self, node: NodeId) -> Result<&[u32]> {
        self.neighbours.slice(self.links(node)?)
    }

    /// Returns the same neighbours, each with the source that states the link.
    pub(crate) fn stated_neighbours(
        &self,
        node: NodeId,
    ) -> Result<impl Iterator<Item = (NodeId, SourceId)>> {
        let links = self.links(node)?;
        let pairs = self
            .neighbours
            .slice(links.clone())?
            .iter()
            .zip(self.link_sources.values(links)?);
        Ok(pairs.map(|(&neighbour, source)| (NodeId(neighbour), SourceId(source as u32))))
    }

    /// Returns the id that a node has in a source's shard, if that source has the node.
    pub(crate) fn resource_in(&self, node: NodeId, source: SourceId) -> Result<Option<ResourceId>> {
        let range = self.numbering.range(source);
        let mut found = None;
        self.for_each_element(node, |element| {
            if range.contains(&element.0) {
                found = Some(ResourceId(element.0 - range.start));
            }
        })?;
        Ok(found)
    }
}

/// Builds a bitmap from numbers in ascending order. This is several times faster than `collect`.
pub(crate) fn ascending(numbers: impl IntoIterator<Item = u32>) -> RoaringBitmap {
    let bitmap = RoaringBitmap::from_sorted_iter(numbers);
    debug_assert!(bitmap.is_ok(), "the numbers must ascend");
    bitmap.unwrap_or_default()
}

/// Copies a bitmap into a vector. Iterating over the copy is faster than iterating over the bitmap.
pub(crate) fn listed(bitmap: &RoaringBitmap) -> Vec<u32> {
    // In roaring 0.12, `next_many` skips a run that fills a whole container.
    if bitmap.len() > u64::from(u16::MAX) && bitmap.statistics().n_run_containers > 0 {
        return bitmap.iter().collect();
    }
    let mut numbers = vec![0; bitmap.len() as usize];
    let count = bitmap.iter().next_many(&mut numbers).len();
    numbers.truncate(count);
    numbers
}

/// Does the same as `partition_point` by exponential search, which is faster when the point is near
/// the start.
#[inline]
pub(crate) fn gallop<T>(sorted: &[T], is_before: impl Fn(&T) -> bool) -> usize {
    if !sorted.first().is_some_and(&is_before) {
        return 0;
    }
    let mut end = 1;
    while end < sorted.len() && is_before(&sorted[end]) {
        end *= 2;
    }
    let start = end / 2;
    start + sorted[start..end.min(sorted.len())].partition_point(is_before)
}

#[cfg(test)]
impl Graph {
    /// Removes all links, so that a test can show that an answer did not need them.
    pub(crate) fn forget_links(&mut self, scratch_file: &Path) -> Result<()> {
        let mut file = crate::storage::store::FileWriter::create(scratch_file)?;
        let starts = vec![0; self.numbering.id_count() + 1];
        Array::write(&mut file, "starts", &starts)?;
        let lists = adjacency::Lists {
            starts: &starts,
            neighbours: &[],
        };
        labeller::label(lists, 0, &())?.write(&mut file, self.nodes.all()?, lists, 0)?;
        file.finish()?;
        let file = MappedFile::open(scratch_file)?;
        self.starts = Array::open(&file, "starts")?;
        self.hubs = Hubs::open(&file)?;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_of_any_length_is_listed_whole() {
        for run in [0..65_535, 0..65_536, 1..65_537, 5..200_000] {
            let mut bitmap = RoaringBitmap::new();
            bitmap.insert_range(run.clone());
            bitmap.optimize();
            assert!(listed(&bitmap).into_iter().eq(run));
        }
    }
}
