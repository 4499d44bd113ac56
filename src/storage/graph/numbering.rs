//! Converts between the element ids of the whole graph and the resource ids of each shard.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::base::error::{Error, Result};
use crate::base::ids::{ElementId, NodeId, ResourceId, SourceId};
use crate::storage::shard::Shard;
use crate::storage::store::{Array, FileWriter, MappedFile};

/// A source gets one spare id for this many elements.
const ELEMENTS_PER_SPARE_ID: u32 = 32;
/// It gets so many more in any case. Tests use few, so that small edits use them up.
const MIN_SPARE_IDS: u32 = if cfg!(test) { 2 } else { 64 };

/// The elements of all shards, numbered one source after another.
///
/// Some ids after each source are left unused, so that it can grow without changing the ids of the
/// others. In the graph, an unused id is a node without links.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Numbering {
    /// The first element of each source, followed by the number of ids.
    starts: Vec<u32>,
    /// For each source, the id after its last element.
    ends: Vec<u32>,
    /// For each source, the number of elements in the sources before it.
    elements_before: Vec<u32>,
}

impl Numbering {
    pub(crate) fn new(shards: &[Shard]) -> Result<Self> {
        Self::place(shards, 0, |_, spare| spare.end)
    }

    /// Numbers `shards` so that as many as possible keep their ids. `before` gives the source that
    /// each shard was in this numbering. A source that outgrows its spare ids pushes the following
    /// ones along, until their spare ids have made up for it.
    pub(crate) fn keeping_ids(
        &self,
        shards: &[Shard],
        before: &[Option<SourceId>],
    ) -> Result<Self> {
        Self::place(shards, self.id_count() as u32, |source, spare| {
            before[source].map_or(spare.start, |old| self.range(old).start.max(spare.start))
        })
    }

    /// `start_of` chooses a source's first id, given the spare ids of the source before it.
    fn place(
        shards: &[Shard],
        min_ids: u32,
        start_of: impl Fn(usize, Range<u32>) -> u32,
    ) -> Result<Self> {
        let mut starts = Vec::new();
        let mut ends = Vec::new();
        let mut spare = 0..0;
        for (source, shard) in shards.iter().enumerate() {
            let start = start_of(source, spare);
            let spare_ids = MIN_SPARE_IDS + shard.elements() / ELEMENTS_PER_SPARE_ID;
            let end = start.checked_add(shard.elements());
            let limit = end.and_then(|end| end.checked_add(spare_ids));
            let (end, limit) = end.zip(limit).ok_or_else(|| too_many("elements"))?;
            starts.push(start);
            ends.push(end);
            spare = end..limit;
        }
        starts.push(spare.end.max(min_ids));
        Ok(Self::of_ranges(starts, ends))
    }

    fn of_ranges(starts: Vec<u32>, ends: Vec<u32>) -> Self {
        let sizes = starts.iter().zip(&ends).map(|(start, end)| end - start);
        let before = sizes.scan(0, |sum, size| Some(std::mem::replace(sum, *sum + size)));
        Self {
            elements_before: before.collect(),
            starts,
            ends,
        }
    }

    pub(super) fn open(file: &MappedFile) -> Result<Self> {
        let starts = Array::open(file, "source_starts")?.all()?.to_vec();
        // Format 1 has no spare ids.
        let ends = if file.has("source_ends") {
            Array::open(file, "source_ends")?.all()?.to_vec()
        } else {
            starts.iter().skip(1).copied().collect()
        };
        Ok(Self::of_ranges(starts, ends))
    }

    /// Writes the ranges of the sources, and those of the classes within them.
    pub(super) fn write(&self, file: &mut FileWriter, shards: &[Shard]) -> Result<()> {
        Array::write(file, "source_starts", &self.starts)?;
        Array::write(file, "source_ends", &self.ends)?;
        let mut class_starts = Vec::new();
        for (shard, first) in shards.iter().zip(&self.starts) {
            let classes = shard.class_starts()?.windows(2);
            class_starts.extend(classes.map(|class| first + class[0]));
        }
        class_starts.push(self.id_count() as u32);
        Array::write(file, "class_starts", &class_starts)
    }

    pub(crate) fn starts(&self) -> &[u32] {
        &self.starts
    }

    /// Returns the number of ids, the unused ones included.
    pub(crate) fn id_count(&self) -> usize {
        self.starts.last().map_or(0, |&end| end as usize)
    }

    /// Returns the number of elements.
    pub(crate) fn element_count(&self) -> usize {
        self.sources().map(|source| self.range(source).len()).sum()
    }

    pub(crate) fn sources(&self) -> impl Iterator<Item = SourceId> + use<> {
        (0..self.ends.len() as u32).map(SourceId)
    }

    /// Returns the ids of a source's elements.
    pub(crate) fn range(&self, source: SourceId) -> Range<u32> {
        self.starts[source.index()]..self.ends[source.index()]
    }

    pub(crate) fn source(&self, element: ElementId) -> SourceId {
        SourceId(self.starts.partition_point(|&start| start <= element.0) as u32 - 1)
    }

    pub(crate) fn element(&self, source: SourceId, resource: ResourceId) -> ElementId {
        ElementId(self.starts[source.index()] + resource.0)
    }

    /// Returns the id that a node would have if no id were unused. Unlike the real one, it does not
    /// depend on how the index has been refreshed.
    pub(crate) fn without_gaps(&self, node: NodeId) -> NodeId {
        let (source, resource) = self.locate(ElementId(node.0));
        NodeId(self.elements_before[source.index()] + resource.0)
    }

    /// Returns an element's source, and its id in that source's shard.
    pub(crate) fn locate(&self, element: ElementId) -> (SourceId, ResourceId) {
        let source = self.source(element);
        (source, ResourceId(element.0 - self.starts[source.index()]))
    }
}

/// Returns the error for a count that does not fit in 32 bits.
pub(crate) fn too_many(what: &str) -> Error {
    Error::input(format_args!(
        "the sources have more {what} than one index can number; split them between two indexes"
    ))
}
