//! A first look at an index: which sources share nodes, and which queries are worth trying.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashMap;
use itertools::Itertools;
use schemars::JsonSchema;
use serde::Serialize;

use super::{Index, examples};
use crate::base::error::Result;
use crate::base::ids::{NodeId, SourceId};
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
    let mut best = BinaryHeap::new();
    let mut closest = Vec::new();
    for_each_source_with_counts(generation, |source, counts| {
        let pair = |other: SourceId| [source.min(other), source.max(other)];
        let own = counts
            .iter()
            .map(|&(other, nodes)| (Reverse(nodes), pair(other)));
        closest.extend(own.clone().min());
        // Each pair is met from both sides, and is kept from the lower one.
        for ranked in own.filter(|(_, pair)| pair[0] == source) {
            if best.len() < MAX_LINKS {
                best.push(ranked);
            } else if let Some(mut worst) = best.peek_mut().filter(|worst| ranked < **worst) {
                *worst = ranked;
            }
        }
    })?;
    let kept = best.into_iter().chain(closest).sorted().dedup();
    let name = |source| generation.source_name(source).to_owned();
    Ok(kept
        .map(|(Reverse(nodes), pair)| SourceOverlap {
            sources: pair.map(name),
            nodes,
        })
        .collect())
}

/// Calls `each` with every source, and with how many nodes it shares with each other that has any of them.
fn for_each_source_with_counts(
    generation: &Generation,
    mut each: impl FnMut(SourceId, &[(SourceId, u64)]),
) -> Result<()> {
    let circles = Vec::from_iter(circles(generation)?);
    let mut circles_of = vec![Vec::new(); generation.sources().count()];
    for circle in &circles {
        for source in &circle.0 {
            circles_of[source.index()].push(circle);
        }
    }
    let mut totals = vec![0; circles_of.len()];
    let mut others = Vec::new();
    let mut counts = Vec::new();
    for (source, circles) in generation.sources().zip(circles_of) {
        for (sources, nodes) in circles {
            for &other in sources.iter().filter(|&&other| other != source) {
                if totals[other.index()] == 0 {
                    others.push(other);
                }
                totals[other.index()] += nodes;
            }
        }
        counts.clear();
        counts.extend(
            others
                .drain(..)
                .map(|it| (it, std::mem::take(&mut totals[it.index()]))),
        );
        each(source, &counts);
    }
    Ok(())
}

/// For each set of sources, how many nodes just those have. The nodes that many sources share tend to have the
/// same ones, so their pairs are then counted once.
fn circles(generation: &Generation) -> Result<HashMap<Vec<SourceId>, u64>> {
    let graph = &generation.graph;
    let mut circles = HashMap::default();
    let mut sources = Vec::new();
    for source in generation.sources() {
        // Only the last twin of a node points back, and it points to the first.
        for &[_, first] in graph.shared_by(source)?.iter().filter(|it| it[1] < it[0]) {
            sources.clear();
            graph.for_each_element(NodeId(first), |it| sources.push(graph.numbering.source(it)))?;
            match circles.get_mut(&sources) {
                Some(nodes) => *nodes += 1,
                None => circles.extend([(sources.clone(), 1)]),
            }
        }
    }
    Ok(circles)
}
