//! Reads a node's links with their predicates, one by one or in groups whose sizes are known at once.

use smallvec::SmallVec;

use super::{Edge, NodeReader};
use crate::base::error::Result;
use crate::base::ids::{NodeId, ResourceId, SchemaId, SourceId};
use crate::storage::shard::Subjects;

/// The links to one node that have the same source and predicate.
pub(crate) struct LinkGroup<'a> {
    pub source: SourceId,
    pub predicate: SchemaId,
    pub subjects: Subjects<'a>,
}

impl<'a> NodeReader<'a> {
    /// The groups of the links of which a node is the object, by source. No link is read.
    pub(crate) fn incoming_groups(self, node: NodeId) -> Result<SmallVec<[LinkGroup<'a>; 4]>> {
        let mut groups = SmallVec::new();
        for (source, element) in self.elements(node)? {
            let shard = self.generation.shard(source)?;
            let incoming = &shard.lookups()?.incoming;
            incoming.for_each_group(element, |predicate, subjects| {
                let subjects = subjects.below(shard.elements())?;
                if subjects.len() > 0 && shard.makes_links(predicate)? {
                    groups.push(LinkGroup {
                        source,
                        predicate: self.schema.predicate(source, predicate)?,
                        subjects,
                    });
                }
                Ok(())
            })?;
        }
        Ok(groups)
    }

    /// How many links the node that an edge starts at has with the edge's predicate and direction, in all the
    /// sources of the scope.
    pub(crate) fn like_links(self, edge: &Edge) -> Result<usize> {
        if !edge.is_outgoing {
            let groups = self.incoming_groups(edge.from)?.into_iter();
            let like = groups.filter(|group| group.predicate == edge.predicate);
            return Ok(like.map(|group| group.subjects.len()).sum());
        }
        let mut count = 0;
        for (source, element) in self.elements(edge.from)? {
            let statements = self.generation.shard(source)?.statements_of(element)?;
            for link in statements.filter(|statement| statement.is_link()) {
                let predicate = self.schema.predicate(source, link.predicate)?;
                count += usize::from(predicate == edge.predicate);
            }
        }
        Ok(count)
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
        groups.sort_by_key(|group| group.subjects.len());
        let mut edges = Vec::new();
        for group in &groups {
            let subjects = &group.subjects;
            for index in 0..subjects.len() {
                if edges.len() == limit {
                    return Ok(edges);
                }
                let other = self.node(group.source, subjects.get(index)?)?;
                if other != node && wanted(other)? {
                    edges.push(Edge {
                        from: node,
                        to: other,
                        predicate: group.predicate,
                        source: group.source,
                        is_outgoing: false,
                    });
                }
            }
        }
        Ok(edges)
    }
}
