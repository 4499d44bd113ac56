//! The counts from which `plan` estimates the work of a query.

use oxrdf::NamedNode;

use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::read::generation::NodeReader;
use crate::storage::graph::View;
use crate::storage::shard::{Resource, Shard};

/// How many of a node's neighbours are read to estimate which share of them a predicate links.
const NEIGHBOURS_SAMPLED: usize = 16;

/// Counts in the sources of a scope.
pub(super) struct Counts<'a>(pub NodeReader<'a>);

impl Counts<'_> {
    fn sum(&self, count: impl Fn(&Shard) -> Result<usize>) -> Result<f64> {
        let generation = self.0.generation;
        let sources = generation.sources().filter(|&it| self.0.scope.has(it));
        let counts = sources.map(|source| count(generation.shard(source)?));
        Ok(counts.sum::<Result<usize>>()? as f64)
    }

    /// Estimates how many nodes have the type `class`.
    pub(super) fn instances(&self, class: &NamedNode) -> Result<f64> {
        let class = Resource::Iri(class.as_str().to_owned());
        self.sum(|shard| match shard.find(&class)? {
            Some(id) => Ok(shard
                .classes()?
                .with_type(id)
                .map(|(members, _)| members.len())
                .sum()),
            None => Ok(0),
        })
    }

    /// Estimates how many nodes are subjects of `predicate`.
    pub(super) fn subjects(&self, predicate: &NamedNode) -> Result<f64> {
        self.sum(|shard| match shard.find_predicate(predicate.as_str())? {
            Some(id) => Ok(shard
                .classes()?
                .ranges_with_predicate(id)
                .map(|members| members.len())
                .sum()),
            None => Ok(0),
        })
    }

    /// Estimates how many triples with `predicate` have `node` as their object, or else as their subject.
    pub(super) fn links(
        &self,
        node: NodeId,
        predicate: &NamedNode,
        is_object: bool,
    ) -> Result<f64> {
        let generation = self.0.generation;
        let own = self.0.elements(node)?;
        let mut neighbours = Vec::new();
        View::new(&generation.graph, self.0.scope)
            .for_each_neighbour(node, |neighbour| neighbours.push(neighbour))?;
        neighbours.dedup();
        let stride = neighbours.len().div_ceil(NEIGHBOURS_SAMPLED).max(1);
        let mut linked = 0;
        for &neighbour in neighbours.iter().step_by(stride) {
            for (source, far) in self.0.elements(neighbour)? {
                let Some(&(_, near)) = own.iter().find(|own| own.0 == source) else {
                    continue;
                };
                let [subject, object] = if is_object { [far, near] } else { [near, far] };
                let shard = generation.shard(source)?;
                let id = shard.find_predicate(predicate.as_str())?;
                let mut stated = shard.statements_between(subject, object.into())?;
                if stated.any(|it| Some(it.predicate) == id) {
                    linked += stride;
                    break;
                }
            }
        }
        Ok(linked as f64)
    }
}
