//! Turns a property path into joins and unions around its closures, as SPARQL 1.1, 18.4 defines it.
//!
//! The engine gives a path as many rows as suits the ends that are known, so that its count would
//! depend on the order of the joins.

use oxrdf::Variable;
use spargebra::algebra::{Expression, GraphPattern, PropertyPathExpression as Path};
use spargebra::term::{GroundTerm, TermPattern};

use crate::questions::query::patterns::{filtered, join, triple, union};

pub(super) fn expand(
    from: &TermPattern,
    path: &Path,
    to: &TermPattern,
    new_variable: &mut dyn FnMut() -> Variable,
) -> GraphPattern {
    match path {
        Path::NamedNode(predicate) => triple(from.clone(), predicate.clone(), to.clone()),
        Path::Reverse(path) => expand(to, path, from, new_variable),
        Path::Sequence(first, second) => {
            let middle = new_variable().into();
            join(
                expand(from, first, &middle, new_variable),
                expand(&middle, second, to, new_variable),
            )
        }
        Path::Alternative(first, second) => union(
            expand(from, first, to, new_variable),
            expand(from, second, to, new_variable),
        ),
        Path::NegatedPropertySet(excluded) => {
            let predicate = new_variable();
            let excluded = excluded.iter().cloned().map(Expression::from).collect();
            let is_excluded = Expression::In(Box::new(predicate.clone().into()), excluded);
            let any = triple(from.clone(), predicate, to.clone());
            filtered(any, Expression::Not(Box::new(is_excluded)))
        }
        Path::ZeroOrMore(_) | Path::OneOrMore(_) | Path::ZeroOrOne(_) => closure(from, path, to),
    }
}

/// A path of length zero leads from a constant to itself, which the engine allows only if the data has it.
fn closure(from: &TermPattern, path: &Path, to: &TermPattern) -> GraphPattern {
    let matches = |path: &Path| GraphPattern::Path {
        subject: from.clone(),
        path: path.clone(),
        object: to.clone(),
    };
    let (variable, constant) = match (from, to) {
        _ if !may_be_empty(path) => return matches(path),
        (TermPattern::Variable(_), TermPattern::Variable(_)) => return matches(path),
        (TermPattern::Variable(variable), constant)
        | (constant, TermPattern::Variable(variable)) => (variable, constant),
        _ if from == to => return GraphPattern::default(),
        _ => return matches(path),
    };
    let (term, expression): (GroundTerm, Expression) = match constant {
        TermPattern::NamedNode(iri) => (iri.clone().into(), iri.clone().into()),
        TermPattern::Literal(literal) => (literal.clone().into(), literal.clone().into()),
        _ => return matches(path),
    };
    let longer = match path {
        Path::ZeroOrMore(step) => matches(&Path::OneOrMore(step.clone())),
        _ => matches(path),
    };
    let is_back = Expression::SameTerm(Box::new(variable.clone().into()), Box::new(expression));
    let itself = GraphPattern::Values {
        variables: vec![variable.clone()],
        bindings: vec![vec![Some(term)]],
    };
    union(itself, filtered(longer, Expression::Not(Box::new(is_back))))
}

fn may_be_empty(path: &Path) -> bool {
    match path {
        Path::NamedNode(_) | Path::NegatedPropertySet(_) => false,
        Path::ZeroOrMore(_) | Path::ZeroOrOne(_) => true,
        Path::Reverse(path) | Path::OneOrMore(path) => may_be_empty(path),
        Path::Sequence(first, second) => may_be_empty(first) && may_be_empty(second),
        Path::Alternative(first, second) => may_be_empty(first) || may_be_empty(second),
    }
}
