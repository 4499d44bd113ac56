//! Finds the nodes that the searched sources have in common, according to the dispatcher's index.
//!
//! The *border* of a source is the set of its nodes that another searched source has too. A path
//! can pass from one source into another only at such a node.

use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::corrected::CorrectedCopy;
use crate::base::error::Result;
use crate::base::ids::{ElementId, ResourceId, SourceId};
use crate::read::generation::Generation;

/// The sources that have a node, as indexes into the list of searched sources.
pub(super) type Holders = SmallVec<[usize; 4]>;

/// Looks up the shared nodes of one set of searched sources.
pub(super) struct Border<'a> {
    generation: &'a Generation,
    /// The searched sources, in ascending order.
    sources: &'a [SourceId],
    /// The elements of each of them.
    ranges: Vec<Range<u32>>,
    /// For each of them, the border nodes that the index does not know of.
    added: Vec<Vec<ResourceId>>,
    /// The results of [`Self::holders`] so far, by IRI.
    cache: HashMap<String, Holders>,
}

impl<'a> Border<'a> {
    pub(super) fn new(generation: &'a Generation, sources: &'a [SourceId]) -> Self {
        let numbering = &generation.graph.numbering;
        Self {
            ranges: sources.iter().map(|&it| numbering.range(it)).collect(),
            generation,
            sources,
            added: vec![Vec::new(); sources.len()],
            cache: HashMap::default(),
        }
    }

    /// Adds the nodes that a source shares because its endpoint has added links to them. `corrected`
    /// has an item for each searched source.
    pub(super) fn add_new_nodes(&mut self, corrected: &[Option<Arc<CorrectedCopy>>]) -> Result<()> {
        let iris = corrected.iter().flatten().flat_map(|copy| copy.new_iris());
        for iri in iris {
            let mut elements = Vec::new();
            for (source_index, copy) in corrected.iter().enumerate() {
                let element = match copy {
                    Some(copy) => copy.node(iri)?,
                    None => self
                        .generation
                        .shard(self.sources[source_index])?
                        .element(iri)?,
                };
                elements.extend(element.map(|element| (source_index, element)));
            }
            if elements.len() > 1 {
                self.cache
                    .insert(iri.clone(), elements.iter().map(|it| it.0).collect());
                for (source_index, element) in elements {
                    self.added[source_index].push(element);
                }
            }
        }
        Ok(())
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

    /// Returns the border of a source: its elements that another searched source has too.
    pub(super) fn of(&self, source_index: usize) -> Result<Vec<ResourceId>> {
        let graph = &self.generation.graph;
        let ranges = &self.ranges;
        let own = &ranges[source_index];
        let is_searched = |twin: ElementId| {
            ranges
                .get(ranges.partition_point(|range| range.end <= twin.0))
                .is_some_and(|range| range.start <= twin.0)
        };
        let mut border = self.added[source_index].clone();
        if ranges.len() > 1 {
            for &[element, next] in graph.shared_by(self.sources[source_index])? {
                if is_searched(ElementId(next))
                    || graph.has_twin(ElementId(element), is_searched)?
                {
                    border.push(ResourceId(element - own.start));
                }
            }
        }
        Ok(border)
    }

    /// Returns the searched sources that have the node which one of them calls `label`.
    pub(super) fn holders(&mut self, source_index: usize, label: &str) -> Result<Holders> {
        // A blank node belongs to one source only.
        if label.starts_with("_:") {
            return Ok(Holders::from_slice(&[source_index]));
        }
        if let Some(cache) = self.cache.get(label) {
            return Ok(cache.clone());
        }
        let source = self.sources[source_index];
        let holders = match self.generation.shard(source)?.element(label)? {
            Some(resource) => {
                self.holders_of(self.generation.graph.numbering.element(source, resource))?
            }
            // A peer may have newer data than this index's copy of its source.
            None => Holders::from_slice(&[source_index]),
        };
        self.cache.insert(label.to_owned(), holders.clone());
        Ok(holders)
    }
}
