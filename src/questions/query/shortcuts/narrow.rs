//! Hands a filter on a value down to the triple patterns that bind it.

use std::collections::BTreeMap;

use oxrdf::Variable;
use spargebra::algebra::{Expression, GraphPattern};
use spargebra::term::{NamedNodePattern, TermPattern};

use super::passing::passing;
use crate::base::error::Result;
use crate::questions::query::dataset::Dataset;
use crate::questions::query::walk;
use crate::questions::query::wanted::Wanted;

/// Gives each triple pattern whose object is filtered a predicate of its own, under which the dataset
/// offers only the triples that may pass.
pub(super) fn narrow_filtered(pattern: &mut GraphPattern, dataset: &mut Dataset<'_>) -> Result<()> {
    for inner in walk::inner_patterns(pattern) {
        narrow_filtered(inner, dataset)?;
    }
    match pattern {
        GraphPattern::Filter { expr: test, inner }
        | GraphPattern::LeftJoin {
            right: inner,
            expression: Some(test),
            ..
        } => narrow(inner, &wanted_by(test), dataset),
        _ => Ok(()),
    }
}

fn wanted_by(test: &Expression) -> BTreeMap<Variable, Wanted> {
    let mut tests = Vec::new();
    walk::add_conjuncts(test, &mut tests);
    let mut all = BTreeMap::new();
    for (variable, wanted) in tests.iter().filter_map(passing) {
        let both = match (all.remove(variable), wanted) {
            (Some(Wanted::Values(earlier)), Wanted::Values(later)) => {
                Wanted::Values(earlier.and(later))
            }
            (Some(earlier), Wanted::Containing(_)) => earlier,
            (_, later) => later,
        };
        all.insert(variable.clone(), both);
    }
    all
}

/// Visits the triple patterns whose matches reach the filter with their variables, and have no other effect.
fn narrow(
    pattern: &mut GraphPattern,
    wanted: &BTreeMap<Variable, Wanted>,
    dataset: &mut Dataset<'_>,
) -> Result<()> {
    use GraphPattern::*;
    match pattern {
        Bgp { patterns } => {
            for triple in patterns {
                if let NamedNodePattern::NamedNode(predicate) = &mut triple.predicate
                    && let TermPattern::Variable(object) = &triple.object
                    && let Some(wanted) = wanted.get(object)
                {
                    *predicate = dataset.narrowed(predicate, wanted)?;
                }
            }
            Ok(())
        }
        Join { left, right } | Union { left, right } => {
            narrow(left, wanted, dataset)?;
            narrow(right, wanted, dataset)
        }
        LeftJoin { left: inner, .. }
        | Minus { left: inner, .. }
        | Filter { inner, .. }
        | Extend { inner, .. }
        | Graph { inner, .. } => narrow(inner, wanted, dataset),
        _ => Ok(()),
    }
}
