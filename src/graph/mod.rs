//! The graph of all sources, and which of its elements are within a few links of each other.

mod ball;
mod bits;
mod hubs;
mod link;
mod marks;
mod near_misses;
mod numbering;
mod relate;
mod rows;
mod searcher;
mod view;

use std::ops::Range;
use std::path::Path;

pub(crate) use ball::Ball;
pub(crate) use bits::{Bits, ones};
pub(crate) use link::{LinkCounts, link};
pub(crate) use marks::Marks;
pub(crate) use numbering::Numbering;
pub(crate) use rows::Rows;
pub(crate) use searcher::{Scratch, Searcher};
pub(crate) use view::{Scope, View};

use hubs::Hubs;
use roaring::RoaringBitmap;

use crate::error::Result;
use crate::ids::{ElementId, NodeId, SourceId};
use crate::store::{Array, MappedFile, Packed};

/// The linked graph of a generation, read in place.
pub(crate) struct Graph {
    file: MappedFile,
    pub numbering: Numbering,
    /// The first element of each class of each source, and then the number of elements.
    class_starts: Array,
    /// By element.
    nodes: Array,
    /// By element: the next element of the same node, in a ring.
    twins: Array,
    /// Each element that has a twin, ascending, and its next twin.
    shared: Array,
    /// By source.
    shared_starts: Array,
    /// By node: where its neighbours start. They ascend, with one entry for each stating source.
    starts: Array,
    neighbours: Array,
    link_sources: Packed,
    pub hubs: Hubs,
}

impl Graph {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let file = MappedFile::open(path)?;
        Ok(Self {
            numbering: Numbering::from_starts(Array::open(&file, "source_starts")?.all()?.to_vec()),
            class_starts: Array::open(&file, "class_starts")?,
            nodes: Array::open(&file, "nodes")?,
            twins: Array::open(&file, "twins")?,
            shared: Array::open(&file, "shared")?,
            shared_starts: Array::open(&file, "shared.starts")?,
            starts: Array::open(&file, "starts")?,
            neighbours: Array::open(&file, "neighbours")?,
            link_sources: Packed::open(&file, "link_sources")?,
            hubs: Hubs::open(&file)?,
            file,
        })
    }

    /// Checks every checksum.
    pub(crate) fn verify(&self) -> Result<()> {
        self.file.verify()
    }

    /// The first element of each class, and then the number of elements.
    pub(crate) fn class_starts(&self) -> Result<&[u32]> {
        self.class_starts.all()
    }

    #[inline]
    pub(crate) fn node(&self, element: ElementId) -> Result<NodeId> {
        self.nodes.get(element.index()).map(NodeId)
    }

    /// Reports a node's elements, in the order of their sources.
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
            if next <= element {
                return Ok(());
            }
            element = next;
        }
    }

    /// The elements of a source whose nodes are in other sources too, each with one of its twins.
    pub(crate) fn shared_by(&self, source: SourceId) -> Result<&[[u32; 2]]> {
        Ok(self
            .shared
            .slice(self.shared_starts.span(source.index())?)?
            .as_chunks()
            .0)
    }

    /// Whether another element of the same node is `wanted`.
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

    #[inline]
    fn links(&self, node: NodeId) -> Result<Range<usize>> {
        self.starts.span(node.index())
    }

    /// How many links a node has, in all sources.
    #[inline]
    pub(crate) fn degree(&self, node: NodeId) -> Result<usize> {
        Ok(self.links(node)?.len())
    }
}

/// The bitmap of some ascending numbers. It is several times quicker to make than by `collect`.
pub(crate) fn ascending(numbers: impl IntoIterator<Item = u32>) -> RoaringBitmap {
    let bitmap = RoaringBitmap::from_sorted_iter(numbers);
    debug_assert!(bitmap.is_ok(), "the numbers must ascend");
    bitmap.unwrap_or_default()
}

/// The numbers of a bitmap. To list them and go through the list is quicker than its own iterator.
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

#[cfg(test)]
impl Graph {
    /// Leaves every node without links.
    pub(crate) fn forget_links(&mut self, scratch_file: &Path) -> Result<()> {
        let mut file = crate::store::FileWriter::create(scratch_file)?;
        let starts = vec![0; self.numbering.elements() + 1];
        Array::write(&mut file, "starts", &starts)?;
        Hubs::write(&mut file, self.nodes.all()?, &starts, &[], 0)?;
        file.finish()?;
        let file = MappedFile::open(scratch_file)?;
        (self.starts, self.hubs) = (Array::open(&file, "starts")?, Hubs::open(&file)?);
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
