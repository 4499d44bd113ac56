//! Reads what links mean: which thing a label belongs to, and what a link costs.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::cost;
use crate::base::error::Result;
use crate::base::ids::{NodeId, SourceId};
use crate::language::lexicon::Role;
use crate::read::generation::{Edge, NodeReader};
use crate::storage::graph::{Scope, View};

/// A structural node lies at most this many links from its owner.
const MAX_OWNER_LINKS: usize = 2;
/// So many neighbours of a structural node are looked at for its owner.
const MAX_OWNER_CANDIDATES: usize = 8;

/// A matched node, with the links to the thing that it belongs to if it is structural.
#[derive(Clone)]
pub(super) struct Owned {
    pub node: NodeId,
    /// The links from the node to its owner.
    pub links: SmallVec<[Edge; MAX_OWNER_LINKS]>,
    /// The role of the node's text for its owner. It is [`Role::Other`] if there is no owner.
    pub role: Role,
}

impl Owned {
    /// Returns the owner, or the node itself if it has none.
    pub(super) fn thing(&self) -> NodeId {
        self.links.last().map_or(self.node, |link| link.to)
    }

    /// Returns the node, and then those on the way to its owner.
    pub(super) fn nodes(&self) -> impl Iterator<Item = NodeId> {
        std::iter::once(self.node).chain(self.links.iter().map(|link| link.to))
    }
}

/// Reads the links in the scope of one query, and remembers what it has worked out.
pub(super) struct Links<'a> {
    pub nodes: NodeReader<'a>,
    pub view: View<'a>,
    /// The numbers of links in a narrowed scope, which have to be counted.
    counts: HashMap<NodeId, usize>,
    costs: HashMap<[NodeId; 2], u32>,
}

impl<'a> Links<'a> {
    pub(super) fn new(nodes: NodeReader<'a>) -> Self {
        Self {
            nodes,
            view: View::new(&nodes.generation.graph, nodes.scope),
            counts: HashMap::default(),
            costs: HashMap::default(),
        }
    }

    /// Returns the number of a node's links in the scope.
    pub(super) fn count(&mut self, node: NodeId) -> Result<usize> {
        if matches!(self.view.scope, Scope::All) {
            return self.view.graph.degree(node);
        }
        if let Some(&known) = self.counts.get(&node) {
            return Ok(known);
        }
        let count = self.view.links_in_scope(node)?;
        self.counts.insert(node, count);
        Ok(count)
    }

    /// Follows a structural node to its owner, by the links of one source. The owner is a node that
    /// has it as a name, or else the only node that links to it.
    pub(super) fn owned(&mut self, node: NodeId, source: SourceId) -> Result<Owned> {
        let mut owned = Owned {
            node,
            links: SmallVec::new(),
            role: Role::Other,
        };
        while owned.links.len() < MAX_OWNER_LINKS
            && self.nodes.schema.is_structural(owned.thing())?
        {
            let is_new = |other| Ok(owned.nodes().all(|known| known != other));
            let incoming = self
                .nodes
                .incoming(owned.thing(), MAX_OWNER_CANDIDATES, is_new)?;
            let has_one_subject = incoming.iter().all(|link| link.to == incoming[0].to);
            let mut owners = Vec::new();
            for link in incoming.into_iter().filter(|link| link.source == source) {
                let role = self.nodes.role(&link)?;
                if role <= Role::Identifier || has_one_subject {
                    owners.push((role, cost::of_thing(self.count(link.to)?), link));
                }
            }
            let Some((role, _, link)) = owners.into_iter().min() else {
                break;
            };
            // A part of a name, such as a surname, is at best a further name of the thing.
            owned.role = if owned.links.is_empty() {
                role
            } else {
                role.max(Role::Alias)
            };
            owned.links.push(link);
        }
        Ok(owned)
    }

    /// Returns the cost of the cheapest link between two neighbours.
    pub(super) fn cost(&mut self, a: NodeId, b: NodeId) -> Result<u32> {
        let ends = [a.min(b), a.max(b)];
        if let Some(&known) = self.costs.get(&ends) {
            return Ok(known);
        }
        let schema = self.nodes.schema;
        let graph = self.view.graph;
        let is_structural = [schema.is_structural(a)?, schema.is_structural(b)?];
        let mut cheapest = cost::EMPTY_LINK;
        for source in self.view.sources_between(a, b)? {
            let shard = self.nodes.generation.shard(source)?;
            let resources = graph
                .resource_in(a, source)?
                .zip(graph.resource_in(b, source)?);
            let (a, b) = resources.ok_or_else(|| self.nodes.generation.disagreement())?;
            for (subject, object, subject_is_structural) in
                [(a, b, is_structural[0]), (b, a, is_structural[1])]
            {
                let statements = shard.statements_between(subject, object.into())?;
                for link in statements.filter(|statement| statement.is_link()) {
                    cheapest = cheapest.min(match schema.role(source, link.predicate)? {
                        Role::Identity => cost::IDENTITY_LINK,
                        Role::Administrative => cost::EMPTY_LINK,
                        Role::Broader if subject_is_structural => cost::EMPTY_LINK,
                        _ if is_structural.contains(&true) => cost::STRUCTURAL_LINK,
                        _ => cost::LINK,
                    });
                }
            }
        }
        self.costs.insert(ends, cheapest);
        Ok(cheapest)
    }
}
