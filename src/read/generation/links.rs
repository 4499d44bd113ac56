//! Reads a node's links with their predicates, one by one or in groups whose sizes are known at once.

use smallvec::SmallVec;

use super::{Edge, NodeReader};
use crate::base::error::Result;
use crate::base::ids::{NodeId, PredicateId, ResourceId, SchemaId, SourceId};
use crate::storage::shard::Subjects;

/// The links of one node that have the same source, predicate and direction.
#[derive(Clone)]
pub(crate) struct LinkGroup<'a> {
    pub from: NodeId,
    pub source: SourceId,
    pub predicate: SchemaId,
    pub size: usize,
    ends: Ends<'a>,
}

/// Where the far ends of a group are stored.
#[derive(Clone)]
enum Ends<'a> {
    /// They are the objects of this subject and predicate.
    Objects(ResourceId, PredicateId),
    Subjects(Subjects<'a>),
}

impl LinkGroup<'_> {
    /// Whether the group's node is the subject of its triples.
    pub(crate) fn is_outgoing(&self) -> bool {
        matches!(self.ends, Ends::Objects(..))
    }

    fn edge_to(&self, to: NodeId) -> Edge {
        Edge {
            from: self.from,
            to,
            predicate: self.predicate,
            source: self.source,
            is_outgoing: self.is_outgoing(),
        }
    }
}

pub(crate) type LinkGroups<'a> = SmallVec<[LinkGroup<'a>; 4]>;

impl<'a> NodeReader<'a> {
    /// The groups of the links of which a node is the subject, by source.
    pub(crate) fn outgoing_groups(self, node: NodeId) -> Result<LinkGroups<'a>> {
        let mut groups = LinkGroups::new();
        for (source, element) in self.elements(node)? {
            let statements = self.generation.shard(source)?.statements_of(element)?;
            let mut sizes = SmallVec::<[(PredicateId, usize); 16]>::new();
            for link in statements.filter(|statement| statement.is_link()) {
                match sizes.binary_search_by_key(&link.predicate, |size| size.0) {
                    Ok(known) => sizes[known].1 += 1,
                    Err(place) => sizes.insert(place, (link.predicate, 1)),
                }
            }
            for (predicate, size) in sizes {
                groups.push(LinkGroup {
                    from: node,
                    source,
                    predicate: self.schema.predicate(source, predicate)?,
                    size,
                    ends: Ends::Objects(element, predicate),
                });
            }
        }
        Ok(groups)
    }

    /// The groups of the links of which a node is the object, by source. No link is read.
    pub(crate) fn incoming_groups(self, node: NodeId) -> Result<LinkGroups<'a>> {
        let mut groups = LinkGroups::new();
        for (source, element) in self.elements(node)? {
            let shard = self.generation.shard(source)?;
            let incoming = &shard.lookups()?.incoming;
            incoming.for_each_group(element, |predicate, subjects| {
                let subjects = subjects.below(shard.elements())?;
                if subjects.len() > 0 && shard.makes_links(predicate)? {
                    groups.push(LinkGroup {
                        from: node,
                        source,
                        predicate: self.schema.predicate(source, predicate)?,
                        size: subjects.len(),
                        ends: Ends::Subjects(subjects),
                    });
                }
                Ok(())
            })?;
        }
        Ok(groups)
    }

    /// Adds the first `limit` links of a group to `edges`.
    pub(crate) fn add_edges(
        self,
        group: &LinkGroup<'_>,
        limit: usize,
        edges: &mut Vec<Edge>,
    ) -> Result<()> {
        let mut add = |end| {
            edges.push(group.edge_to(self.node(group.source, end)?));
            Ok(())
        };
        match group.ends {
            Ends::Subjects(ref subjects) => subjects.clone().first(limit).iter()?.try_for_each(add),
            Ends::Objects(subject, predicate) => {
                let statements = self
                    .generation
                    .shard(group.source)?
                    .statements_of(subject)?;
                let links = statements.filter(|it| it.predicate == predicate && it.is_link());
                links
                    .take(limit)
                    .try_for_each(|link| add(ResourceId(link.object.0)))
            }
        }
    }

    /// The links of which a node is the subject.
    pub(crate) fn outgoing(self, node: NodeId) -> Result<Vec<Edge>> {
        let mut edges = Vec::new();
        for (source, element) in self.elements(node)? {
            let statements = self.generation.shard(source)?.statements_of(element)?;
            for link in statements.filter(|statement| statement.is_link()) {
                edges.push(Edge {
                    from: node,
                    to: self.node(source, ResourceId(link.object.0))?,
                    predicate: self.schema.predicate(source, link.predicate)?,
                    source,
                    is_outgoing: true,
                });
            }
        }
        Ok(edges)
    }

    /// Up to `limit` links to a node from others that are `wanted`. The smallest groups come first, so
    /// that one large group does not hide the rest.
    pub(crate) fn incoming(
        self,
        node: NodeId,
        limit: usize,
        mut wanted: impl FnMut(NodeId) -> Result<bool>,
    ) -> Result<Vec<Edge>> {
        let mut groups = self.incoming_groups(node)?;
        groups.sort_by_key(|group| group.size);
        let mut edges = Vec::new();
        for group in &groups {
            let Ends::Subjects(subjects) = &group.ends else {
                continue;
            };
            for index in 0..subjects.len() {
                if edges.len() == limit {
                    return Ok(edges);
                }
                let other = self.node(group.source, subjects.get(index)?)?;
                if other != node && wanted(other)? {
                    edges.push(group.edge_to(other));
                }
            }
        }
        Ok(edges)
    }
}
