//! A first look at an index: which sources share nodes, and which queries are worth trying.

use std::cmp::Reverse;
use std::time::Duration;

use foldhash::HashMap;
use itertools::Itertools;
use schemars::JsonSchema;
use serde::Serialize;

use super::Index;
use crate::error::Result;
use crate::eval::Generator;
use crate::generation::Generation;
use crate::ids::ElementId;
use crate::route::RouteOptions;

const MAX_LINKS: usize = 5000;
const MAX_EXAMPLES: usize = 5;
const MAX_EXAMPLE_KEYWORDS: usize = 3;
/// The examples are chosen among this many generated queries.
const CANDIDATE_QUERIES: usize = 60;

/// How the sources of an index are connected, and some queries that have a plan.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Overview {
    /// The 5,000 pairs of sources that share the most nodes, starting with the most.
    pub links: Vec<SourceOverlap>,
    /// Up to five queries drawn from the index, each as its keywords.
    pub examples: Vec<Vec<String>>,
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
            Ok(Overview {
                links: overlaps(&self.generation)?,
                examples: examples(self)?,
            })
        });
        overview.as_ref().map_err(Clone::clone)
    }
}

/// Counts the shared nodes of each pair of sources, and keeps the pairs with the most.
fn overlaps(generation: &Generation) -> Result<Vec<SourceOverlap>> {
    let graph = &generation.graph;
    let mut counts = HashMap::<_, u64>::default();
    for source in generation.sources() {
        for &[element, _] in graph.shared_by(source)? {
            graph.for_each_element(graph.node(ElementId(element))?, |other| {
                // Each pair of elements is met from both sides, and is counted from the lower one.
                if other.0 > element {
                    *counts
                        .entry([source, graph.numbering.source(other)])
                        .or_default() += 1;
                }
            })?;
        }
    }
    let largest = counts
        .into_iter()
        .map(|(pair, nodes)| (Reverse(nodes), pair))
        .k_smallest(MAX_LINKS);
    let name = |source| generation.source_name(source).to_owned();
    Ok(largest
        .map(|(Reverse(nodes), pair)| SourceOverlap {
            sources: pair.map(name),
            nodes,
        })
        .collect())
}

/// Generates short queries, and keeps those whose best plan spans the most sources.
fn examples(index: &Index) -> Result<Vec<Vec<String>>> {
    let options = RouteOptions {
        k: 1,
        timeout: Duration::from_millis(100),
        ..RouteOptions::default()
    };
    let mut generator = Generator::new(&index.generation, 1);
    let mut candidates = Vec::new();
    for _ in 0..CANDIDATE_QUERIES {
        let Some(query) = generator.next(false, options.timeout)? else {
            break;
        };
        let keywords = Vec::from_iter(query.keywords.into_iter().take(MAX_EXAMPLE_KEYWORDS));
        let best = index.route(&keywords, &options)?.plans.pop();
        candidates.extend(best.map(|plan| (Reverse(plan.sources.len()), keywords)));
    }
    candidates.sort_by_key(|&(source_count, _)| source_count);
    Ok(candidates
        .into_iter()
        .map(|(_, keywords)| keywords)
        .unique()
        .take(MAX_EXAMPLES)
        .collect())
}
