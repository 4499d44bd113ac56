//! Counts and prices the links of one query.

use foldhash::HashMap;

use super::cost::{self, Cost};
use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::language::lexicon::Role;
use crate::read::generation::NodeReader;
use crate::storage::graph::{Scope, View};

/// Reads the links in the scope of one query, and remembers what it has worked out.
pub(super) struct Links<'a> {
    pub nodes: NodeReader<'a>,
    pub view: View<'a>,
    /// The numbers of links in a narrowed scope, which have to be counted.
    counts: HashMap<NodeId, usize>,
    costs: HashMap<[NodeId; 2], Cost>,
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
            return self.view.links_in_scope(node);
        }
        if let Some(&known) = self.counts.get(&node) {
            return Ok(known);
        }
        let count = self.view.links_in_scope(node)?;
        self.counts.insert(node, count);
        Ok(count)
    }

    /// Returns the cost of the cheapest link between two neighbours.
    pub(super) fn cost(&mut self, a: NodeId, b: NodeId) -> Result<Cost> {
        let ends = [a.min(b), a.max(b)];
        if let Some(&known) = self.costs.get(&ends) {
            return Ok(known);
        }
        let schema = self.nodes.schema;
        let is_structural = [schema.is_structural(a)?, schema.is_structural(b)?];
        let mut cheapest = cost::EMPTY_LINK;
        for source in self.view.sources_between(a, b)? {
            let shard = self.nodes.generation.shard(source)?;
            let a = self.nodes.generation.resource_in(a, source)?;
            let b = self.nodes.generation.resource_in(b, source)?;
            for (subject, object, subject_is_structural) in
                [(a, b, is_structural[0]), (b, a, is_structural[1])]
            {
                let statements = shard.statements_between(subject, object.into())?;
                for link in statements.filter(|statement| statement.is_link()) {
                    cheapest = cheapest.min(match schema.role(source, link.predicate)? {
                        Role::Identity => cost::SHORT_STEP,
                        Role::Administrative => cost::EMPTY_LINK,
                        Role::Broader if subject_is_structural => cost::EMPTY_LINK,
                        _ => cost::of_link(is_structural),
                    });
                }
            }
        }
        self.costs.insert(ends, cheapest);
        Ok(cheapest)
    }
}
