//! Finds the elements that have the same IRI, in two steps. [`merge_iris`] lists the holders of each
//! IRI, and a [`TwinFinder`] makes twins of them. On a cluster, the IRIs change machines in between.

use super::{NearMisses, Numbering};
use crate::base::error::Result;
use crate::base::ids::{ResourceId, SourceId};
use crate::storage::shard::Shard;
use crate::storage::store;

/// A source that has some IRI, with the IRI's id there if it is an element.
pub(crate) type IriHolder = (SourceId, Option<ResourceId>);

/// Calls `each` with every IRI of `shards`, in order, and with its holders, in the order of `shards`.
pub(crate) fn merge_iris(
    shards: &[(SourceId, &Shard)],
    mut each: impl FnMut(&[u8], &[IriHolder]) -> Result<()>,
) -> Result<()> {
    let mut holders = Vec::new();
    store::merge(shards.iter().map(|it| &it.1.iris), |iri, positions| {
        holders.clear();
        for &(index, position) in positions {
            let (source, shard) = shards[index];
            holders.push((source, shard.element_at(position)?));
        }
        each(iri, &holders)
    })
}

/// Turns the holders of IRIs into twins, and samples the IRIs on the way.
pub(crate) struct TwinFinder<'a> {
    numbering: &'a Numbering,
    twins: Vec<u32>,
    pub near_misses: NearMisses,
}

impl<'a> TwinFinder<'a> {
    pub(crate) fn new(numbering: &'a Numbering) -> Self {
        Self {
            numbering,
            twins: Vec::new(),
            near_misses: NearMisses::new(numbering),
        }
    }

    /// Takes an IRI with all its holders, in the order of their sources. Returns its elements, or none
    /// if there are not several.
    pub(crate) fn twins(&mut self, iri: &[u8], holders: &[IriHolder]) -> &[u32] {
        if let Some(&(source, Some(_))) = holders.first() {
            self.near_misses.offer(iri, source.index());
        }
        let element = |&(source, id): &IriHolder| Some(self.numbering.element(source, id?).0);
        self.twins.clear();
        self.twins.extend(holders.iter().filter_map(element));
        if self.twins.len() == 1 {
            self.twins.clear();
        }
        &self.twins
    }
}
