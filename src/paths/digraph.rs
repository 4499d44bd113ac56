//! A source's triples as a directed graph of terms, with its strongly connected components and the
//! nodes at which paths start.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::numbering::Numbering;
use crate::error::Result;
use crate::ids::{PredicateId, ResourceId, TermId};
use crate::shard::Shard;

/// The graph whose paths are indexed. A triple whose subject is also its object can be on no path,
/// and is left out.
pub(super) struct Digraph {
    pub numbering: Numbering,
    /// For each resource, where its triples begin in `triples`.
    offsets: Vec<usize>,
    /// The object and predicate of each triple. Those of one subject are sorted by the object's
    /// column, so that a refresh does not change their order.
    triples: Vec<(TermId, PredicateId)>,
    /// For each resource, the number of its strongly connected component.
    components: Vec<u32>,
    /// The nodes at which paths start, sorted.
    pub starts: Vec<TermId>,
}

impl Digraph {
    pub(super) fn new(shard: &Shard, numbering: Numbering) -> Result<Self> {
        let (mut offsets, mut triples) = (vec![0], Vec::new());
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
            components: vec![0; shard.resources()],
            starts: Vec::new(),
        };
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

    /// Finds the components and the start nodes. Each component that no triple leads into has one
    /// start, which is its smallest IRI.
    fn find_starts(&mut self, shard: &Shard) -> Result<()> {
        let mut graph = DiGraph::<(), ()>::from_edges(
            self.pairs().map(|(subject, object)| (subject.0, object.0)),
        );
        while graph.node_count() < self.components.len() {
            graph.add_node(());
        }
        let components = kosaraju_scc(&graph);
        for (number, members) in (0..).zip(&components) {
            members
                .iter()
                .for_each(|member| self.components[member.index()] = number);
        }
        let mut is_entered = vec![false; components.len()];
        for (subject, object) in self.pairs() {
            is_entered[self.components[object.index()] as usize] |=
                !self.in_same_component(subject, object);
        }
        let sorted_position =
            |member: &NodeIndex| shard.position(ResourceId(member.index() as u32));
        for (members, _) in components
            .iter()
            .zip(is_entered)
            .filter(|(_, is_entered)| !is_entered)
        {
            let first =
                itertools::process_results(members.iter().map(sorted_position), |positions| {
                    positions.min()
                })?;
            let start = shard.resource_at(first.unwrap_or_default())?.into();
            if !self.triples_of(start).is_empty() {
                self.starts.push(start);
            }
        }
        self.starts.sort_unstable();
        Ok(())
    }
}
