//! A first look at an index: which sources share nodes, and which queries are worth trying.

use std::cmp::Reverse;

use itertools::Itertools;
use schemars::JsonSchema;
use serde::Serialize;

use super::{Index, examples};
use crate::base::error::Result;
use crate::read::generation::Generation;

const MAX_LINKS: usize = 5000;

/// How the sources of an index are connected, and some queries that have a plan.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Overview {
    /// The 5,000 pairs of sources that share the most nodes, and each source with its closest neighbour.
    /// Those that share the most come first.
    pub links: Vec<SourceOverlap>,
    /// Up to five queries that have a plan, each as its keywords.
    pub examples: Vec<Vec<String>>,
    /// Queries for `ask`: the `examples` of `sources.toml`, or else a few that are drawn from the index.
    pub questions: Vec<String>,
}

/// Two sources that share nodes.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct SourceOverlap {
    /// The names of the two sources.
    pub sources: [String; 2],
    /// How many nodes they share.
    pub nodes: u64,
}

impl Index {
    /// Lists the sources that share nodes, and draws example queries.
    ///
    /// The first call computes the overview, and later calls return the same one.
    ///
    /// ```
    /// # let index = keyroute::doctest::index();
    /// let closest = &index.overview()?.links[0];
    /// println!("{:?} share {} nodes", closest.sources, closest.nodes);
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn overview(&self) -> Result<&Overview> {
        let overview = self.overview.get_or_init(|| {
            let drawn = examples::draw(self)?;
            let given = &self.generation.manifest.examples;
            Ok(Overview {
                links: overlaps(&self.generation)?,
                examples: drawn.keywords,
                questions: if given.is_empty() {
                    drawn.questions
                } else {
                    given.clone()
                },
            })
        });
        overview.as_ref().map_err(Clone::clone)
    }
}

/// Counts the shared nodes of each pair of sources, and keeps the pairs with the most.
fn overlaps(generation: &Generation) -> Result<Vec<SourceOverlap>> {
    let mut pairs = Vec::new();
    let mut closest = Vec::new();
    for source in generation.sources() {
        let counts = generation.graph.shared_counts(source)?.into_iter();
        let own = counts
            .map(|(other, nodes)| (Reverse(nodes), [source.min(other), source.max(other)]))
            .collect_vec();
        closest.extend(own.iter().min().copied());
        // Each pair is met from both sides, and is kept from the lower one.
        pairs.extend(own.into_iter().filter(|(_, pair)| pair[0] == source));
    }
    let kept = pairs
        .into_iter()
        .k_smallest(MAX_LINKS)
        .chain(closest)
        .sorted()
        .dedup();
    let name = |source| generation.source_name(source).to_owned();
    Ok(kept
        .map(|(Reverse(nodes), pair)| SourceOverlap {
            sources: pair.map(name),
            nodes,
        })
        .collect())
}
