//! How many of a busy node's links each source states. With these, a query that leaves out some
//! sources can count the node's links without scanning them.

use itertools::Itertools;

use super::Scope;
use crate::base::error::Result;
use crate::base::ids::{NodeId, SourceId};
use crate::storage::store::{Array, Buffer, FileWriter, MappedFile};

/// The nodes with at least so many links are tallied.
pub(super) const MIN_TALLIED_LINKS: usize = if cfg!(test) { 5 } else { 256 };

/// Triples of a node, a source and a number of links, in ascending order.
pub(super) struct Tallies(Array);

impl Tallies {
    /// `starts` says where each node's links start in `sources`, which has the source of each link.
    pub(super) fn write(file: &mut FileWriter, starts: &[u32], sources: &[u32]) -> Result<()> {
        let mut tallies = Buffer::default();
        for (node, ends) in (0..).zip(starts.windows(2)) {
            let sources = &sources[ends[0] as usize..ends[1] as usize];
            if sources.len() >= MIN_TALLIED_LINKS {
                let runs = sources.iter().dedup_with_count();
                let runs = runs.map(|(count, &source)| (source, count as u32));
                let counts = runs.into_grouping_map().sum().into_iter().sorted();
                tallies.extend(counts.map(|(source, count)| [node, source, count]));
            }
        }
        Array::write(file, "tallies", tallies.as_flattened())
    }

    /// Returns `None` for a graph of format 1, which has no tallies.
    pub(super) fn open(file: &MappedFile) -> Result<Option<Self>> {
        let open = || Array::open(file, "tallies").map(Self);
        file.has("tallies").then(open).transpose()
    }

    /// Returns how many links the sources of `scope` give a node, which must have been tallied.
    pub(super) fn count(&self, node: NodeId, scope: &Scope) -> Result<usize> {
        let (tallies, _) = self.0.all()?.as_chunks::<3>();
        let own = tallies[tallies.partition_point(|tally| tally[0] < node.0)..].iter();
        let own = own.take_while(|tally| tally[0] == node.0);
        let in_scope = own.filter(|tally| scope.has(SourceId(tally[1])));
        Ok(in_scope.map(|tally| tally[2] as usize).sum())
    }
}
