//! Turns a generation's numbers back into IRIs, names, texts and triples.

use foldhash::HashMap;

use super::{Generation, NodeReader};
use crate::error::Result;
use crate::graph::Scope;
use crate::ids::{ElementId, NodeId, ResourceId, SourceId};
use crate::shard::Evidence;
use crate::text::Analyser;

/// The label and name by which results show a node.
#[derive(Clone)]
pub(crate) struct NodeDescription {
    /// The node's IRI, or a blank node label that no other node in the index has.
    pub label: String,
    pub name: Option<String>,
}

/// Describes the results of one query. They tend to share nodes, so descriptions are cached.
pub(crate) struct Describer<'a> {
    generation: &'a Generation,
    scope: &'a Scope,
    analyser: Analyser,
    nodes: HashMap<NodeId, NodeDescription>,
}

impl<'a> Describer<'a> {
    pub(crate) fn new(generation: &'a Generation, scope: &'a Scope) -> Self {
        Self {
            generation,
            scope,
            analyser: Analyser::default(),
            nodes: HashMap::default(),
        }
    }

    pub(crate) fn node(&mut self, node: NodeId) -> Result<&NodeDescription> {
        if !self.nodes.contains_key(&node) {
            let description = self.look_up(node)?;
            self.nodes.insert(node, description);
        }
        Ok(&self.nodes[&node])
    }

    fn look_up(&self, node: NodeId) -> Result<NodeDescription> {
        let nodes = NodeReader::new(self.generation, self.scope)?;
        Ok(NodeDescription {
            label: nodes.label(node)?,
            name: nodes.name(node)?,
        })
    }

    /// Returns the text in which an element mentions `words`.
    pub(crate) fn evidence(&mut self, element: ElementId, words: &[String]) -> Result<Evidence> {
        let (source, resource) = self.generation.graph.numbering.locate(element);
        let evidence =
            self.generation
                .shard(source)?
                .evidence(resource, words, &mut self.analyser)?;
        evidence.ok_or_else(|| self.generation.disagreement())
    }

    /// Returns the subject, predicate and object of a link that `source` states between two nodes,
    /// in either direction.
    pub(crate) fn triple(
        &self,
        a: NodeId,
        b: NodeId,
        source: SourceId,
    ) -> Result<(NodeId, String, NodeId)> {
        let in_source = |node| -> Result<ResourceId> {
            let resource = self.generation.graph.resource_in(node, source)?;
            resource.ok_or_else(|| self.generation.disagreement())
        };
        let (shard, own_a, own_b) = (self.generation.shard(source)?, in_source(a)?, in_source(b)?);
        if let Some(predicate) = shard.link_predicate(own_a, own_b)? {
            return Ok((a, predicate, b));
        }
        Ok((
            b,
            shard
                .link_predicate(own_b, own_a)?
                .ok_or_else(|| self.generation.disagreement())?,
            a,
        ))
    }
}
