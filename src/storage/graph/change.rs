//! Describes how the sources of one generation differ from those of the one before.

use std::ops::Range;

use super::{Graph, Numbering};
use crate::base::ids::SourceId;
use crate::storage::shard::Shard;

/// What has become of one source of the previous generation.
pub(crate) struct Fate {
    /// Its number in the new generation, unless it was removed.
    pub now: Option<SourceId>,
    /// Its old shard, unless it is *kept*: a kept source has the same shard and the same ids as before.
    pub old_shard: Option<Shard>,
}

impl Fate {
    /// Returns the source's new number if it is kept.
    pub(crate) fn kept_as(&self) -> Option<SourceId> {
        self.now.filter(|_| self.old_shard.is_none())
    }
}

/// The difference between two generations.
pub(crate) struct Change<'a> {
    pub old: &'a Graph,
    /// One for each source of `old`.
    pub fates: Vec<Fate>,
    pub shards: &'a [Shard],
    pub numbering: Numbering,
    /// The sources of the new generation that are not kept, in ascending order.
    pub fresh: Vec<SourceId>,
}

impl Change<'_> {
    /// Returns the new ids of the elements of the fresh sources.
    pub(crate) fn fresh_ids(&self) -> impl Iterator<Item = u32> {
        self.fresh.iter().flat_map(|&it| self.numbering.range(it))
    }

    /// Returns the old ids of each stale source.
    pub(crate) fn stale_ranges(&self) -> impl Iterator<Item = Range<u32>> {
        self.stale().map(|it| self.old.numbering.range(it.0))
    }

    /// Returns the sources of the previous generation that are not kept, each with its old shard.
    pub(crate) fn stale(&self) -> impl Iterator<Item = (SourceId, &Shard)> {
        let fates = self.old.numbering.sources().zip(&self.fates);
        fates.filter_map(|(source, fate)| Some((source, fate.old_shard.as_ref()?)))
    }
}
