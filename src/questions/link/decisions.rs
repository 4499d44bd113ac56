//! Holds what a person has said of proposed links, and finds the records that this is about.

use foldhash::HashMap;

use super::records::{RecordId, Records};
use crate::base::error::Result;
use crate::read::generation::NodeReader;

/// A person's yes or no to a link.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LinkDecision {
    /// The IRIs of the two nodes, in any order.
    pub nodes: [String; 2],
    /// Whether they are one thing.
    pub is_same: bool,
}

impl LinkDecision {
    /// A decision on two nodes.
    ///
    /// ```
    /// let decision = keyroute::LinkDecision::new("http://a.org/1", "http://b.org/1", false);
    /// assert!(!decision.is_same);
    /// ```
    pub fn new(a: impl Into<String>, b: impl Into<String>, is_same: bool) -> Self {
        Self {
            nodes: [a.into(), b.into()],
            is_same,
        }
    }
}

/// The decisions on nodes that the sources in scope have.
#[derive(Default)]
pub(super) struct Decisions {
    /// By two things, the lower first.
    by_things: HashMap<[u32; 2], bool>,
    /// The accepted links whose nodes both have a record.
    pub accepted: Vec<[RecordId; 2]>,
}

impl Decisions {
    pub(super) fn new(
        decisions: &[LinkDecision],
        records: &Records,
        nodes: NodeReader<'_>,
    ) -> Result<Self> {
        let mut found = Self::default();
        let record = |iri: &str| -> Result<Option<RecordId>> {
            for source in nodes.generation.sources().filter(|&it| nodes.scope.has(it)) {
                let element = nodes.generation.shard(source)?.element(iri)?;
                if let Some(id) = element.and_then(|element| records.find(source, element)) {
                    return Ok(Some(id));
                }
            }
            Ok(None)
        };
        for decision in decisions {
            if let (Some(one), Some(other)) =
                (record(&decision.nodes[0])?, record(&decision.nodes[1])?)
            {
                let ids = [one.min(other), one.max(other)];
                found
                    .by_things
                    .insert(things(records, ids), decision.is_same);
                found.accepted.push(ids);
            }
        }
        found
            .accepted
            .retain(|&ids| found.by_things[&things(records, ids)]);
        found.accepted.sort_unstable();
        found.accepted.dedup();
        Ok(found)
    }

    /// Whether the sources or a person say that two records are one thing, or a person that they are not.
    pub(super) fn verdict(&self, records: &Records, ids: [RecordId; 2]) -> Option<bool> {
        let things = things(records, ids);
        self.by_things
            .get(&things)
            .copied()
            .or((things[0] == things[1]).then_some(true))
    }
}

/// The things of two records, the lower first.
pub(super) fn things(records: &Records, ids: [RecordId; 2]) -> [u32; 2] {
    let [one, other] = ids.map(|id| records.get(id).thing);
    [one.min(other), one.max(other)]
}
