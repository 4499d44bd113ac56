//! Converts between the element ids of the whole graph and the resource ids of each shard.

use std::ops::Range;

use crate::error::{Error, Result};
use crate::ids::{ElementId, ResourceId, SourceId};
use crate::shard::Shard;

/// The elements of all shards, numbered one source after another.
#[derive(Clone)]
pub(crate) struct Numbering {
    /// The first element of each source, followed by the number of elements.
    starts: Vec<u32>,
}

impl Numbering {
    pub(crate) fn new(shards: &[Shard]) -> Result<Self> {
        let mut starts = vec![0];
        let mut end = 0_u32;
        for shard in shards {
            end = end
                .checked_add(shard.elements())
                .ok_or_else(|| too_many("elements"))?;
            starts.push(end);
        }
        Ok(Self { starts })
    }

    pub(super) fn from_starts(starts: Vec<u32>) -> Self {
        Self { starts }
    }

    pub(crate) fn starts(&self) -> &[u32] {
        &self.starts
    }

    /// Returns the number of elements in all sources.
    pub(crate) fn elements(&self) -> usize {
        self.starts.last().map_or(0, |&end| end as usize)
    }

    /// Returns the ids of a source's elements.
    pub(crate) fn range(&self, source: SourceId) -> Range<u32> {
        self.starts[source.index()]..self.starts[source.index() + 1]
    }

    pub(crate) fn source(&self, element: ElementId) -> SourceId {
        SourceId(self.starts.partition_point(|&start| start <= element.0) as u32 - 1)
    }

    pub(crate) fn element(&self, source: SourceId, resource: ResourceId) -> ElementId {
        ElementId(self.starts[source.index()] + resource.0)
    }

    /// Returns an element's source, and its id in that source's shard.
    pub(crate) fn locate(&self, element: ElementId) -> (SourceId, ResourceId) {
        let source = self.source(element);
        (source, ResourceId(element.0 - self.starts[source.index()]))
    }
}

/// Returns the error for a count that does not fit in 32 bits.
pub(super) fn too_many(what: &str) -> Error {
    Error::input(format_args!(
        "the sources have more {what} than one index can number; split them between two indexes"
    ))
}
