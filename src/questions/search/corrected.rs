//! The links of a source as a search sees them: those of its shard, with what an endpoint has been
//! found to add and remove. Only a live source ever has such corrections.

use std::collections::BTreeSet;
use std::sync::Arc;

use foldhash::HashMap;

use crate::base::error::Result;
use crate::base::ids::ResourceId;
use crate::storage::shard::{Resource, Shard};

/// The subject, object and predicate of a link.
pub(super) type StatedLink = (ResourceId, ResourceId, String);

/// A shard and its corrections. A node that the shard lacks has an id after those of its elements.
#[derive(Clone)]
pub(super) struct CorrectedCopy {
    pub shard: Arc<Shard>,
    new_iris: Vec<String>,
    new_ids: HashMap<String, ResourceId>,
    added: BTreeSet<StatedLink>,
    removed: BTreeSet<StatedLink>,
    /// All the neighbours of each end of those links.
    neighbours: HashMap<ResourceId, BTreeSet<ResourceId>>,
}

impl CorrectedCopy {
    pub(super) fn new(shard: Arc<Shard>) -> Self {
        Self {
            shard,
            new_iris: Vec::new(),
            new_ids: HashMap::default(),
            added: BTreeSet::new(),
            removed: BTreeSet::new(),
            neighbours: HashMap::default(),
        }
    }

    pub(super) fn added(&self) -> usize {
        self.added.len()
    }

    pub(super) fn removed(&self) -> usize {
        self.removed.len()
    }

    pub(super) fn corrections(&self) -> usize {
        self.added() + self.removed()
    }

    pub(super) fn nodes(&self) -> usize {
        self.shard.elements() as usize + self.new_iris.len()
    }

    pub(super) fn new_iris(&self) -> &[String] {
        &self.new_iris
    }

    pub(super) fn is_new(&self, node: ResourceId) -> bool {
        node.0 >= self.shard.elements()
    }

    pub(super) fn resource(&self, node: ResourceId) -> Result<Resource> {
        match node.0.checked_sub(self.shard.elements()) {
            Some(new) => Ok(Resource::Iri(self.new_iris[new as usize].clone())),
            None => self.shard.resource(node),
        }
    }

    pub(super) fn node(&self, iri: &str) -> Result<Option<ResourceId>> {
        Ok(self.shard.element(iri)?.or(self.new_ids.get(iri).copied()))
    }

    /// Returns the node with an IRI, and adds it if there is none.
    pub(super) fn node_or_new(&mut self, iri: &str) -> Result<ResourceId> {
        if let Some(known) = self.node(iri)? {
            return Ok(known);
        }
        let node = ResourceId(self.nodes() as u32);
        self.new_iris.push(iri.to_owned());
        self.new_ids.insert(iri.to_owned(), node);
        Ok(node)
    }

    /// Calls `each` with a node's neighbours. One may come several times.
    #[inline(always)]
    pub(super) fn for_each_neighbour(
        &self,
        node: ResourceId,
        each: impl FnMut(ResourceId),
    ) -> Result<()> {
        match self.neighbours.get(&node) {
            Some(corrected) => corrected.iter().copied().for_each(each),
            None if self.is_new(node) => {}
            None => self.shard.summary.neighbours(node)?.for_each(each),
        }
        Ok(())
    }

    /// Returns the first of the predicates that link `subject` to `object`.
    pub(super) fn predicate(
        &self,
        subject: ResourceId,
        object: ResourceId,
    ) -> Result<Option<String>> {
        let mut predicates = Vec::new();
        if !self.is_new(subject) && !self.is_new(object) {
            predicates = self.shard.link_predicates(subject, object)?;
            predicates.retain(|it| !self.is_removed(&(subject, object, it.clone())));
        }
        let added = self.added.range((subject, object, String::new())..).next();
        let added = added.filter(|link| (link.0, link.1) == (subject, object));
        predicates.extend(added.map(|link| link.2.clone()));
        Ok(predicates.into_iter().min())
    }

    pub(super) fn is_removed(&self, link: &StatedLink) -> bool {
        self.removed.contains(link)
    }

    /// Adds a link that the shard lacks.
    pub(super) fn add(&mut self, link: StatedLink) -> Result<()> {
        let ends = [link.0, link.1];
        self.added.insert(link);
        self.update_neighbours(ends)
    }

    /// Removes a link of the shard.
    pub(super) fn remove(&mut self, link: StatedLink) -> Result<()> {
        let ends = [link.0, link.1];
        self.removed.insert(link);
        self.update_neighbours(ends)
    }

    /// Makes two nodes neighbours if any link is left between them, and otherwise not.
    fn update_neighbours(&mut self, [one, other]: [ResourceId; 2]) -> Result<()> {
        let predicate = self.predicate(one, other)?.or(self.predicate(other, one)?);
        let are_linked = one != other && predicate.is_some();
        for (node, neighbour) in [(one, other), (other, one)] {
            let mut neighbours = BTreeSet::new();
            match self.neighbours.remove(&node) {
                Some(known) => neighbours = known,
                None => self.for_each_neighbour(node, |it| neighbours.extend([it]))?,
            }
            if are_linked {
                neighbours.insert(neighbour);
            } else {
                neighbours.remove(&neighbour);
            }
            self.neighbours.insert(node, neighbours);
        }
        Ok(())
    }
}
