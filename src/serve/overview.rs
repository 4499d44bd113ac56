//! What does a newcomer see of an index: which sources share nodes, and what is worth asking?

use std::cmp::Reverse;
use std::time::Duration;

use foldhash::HashMap;
use itertools::Itertools;
use serde::Serialize;

use crate::error::Result;
use crate::eval::Generator;
use crate::generation::Generation;
use crate::ids::ElementId;
use crate::{Index, RouteOptions};

const MAX_LINKS: usize = 5000;
const EXAMPLES: usize = 5;
const QUERIES_TRIED: usize = 60;

#[derive(Serialize)]
pub(super) struct Overview {
    /// The strongest first.
    links: Vec<Sharing>,
    examples: Vec<Vec<String>>,
}

#[derive(Serialize)]
struct Sharing {
    sources: [String; 2],
    nodes: u64,
}

impl Overview {
    pub(super) fn of(index: &Index) -> Result<Self> {
        Ok(Self {
            links: sharing(index.generation())?,
            examples: examples(index)?,
        })
    }
}

fn sharing(generation: &Generation) -> Result<Vec<Sharing>> {
    let graph = &generation.graph;
    let mut counts = HashMap::<_, u64>::default();
    for source in generation.sources() {
        for &[element, _] in graph.shared_by(source)? {
            graph.for_each_element(graph.node(ElementId(element))?, |twin| {
                if twin.0 > element {
                    *counts
                        .entry([source, graph.numbering.source(twin)])
                        .or_default() += 1;
                }
            })?;
        }
    }
    let strongest = counts
        .into_iter()
        .map(|(pair, nodes)| (Reverse(nodes), pair))
        .k_smallest(MAX_LINKS);
    let name = |source| generation.source_name(source).to_owned();
    Ok(strongest
        .map(|(Reverse(nodes), pair)| Sharing {
            sources: pair.map(name),
            nodes,
        })
        .collect())
}

/// Short queries whose best plan spans the most sources.
fn examples(index: &Index) -> Result<Vec<Vec<String>>> {
    let options = RouteOptions {
        k: 1,
        timeout: Duration::from_millis(100),
        ..RouteOptions::default()
    };
    let (mut generator, mut found) = (Generator::new(index.generation(), 1), Vec::new());
    for _ in 0..QUERIES_TRIED {
        let Some(query) = generator.next(false, options.timeout)? else {
            break;
        };
        let keywords = Vec::from_iter(query.keywords.into_iter().take(3));
        let best = index.route(&keywords, &options)?.plans.pop();
        found.extend(best.map(|plan| (Reverse(plan.sources.len()), keywords)));
    }
    found.sort_by_key(|&(span, _)| span);
    Ok(found
        .into_iter()
        .map(|(_, keywords)| keywords)
        .unique()
        .take(EXAMPLES)
        .collect())
}
