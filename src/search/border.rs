//! Which nodes the searched sources have in common, as the router's index knows it.

use foldhash::HashMap;
use smallvec::SmallVec;

use crate::error::Result;
use crate::generation::Generation;
use crate::ids::{ElementId, ResourceId, SourceId};

/// Places among the searched sources.
pub(super) type Holders = SmallVec<[usize; 4]>;

pub(super) struct Border<'a> {
    generation: &'a Generation,
    /// Ascending.
    sources: &'a [SourceId],
    known: HashMap<String, Holders>,
}

impl<'a> Border<'a> {
    pub(super) fn new(generation: &'a Generation, sources: &'a [SourceId]) -> Self {
        Self {
            generation,
            sources,
            known: HashMap::default(),
        }
    }

    fn holders_of(&self, element: ElementId) -> Result<Holders> {
        let graph = &self.generation.graph;
        let mut holders = Holders::new();
        graph.for_each_element(graph.node(element)?, |twin| {
            holders.extend(
                self.sources
                    .binary_search(&graph.numbering.source(twin))
                    .ok(),
            );
        })?;
        Ok(holders)
    }

    /// The elements of a source that another searched source has too.
    pub(super) fn of(&self, place: usize) -> Result<Vec<ResourceId>> {
        let graph = &self.generation.graph;
        let own = graph.numbering.range(self.sources[place]);
        let others = self
            .sources
            .iter()
            .filter(|&&source| source != self.sources[place]);
        let others: Vec<_> = others
            .map(|&source| graph.numbering.range(source))
            .collect();
        let is_searched = |twin: ElementId| {
            others
                .get(others.partition_point(|range| range.end <= twin.0))
                .is_some_and(|range| range.start <= twin.0)
        };
        let mut border = Vec::new();
        if !others.is_empty() {
            for &[element, next] in graph.shared_by(self.sources[place])? {
                if is_searched(ElementId(next))
                    || graph.has_twin(ElementId(element), is_searched)?
                {
                    border.push(ResourceId(element - own.start));
                }
            }
        }
        Ok(border)
    }

    /// The searched sources that have a node which the one at `place` has named.
    pub(super) fn holders(&mut self, place: usize, label: &str) -> Result<Holders> {
        if label.starts_with("_:") {
            return Ok(Holders::from_slice(&[place]));
        }
        if let Some(known) = self.known.get(label) {
            return Ok(known.clone());
        }
        let source = self.sources[place];
        let holders = match self.generation.shard(source)?.element(label)? {
            Some(resource) => {
                self.holders_of(self.generation.graph.numbering.element(source, resource))?
            }
            None => Holders::from_slice(&[place]),
        };
        self.known.insert(label.to_owned(), holders.clone());
        Ok(holders)
    }
}
