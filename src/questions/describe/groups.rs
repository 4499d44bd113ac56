//! Collects the statements of a node as numbers, and puts them in the order of the pages.

use std::collections::{BTreeMap, BTreeSet};

use crate::base::error::Result;
use crate::base::ids::{NodeId, PredicateId, ResourceId, SchemaId, SourceId, TermId};
use crate::read::generation::NodeReader;
use crate::storage::shard::{Subjects, language_rank};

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

/// The statements of one relation. Incoming ones may be very many, so they are read only if they are shown.
#[derive(Default)]
pub(super) struct Group<'a> {
    pub size: usize,
    listed: Vec<Ends>,
    /// A source, a node of the thing there, and the subjects that point to it.
    unread: Vec<(SourceId, ResourceId, Subjects<'a>)>,
}

/// The statements of a node, by relation.
#[derive(Default)]
pub(super) struct Groups<'a>(BTreeMap<Relation, Group<'a>>);

impl<'a> Groups<'a> {
    /// Adds what one source says of the thing, whose resources there are `own`, in ascending order.
    pub(super) fn add_source(
        &mut self,
        nodes: NodeReader<'a>,
        source: SourceId,
        own: &[ResourceId],
        is_wanted: impl Fn(Relation) -> bool,
    ) -> Result<()> {
        let shard = nodes.generation.shard(source)?;
        let relation_if_wanted = |is_incoming, predicate: PredicateId| -> Result<_> {
            let relation = Relation {
                is_incoming,
                predicate: nodes.schema.predicate(source, predicate)?,
            };
            Ok(is_wanted(relation).then_some(relation))
        };
        let is_own = |resource: &ResourceId| own.binary_search(resource).is_ok();
        // The objects and predicates of the triples from the thing to itself, which count as outgoing only.
        let mut loops = BTreeSet::new();
        for &near in own {
            for statement in shard.statements_of(near)? {
                let far = statement.object;
                let object = shard.as_resource(far).filter(is_own);
                loops.extend(object.map(|object| (object, statement.predicate)));
                if let Some(relation) = relation_if_wanted(false, statement.predicate)? {
                    self.add(relation, Ends { source, near, far });
                }
            }
        }
        let incoming = &shard.lookups()?.incoming;
        for &near in own {
            incoming.for_each_group(near, |predicate, subjects| {
                let Some(relation) = relation_if_wanted(true, predicate)? else {
                    return Ok(());
                };
                if loops.contains(&(near, predicate)) {
                    for far in subjects.iter()?.filter(|it| !is_own(it)).map(TermId::from) {
                        self.add(relation, Ends { source, near, far });
                    }
                } else {
                    let group = self.0.entry(relation).or_default();
                    group.size += subjects.len();
                    group.unread.push((source, near, subjects));
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    fn add(&mut self, relation: Relation, ends: Ends) {
        let group = self.0.entry(relation).or_default();
        group.size += 1;
        group.listed.push(ends);
    }

    /// The groups in order. Short ones come first: the outgoing ones, beginning with names, and then the
    /// incoming ones. Long groups follow by their size.
    pub(super) fn in_order(self, nodes: NodeReader<'_>) -> Result<Vec<(Relation, Group<'a>)>> {
        let mut ranked = Vec::new();
        for (relation, group) in self.0 {
            let long_size = Some(group.size).filter(|&size| size > MAX_SHORT_GROUP);
            let role = nodes.schema.traits(relation.predicate)?.role();
            ranked.push(((long_size, relation.is_incoming, role, relation), group));
        }
        ranked.sort_by_key(|(rank, _)| *rank);
        Ok(ranked
            .into_iter()
            .map(|(rank, group)| (rank.3, group))
            .collect())
    }
}

impl Group<'_> {
    /// The statements for the first `limit` values. Those with the same value are adjacent, and literals in
    /// the wanted languages come first.
    pub(super) fn by_value(&self, nodes: NodeReader<'_>, limit: usize) -> Result<Vec<Ends>> {
        let mut first = FirstValues {
            values: BTreeMap::new(),
            limit,
        };
        for of_source in self.listed.chunk_by(|a, b| a.source == b.source) {
            first.add(nodes, of_source[0].source, of_source.iter().copied())?;
        }
        for &(source, near, ref subjects) in &self.unread {
            let subjects = subjects.iter()?.map(TermId::from);
            first.add(
                nodes,
                source,
                subjects.map(|far| Ends { source, near, far }),
            )?;
        }
        let sorted = first.values.into_values().flat_map(|mut statements| {
            statements.sort_by_key(|it| (it.source, it.near));
            statements
        });
        Ok(sorted.collect())
    }
}

/// The lowest values so far, each with its statements.
struct FirstValues {
    values: BTreeMap<Value, Vec<Ends>>,
    limit: usize,
}

impl FirstValues {
    fn add(
        &mut self,
        nodes: NodeReader<'_>,
        source: SourceId,
        statements: impl Iterator<Item = Ends>,
    ) -> Result<()> {
        let shard = nodes.generation.shard(source)?;
        let mut literals = shard.literal_reader();
        for ends in statements {
            let value = match shard.as_resource(ends.far) {
                Some(element) if element.0 < shard.elements() => {
                    Value::Node(nodes.node(source, element)?)
                }
                Some(resource) => Value::Other(shard.resource(resource)?.label(source).into()),
                None => {
                    let (tag, text) = literals.text(ends.far)?;
                    let tag = shard.tag(tag)?;
                    let language = language_rank(tag, nodes.languages());
                    Value::Literal(language, Box::new((tag.to_owned(), text.to_owned())))
                }
            };
            let is_full = self.values.len() == self.limit;
            if is_full
                && self
                    .values
                    .last_key_value()
                    .is_none_or(|last| value > *last.0)
            {
                continue;
            }
            self.values.entry(value).or_default().push(ends);
            if self.values.len() > self.limit {
                self.values.pop_last();
            }
        }
        Ok(())
    }
}
