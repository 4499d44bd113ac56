//! A source's triples as a directed graph of terms, with its strongly connected components and the
//! nodes at which paths start.

use super::numbering::Numbering;
use crate::base::error::Result;
use crate::base::ids::{PredicateId, ResourceId, TermId};
use crate::storage::shard::Shard;
use crate::storage::store::Buffer;

/// Stands for the component of a resource that has none yet.
const NO_COMPONENT: u32 = u32::MAX;

/// The graph whose paths are indexed. A triple whose subject is also its object can be on no path,
/// and is left out.
pub(super) struct Digraph {
    pub numbering: Numbering,
    /// For each resource, where its triples begin in `triples`.
    offsets: Buffer<usize>,
    /// The object and predicate of each triple. Those of one subject are sorted by the object's
    /// column, so that a refresh does not change their order.
    triples: Buffer<(TermId, PredicateId)>,
    /// For each resource, one member of its strongly connected component, which names it.
    components: Buffer<u32>,
    /// The nodes at which paths start, sorted.
    pub starts: Buffer<TermId>,
}

impl Digraph {
    pub(super) fn new(shard: &Shard, numbering: Numbering) -> Result<Self> {
        let mut offsets = Buffer::filled(0, 1);
        let mut triples = Buffer::default();
        for subject in (0..shard.resources() as u32).map(ResourceId) {
            let own = shard
                .statements_of(subject)?
                .filter(|statement| statement.object != subject.into());
            triples.extend(own.map(|statement| (statement.object, statement.predicate)));
            triples[offsets[subject.index()]..]
                .sort_unstable_by_key(|&(object, predicate)| (numbering.column(object), predicate));
            offsets.push(triples.len());
        }
        let mut graph = Self {
            numbering,
            offsets,
            triples,
            components: Buffer::filled(NO_COMPONENT, shard.resources()),
            starts: Buffer::default(),
        };
        graph.find_components();
        graph.find_starts(shard)?;
        Ok(graph)
    }

    pub(super) fn triples_of(&self, subject: TermId) -> &[(TermId, PredicateId)] {
        match self.offsets.get(subject.index()..subject.index() + 2) {
            Some(&[start, end]) => &self.triples[start..end],
            _ => &[],
        }
    }

    /// Whether two terms are in the same strongly connected component.
    pub(super) fn in_same_component(&self, subject: TermId, object: TermId) -> bool {
        self.components.get(object.index()) == Some(&self.components[subject.index()])
    }

    /// Returns the subject and object of each triple whose object is a resource.
    fn pairs(&self) -> impl Iterator<Item = (TermId, TermId)> {
        let subjects = (0..self.components.len() as u32).map(TermId);
        let pairs = subjects.flat_map(|subject| {
            self.triples_of(subject)
                .iter()
                .map(move |triple| (subject, triple.0))
        });
        pairs.filter(|(_, object)| object.index() < self.components.len())
    }

    /// Finds the components by Tarjan's algorithm. It is written out here so that its stacks are
    /// buffers, which keep to the limit on memory.
    fn find_components(&mut self) {
        // For each resource, the lowest number of an unfinished resource that it is known to reach.
        // Resources are numbered from 1 as they are visited.
        let mut lowest = Buffer::filled(0_u32, self.components.len());
        // The resources on the current path, each with its number and its next triple.
        let mut path = Buffer::<(usize, u32, usize)>::default();
        let mut unfinished = Buffer::default();
        let mut visited = 0;
        for root in 0..self.components.len() {
            let mut entering = (lowest[root] == 0).then_some(root);
            while entering.is_some() || !path.is_empty() {
                if let Some(resource) = entering.take() {
                    visited += 1;
                    lowest[resource] = visited;
                    unfinished.push(resource);
                    path.push((resource, visited, self.offsets[resource]));
                }
                let top = path.len() - 1;
                let (resource, number, next) = path[top];
                if next == self.offsets[resource + 1] {
                    path.pop();
                    while lowest[resource] == number && self.components[resource] == NO_COMPONENT {
                        let member = unfinished.pop().unwrap_or(resource);
                        self.components[member] = resource as u32;
                    }
                    continue;
                }
                let object = self.triples[next].0.index();
                match lowest.get(object) {
                    // The triple is looked at again when its object is done.
                    Some(0) => entering = Some(object),
                    Some(&reached) if self.components[object] == NO_COMPONENT => {
                        lowest[resource] = reached.min(lowest[resource]);
                        path[top].2 += 1;
                    }
                    _ => path[top].2 += 1,
                }
            }
        }
    }

    /// Finds the start nodes. Each component that no triple leads into has one, which is its smallest
    /// IRI.
    fn find_starts(&mut self, shard: &Shard) -> Result<()> {
        let mut needs_no_start = Buffer::filled(false, self.components.len());
        for (subject, object) in self.pairs() {
            needs_no_start[self.components[object.index()] as usize] |=
                !self.in_same_component(subject, object);
        }
        for position in 0..shard.resources() {
            let start = TermId::from(shard.resource_at(position)?);
            let is_done = &mut needs_no_start[self.components[start.index()] as usize];
            if !std::mem::replace(is_done, true) && !self.triples_of(start).is_empty() {
                self.starts.push(start);
            }
        }
        self.starts.sort_unstable();
        Ok(())
    }
}
