//! Makes `GRAPH` match its pattern in each named graph on its own, as SPARQL 1.1, 18.6 defines it.
//!
//! The engine only writes the graph's name into each triple pattern. That is fast, but it is wrong
//! for a subquery, for `MINUS` and `VALUES`, and where the pattern reads the graph's variable.

use std::mem::take;

use itertools::Itertools;
use oxrdf::{NamedNode, Variable};
use spargebra::algebra::{GraphPattern, PropertyPathExpression as Path};
use spargebra::term::NamedNodePattern;

use crate::base::error::Result;
use crate::questions::query::patterns::{join, union, within};
use crate::questions::query::{meter, walk};

/// About what a pattern takes in the engine, for each byte of its text.
const BYTES_PER_BYTE_OF_TEXT: usize = 32;

pub(super) fn scope(
    name: &NamedNodePattern,
    mut inner: GraphPattern,
    named_graphs: &dyn Fn() -> Vec<NamedNode>,
) -> Result<GraphPattern> {
    anchor_parts(&mut inner);
    anchor(&mut inner);
    let NamedNodePattern::Variable(variable) = name else {
        return Ok(within(name.clone(), inner));
    };
    if takes_variable(&mut inner, variable) {
        list_pairs_once(&mut inner);
        return Ok(within(name.clone(), inner));
    }
    let bytes = inner.to_string().len() * BYTES_PER_BYTE_OF_TEXT;
    let naming = |bindings| GraphPattern::Values {
        variables: vec![variable.clone()],
        bindings,
    };
    let mut copies = Vec::new();
    for graph in named_graphs() {
        meter::keep(bytes);
        meter::spend(0)?;
        let name = naming(vec![vec![Some(graph.clone().into())]]);
        copies.push(join(name, within(graph.into(), inner.clone())));
    }
    let all = copies.into_iter().tree_reduce(union);
    Ok(all.unwrap_or_else(|| naming(Vec::new())))
}

/// Whether writing the variable into each triple pattern is the same as trying each graph.
fn takes_variable(pattern: &mut GraphPattern, graph: &Variable) -> bool {
    let is_safe = match pattern {
        GraphPattern::Bgp { .. } | GraphPattern::Path { .. } | GraphPattern::Join { .. } => true,
        GraphPattern::Project { .. } | GraphPattern::Slice { .. } => false,
        GraphPattern::Minus { left, right }
            if walk::certain(left).is_disjoint(&walk::certain(right)) =>
        {
            false
        }
        _ => !walk::mentioned(pattern).contains(graph),
    };
    is_safe
        && walk::inner_patterns(pattern)
            .into_iter()
            .all(|inner| takes_variable(inner, graph))
}

/// Whether each row of a pattern comes from a match in the graph, so that it has the graph's name.
fn is_anchored(pattern: &GraphPattern) -> bool {
    use GraphPattern::*;
    match pattern {
        Join { left, right } => is_anchored(left) || is_anchored(right),
        Values { .. } | Graph { .. } => false,
        Project { .. } | Distinct { .. } | Reduced { .. } | Slice { .. } => false,
        _ => true,
    }
}

/// Joins a pattern that reads no triple with the empty pattern, which has a row for each graph.
fn anchor(pattern: &mut GraphPattern) {
    if !is_anchored(pattern) {
        *pattern = join(GraphPattern::default(), take(pattern));
    }
}

fn anchor_parts(pattern: &mut GraphPattern) {
    let is_join = matches!(pattern, GraphPattern::Join { .. });
    if !is_join && !is_anchored(pattern) {
        return;
    }
    for inner in walk::inner_patterns(pattern) {
        anchor_parts(inner);
        if !is_join {
            anchor(inner);
        }
    }
}

/// Between two known nodes in an unknown graph, the engine gives a closure a row for each first step.
/// It removes such repeats from an alternative.
fn list_pairs_once(pattern: &mut GraphPattern) {
    if let GraphPattern::Path { path, .. } = pattern {
        let nothing = Path::NamedNode(walk::NOTHING.into_owned());
        *path = Path::Alternative(Box::new(path.clone()), Box::new(nothing));
    }
    walk::inner_patterns(pattern)
        .into_iter()
        .for_each(list_pairs_once);
}
