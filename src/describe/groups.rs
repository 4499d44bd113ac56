//! Collects the statements of a node as numbers, and puts them in the order of the pages.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::error::Result;
use crate::generation::NodeReader;
use crate::ids::{PredicateId, ResourceId, SchemaId, SourceId, TermId};
use crate::lexicon::Role;

/// A predicate with more statements than this comes after the others, so that it cannot push them off
/// the first page.
const MAX_SHORT_GROUP: usize = 20;

/// A predicate, and the side of it on which the node stands.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Relation {
    pub is_incoming: bool,
    pub predicate: SchemaId,
}

/// The far ends of a node's statements, by relation and then by source.
#[derive(Default)]
pub(super) struct Groups(BTreeMap<Relation, Vec<(SourceId, TermId)>>);

impl Groups {
    /// Adds all that one source says of the node, which is `resource` there.
    pub(super) fn add_source(
        &mut self,
        nodes: NodeReader<'_>,
        source: SourceId,
        resource: ResourceId,
    ) -> Result<()> {
        let shard = nodes.generation.shard(source)?;
        let mut add = |is_incoming, predicate: PredicateId, end: TermId| -> Result<()> {
            let relation = Relation {
                is_incoming,
                predicate: nodes.schema.predicate(source, predicate)?,
            };
            self.0.entry(relation).or_default().push((source, end));
            Ok(())
        };
        for statement in shard.statements_of(resource)? {
            add(false, statement.predicate, statement.object)?;
        }
        // A triple from the node to itself is already among the outgoing ones.
        for (predicate, subject) in shard.statements_to(resource)? {
            if subject != resource {
                add(true, predicate, subject.into())?;
            }
        }
        Ok(())
    }

    pub(super) fn statements(&self) -> usize {
        self.0.values().map(Vec::len).sum()
    }

    /// Every statement in order. Short groups come first: the outgoing ones, beginning with names, and
    /// then the incoming ones. Long groups follow by their size.
    pub(super) fn in_order(
        &self,
        nodes: NodeReader<'_>,
    ) -> Result<impl Iterator<Item = (Relation, SourceId, TermId)>> {
        let ranked = self.0.iter().map(|(&relation, ends)| {
            let long_size = Some(ends.len()).filter(|&size| size > MAX_SHORT_GROUP);
            let role: Role = nodes.schema.traits(relation.predicate)?.role();
            Ok(((long_size, relation.is_incoming, role), relation, ends))
        });
        let ranked = ranked.collect::<Result<Vec<_>>>()?.into_iter();
        let sorted = ranked.sorted_by_key(|&(rank, relation, _)| (rank, relation));
        Ok(sorted.flat_map(|(_, relation, ends)| {
            ends.iter()
                .map(move |&(source, end)| (relation, source, end))
        }))
    }
}
