//! Finds links that join every two matches of a witness.

use itertools::Itertools;

use crate::error::Result;
use crate::graph::{Scope, Searcher, View};
use crate::ids::{NodeId, SourceId};

/// Two nodes, and the source that links them.
pub(super) type Hop = (NodeId, NodeId, SourceId);

/// Joins every two nodes within `distance`, and borrows from as few sources as it easily can: a
/// path is sought among `sources` and those already borrowed from before any others.
pub(super) fn joining(
    nodes: &[NodeId],
    sources: &[SourceId],
    distance: u8,
    searcher: &mut Searcher<'_>,
) -> Result<Option<Vec<Hop>>> {
    let mut hops = Vec::new();
    let mut in_use = sources.to_vec();
    for [&from, &to] in nodes.iter().array_combinations() {
        if are_joined(&hops, from, to, distance) {
            continue;
        }
        let scope = Scope::of(in_use.iter().copied());
        let view = View::new(searcher.view.graph, &scope);
        let mut path = Searcher {
            view,
            scratch: searcher.scratch,
        }
        .path(from, to, distance)?;
        if path.is_none() {
            path = searcher.path(from, to, distance)?;
        }
        let Some(path) = path else {
            return Ok(None);
        };
        for (a, b) in path.into_iter().tuple_windows() {
            let stating = searcher.view.sources_between(a, b)?;
            let source = in_use
                .iter()
                .find(|source| stating.contains(source))
                .or(stating.first());
            if let Some(&source) = source.filter(|_| !are_joined(&hops, a, b, 1)) {
                in_use.push(source);
                hops.push((a, b, source));
            }
        }
    }
    // A later path may also join a pair that an earlier one was found for.
    for place in (0..hops.len()).rev() {
        let hop = hops.remove(place);
        if !nodes
            .iter()
            .array_combinations()
            .all(|[&a, &b]| are_joined(&hops, a, b, distance))
        {
            hops.insert(place, hop);
        }
    }
    Ok(Some(hops))
}

fn are_joined(hops: &[Hop], from: NodeId, to: NodeId, limit: u8) -> bool {
    let mut reached = vec![from];
    for _ in 0..limit {
        let ends = hops.iter().flat_map(|&(a, b, _)| [(a, b), (b, a)]);
        let next = ends.filter(|(near, far)| reached.contains(near) && !reached.contains(far));
        reached.extend(next.map(|(_, far)| far).collect_vec());
    }
    reached.contains(&to)
}
