//! Finds the nodes that are one thing, by `owl:sameAs` and its kin.
//!
//! The things of all sources are stored. Those of a narrower scope are worked out by the same rules.

use std::sync::{Arc, Mutex};

use fixedbitset::FixedBitSet;
use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::NodeReader;
use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::base::panics::lock;
use crate::storage::graph::Scope;
use crate::storage::schema::{ThingId, ThingNodes};

/// [`ScopedThings`] starts afresh once it holds this many nodes.
const MAX_REMEMBERED_NODES: usize = 1 << 16;

/// The things that have been worked out for the scope that was last asked about, under each of their nodes.
/// A query tends to ask for every node of a thing, which would otherwise take the square of its size.
#[derive(Default)]
pub(super) struct ScopedThings(Mutex<Remembered>);

#[derive(Default)]
struct Remembered {
    sources: FixedBitSet,
    things: HashMap<u32, Arc<[u32]>>,
}

impl ScopedThings {
    fn get(&self, sources: &FixedBitSet, node: NodeId) -> Option<Arc<[u32]>> {
        let known = lock(&self.0);
        let nodes = known.things.get(&node.0);
        nodes.filter(|_| known.sources == *sources).cloned()
    }

    fn add(&self, sources: &FixedBitSet, things: &[Arc<[u32]>]) {
        let mut known = lock(&self.0);
        if known.sources != *sources || known.things.len() > MAX_REMEMBERED_NODES {
            known.sources.clone_from(sources);
            known.things.clear();
        }
        for nodes in things {
            let entries = nodes.iter().map(|&node| (node, Arc::clone(nodes)));
            known.things.extend(entries);
        }
    }
}

impl<'a> NodeReader<'a> {
    /// The thing that a node is one node of.
    #[inline]
    pub(crate) fn thing(self, node: NodeId) -> Result<ThingId> {
        let row = self.schema.cards.row(node)?;
        match self.scope {
            Scope::Only(sources) if row.has_identity_links() => {
                Ok(ThingId(self.derive_thing(sources, node)?[0]))
            }
            _ => Ok(row.thing(node)),
        }
    }

    pub(crate) fn nodes_of(self, thing: ThingId) -> Result<ThingNodes<'a>> {
        let first = NodeId(thing.0);
        match self.scope {
            Scope::Only(sources) if self.schema.cards.row(first)?.has_identity_links() => {
                self.derive_thing(sources, first).map(ThingNodes::Derived)
            }
            _ => self.schema.cards.nodes_of(thing),
        }
    }

    /// The nodes of a node's thing, by the `sources` of the scope alone.
    fn derive_thing(self, sources: &FixedBitSet, node: NodeId) -> Result<Arc<[u32]>> {
        let remembered = &self.generation.scoped_things;
        if let Some(nodes) = remembered.get(sources, node) {
            return Ok(nodes);
        }
        let rules = self.rules();
        let mut seen = HashSet::from_iter([node]);
        let chained = rules.chained(node, |other| seen.insert(other))?;
        let mut members = rules.things(&chained, self.generation.lexicon()?)?;
        members.sort_by_key(|&(_, thing)| thing);
        let things = members.chunk_by(|a, b| a.1 == b.1);
        let things = things.map(|members| Arc::from_iter(members.iter().map(|it| it.0.0)));
        let things = things.collect_vec();
        remembered.add(sources, &things);
        let own = things.into_iter().find(|nodes| nodes.contains(&node.0));
        own.ok_or_else(|| self.generation.disagreement())
    }

    /// The other nodes that are the same thing as `node`.
    pub(crate) fn same(self, node: NodeId) -> Result<Vec<NodeId>> {
        let nodes = self.nodes_of(self.thing(node)?)?;
        let others = nodes.iter().copied().filter(|&other| other != node.0);
        Ok(others.map(NodeId).collect())
    }

    /// A node, and then the others that are the same thing.
    pub(crate) fn with_same(self, node: NodeId) -> Result<Vec<NodeId>> {
        let mut nodes = self.same(node)?;
        nodes.insert(0, node);
        Ok(nodes)
    }
}
