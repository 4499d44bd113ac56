//! Collects the statements of a node as numbers, and puts them in the order of the pages.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::base::error::Result;
use crate::base::ids::{NodeId, PredicateId, ResourceId, SchemaId, SourceId, TermId};
use crate::read::generation::NodeReader;
use crate::storage::shard::language_rank;

/// A predicate with more statements than this comes after the others, so that it cannot push them off
/// the first page.
const MAX_SHORT_GROUP: usize = 20;

/// A predicate, and the side of it on which the node stands.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Relation {
    pub is_incoming: bool,
    pub predicate: SchemaId,
}

/// One statement of a group, in the numbers of its source.
#[derive(Clone, Copy)]
pub(super) struct Ends {
    pub source: SourceId,
    /// The node that is described, or one that is the same thing.
    pub near: ResourceId,
    pub far: TermId,
}

/// A far end in a form that is equal in all sources.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Value {
    /// The rank of its language, its tag and its text.
    Literal(usize, Box<(String, String)>),
    Node(NodeId),
    /// The label of a resource that is not in the graph.
    Other(Box<str>),
}

/// The statements of a node, by relation.
#[derive(Default)]
pub(super) struct Groups(BTreeMap<Relation, Vec<Ends>>);

impl Groups {
    /// Adds what one source says of the thing, whose resources there are `own`.
    pub(super) fn add_source(
        &mut self,
        nodes: NodeReader<'_>,
        source: SourceId,
        own: &[ResourceId],
        is_wanted: impl Fn(Relation) -> bool,
    ) -> Result<()> {
        let shard = nodes.generation.shard(source)?;
        let mut add = |is_incoming, predicate: PredicateId, near, far: TermId| -> Result<()> {
            let predicate = nodes.schema.predicate(source, predicate)?;
            let relation = Relation {
                is_incoming,
                predicate,
            };
            if is_wanted(relation) {
                self.0
                    .entry(relation)
                    .or_default()
                    .push(Ends { source, near, far });
            }
            Ok(())
        };
        for &near in own {
            for statement in shard.statements_of(near)? {
                add(false, statement.predicate, near, statement.object)?;
            }
            // A triple from the thing to itself is already among the outgoing ones.
            for (predicate, subject) in shard.statements_to(near)? {
                if !own.contains(&subject) {
                    add(true, predicate, near, subject.into())?;
                }
            }
        }
        Ok(())
    }

    /// The groups in order. Short ones come first: the outgoing ones, beginning with names, and then the
    /// incoming ones. Long groups follow by their size.
    pub(super) fn in_order(self, nodes: NodeReader<'_>) -> Result<Vec<(Relation, Vec<Ends>)>> {
        let mut ranked = Vec::new();
        for (relation, ends) in self.0 {
            let long_size = Some(ends.len()).filter(|&size| size > MAX_SHORT_GROUP);
            let role = nodes.schema.traits(relation.predicate)?.role();
            ranked.push(((long_size, relation.is_incoming, role, relation), ends));
        }
        ranked.sort_by_key(|(rank, _)| *rank);
        Ok(ranked
            .into_iter()
            .map(|(rank, ends)| (rank.3, ends))
            .collect())
    }
}

/// The statements of a group for its first `limit` values. Those with the same value are adjacent, and
/// literals in the wanted languages come first.
pub(super) fn by_value(nodes: NodeReader<'_>, group: &[Ends], limit: usize) -> Result<Vec<Ends>> {
    let generation = nodes.generation;
    let mut valued = Vec::with_capacity(group.len());
    for of_source in group.chunk_by(|a, b| a.source == b.source) {
        let source = of_source[0].source;
        let shard = generation.shard(source)?;
        let mut literals = shard.literal_reader();
        for &ends in of_source {
            let value = match shard.as_resource(ends.far) {
                Some(element) if element.0 < shard.elements() => {
                    Value::Node(nodes.node(source, element)?)
                }
                Some(resource) => Value::Other(shard.resource(resource)?.label(source).into()),
                None => {
                    let (tag, text) = literals.text(ends.far)?;
                    let tag = shard.tag(tag)?;
                    let language = language_rank(tag, generation.languages());
                    Value::Literal(language, Box::new((tag.to_owned(), text.to_owned())))
                }
            };
            valued.push((value, ends));
        }
    }
    valued.sort_by(|a, b| a.0.cmp(&b.0));
    let first_values = valued.chunk_by(|a, b| a.0 == b.0).take(limit);
    Ok(first_values.flatten().map(|&(_, ends)| ends).collect_vec())
}
