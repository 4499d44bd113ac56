//! Builds the patterns of a rewritten query.

use oxrdf::Variable;
use spargebra::algebra::{Expression, GraphPattern};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

pub(super) fn triple(
    subject: impl Into<TermPattern>,
    predicate: impl Into<NamedNodePattern>,
    object: impl Into<TermPattern>,
) -> GraphPattern {
    GraphPattern::Bgp {
        patterns: vec![TriplePattern {
            subject: subject.into(),
            predicate: predicate.into(),
            object: object.into(),
        }],
    }
}

pub(super) fn join(left: GraphPattern, right: GraphPattern) -> GraphPattern {
    GraphPattern::Join {
        left: Box::new(left),
        right: Box::new(right),
    }
}

pub(super) fn union(left: GraphPattern, right: GraphPattern) -> GraphPattern {
    GraphPattern::Union {
        left: Box::new(left),
        right: Box::new(right),
    }
}

/// Evaluates `right` once for each row of `left`, with that row's bindings.
pub(super) fn lateral(left: GraphPattern, right: GraphPattern) -> GraphPattern {
    GraphPattern::Lateral {
        left: Box::new(left),
        right: Box::new(right),
    }
}

pub(super) fn filtered(rows: GraphPattern, expr: Expression) -> GraphPattern {
    let inner = Box::new(rows);
    GraphPattern::Filter { expr, inner }
}

pub(super) fn extend(
    rows: GraphPattern,
    variable: Variable,
    expression: Expression,
) -> GraphPattern {
    GraphPattern::Extend {
        inner: Box::new(rows),
        variable,
        expression,
    }
}

pub(super) fn project(
    variables: impl IntoIterator<Item = Variable>,
    rows: GraphPattern,
) -> GraphPattern {
    GraphPattern::Project {
        inner: Box::new(rows),
        variables: variables.into_iter().collect(),
    }
}

/// Matches a pattern in the named graph `name`.
pub(super) fn within(name: NamedNodePattern, pattern: GraphPattern) -> GraphPattern {
    let inner = Box::new(pattern);
    GraphPattern::Graph { name, inner }
}
