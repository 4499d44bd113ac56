//! Finds the links to show for a witness, so that every two of its matches are connected.

use itertools::Itertools;
use smallvec::SmallVec;

use crate::base::error::Result;
use crate::base::ids::{NodeId, SourceId};
use crate::storage::graph::{Scope, Searcher, View};

/// A link: two nodes, and a source that states it.
pub(super) type Hop = (NodeId, NodeId, SourceId);

/// Returns links that connect every two `nodes` within `distance`, or `None` if there are none.
///
/// The `known` paths come first. Any other is sought in the plan's `sources` and those that earlier
/// paths have added, as far as that is quick, and only then in all. That keeps the plan's `via` short, though not always minimal.
pub(super) fn connect_all<'p>(
    nodes: &[NodeId],
    known: impl IntoIterator<Item = &'p [NodeId]>,
    sources: &[SourceId],
    distance: u8,
    searcher: &mut Searcher<'_>,
) -> Result<Option<Vec<Hop>>> {
    let mut hops = Vec::new();
    let mut in_use = sources.to_vec();
    for path in known {
        add_path(path, &mut hops, &mut in_use, searcher.view)?;
    }
    for [&from, &to] in nodes.iter().array_combinations() {
        if are_connected(&hops, from, to, distance) {
            continue;
        }
        let scope = Scope::of(in_use.iter().copied());
        let view = View::new(searcher.view.graph, &scope);
        let mut path = Searcher {
            view,
            scratch: searcher.scratch,
        }
        .quick_path([from, to], distance)?;
        if path.is_none() {
            path = searcher.path([from, to], distance)?;
        }
        let Some(path) = path else {
            return Ok(None);
        };
        add_path(&path, &mut hops, &mut in_use, searcher.view)?;
    }
    // A later path may also connect a pair that an earlier one was found for, so each link is
    // dropped if the others do without it.
    for index in (0..hops.len()).rev() {
        let hop = hops.remove(index);
        if !nodes
            .iter()
            .array_combinations()
            .all(|[&a, &b]| are_connected(&hops, a, b, distance))
        {
            hops.insert(index, hop);
        }
    }
    Ok(Some(hops))
}

/// Adds the links of a path that `hops` lack, each from a source that is `in_use` if one states it.
fn add_path(
    path: &[NodeId],
    hops: &mut Vec<Hop>,
    in_use: &mut Vec<SourceId>,
    view: View<'_>,
) -> Result<()> {
    for (&a, &b) in path.iter().tuple_windows() {
        let link_sources = view.sources_between(a, b)?;
        let source = in_use
            .iter()
            .find(|source| link_sources.contains(source))
            .or(link_sources.first());
        if let Some(&source) = source.filter(|_| !are_connected(hops, a, b, 1)) {
            in_use.push(source);
            hops.push((a, b, source));
        }
    }
    Ok(())
}

/// Returns the most links between two of `nodes`, which `hops` must connect.
pub(super) fn greatest_distance(hops: &[Hop], nodes: &[NodeId]) -> u8 {
    let mut distance = 0;
    for [&a, &b] in nodes.iter().array_combinations() {
        while distance < u8::MAX && !are_connected(hops, a, b, distance) {
            distance += 1;
        }
    }
    distance
}

/// Returns whether `hops` contain a path of at most `limit` links between two nodes.
pub(super) fn are_connected(hops: &[Hop], from: NodeId, to: NodeId, limit: u8) -> bool {
    let mut reached = SmallVec::<[NodeId; 32]>::from_slice(&[from]);
    let mut ring = 0..1;
    for _ in 0..limit {
        if ring.is_empty() || reached.contains(&to) {
            break;
        }
        for (near, far) in hops.iter().flat_map(|&(a, b, _)| [(a, b), (b, a)]) {
            if reached[ring.clone()].contains(&near) && !reached.contains(&far) {
                reached.push(far);
            }
        }
        ring = ring.end..reached.len();
    }
    reached.contains(&to)
}
