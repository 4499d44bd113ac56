//! The parts and the variables of SPARQL's patterns and expressions.

use std::collections::BTreeSet;

use oxrdf::{NamedNodeRef, Variable};
use spargebra::algebra::{
    AggregateExpression, Expression, Function, GraphPattern, OrderExpression,
};
use spargebra::term::{NamedNodePattern, TermPattern};

pub(super) type Variables = BTreeSet<Variable>;

/// A predicate that no triple has.
pub(super) const NOTHING: NamedNodeRef<'_> = NamedNodeRef::new_unchecked("urn:keyroute:nothing");
/// No query can spell a variable that starts with this.
const HIDDEN: &str = "hidden ";

/// Returns the patterns and the expressions that are directly within a pattern.
pub(super) fn parts(pattern: &mut GraphPattern) -> (Vec<&mut GraphPattern>, Vec<&mut Expression>) {
    use GraphPattern::*;
    match pattern {
        Bgp { .. } | Path { .. } | Values { .. } => (vec![], vec![]),
        Join { left, right }
        | Lateral { left, right }
        | Union { left, right }
        | Minus { left, right } => (vec![left, right], vec![]),
        LeftJoin {
            left,
            right,
            expression,
        } => (vec![left, right], expression.iter_mut().collect()),
        Filter {
            inner,
            expr: expression,
        }
        | Extend {
            inner, expression, ..
        } => (vec![inner], vec![expression]),
        OrderBy { inner, expression } => {
            let keys = expression.iter_mut();
            let keys = keys.map(|(OrderExpression::Asc(key) | OrderExpression::Desc(key))| key);
            (vec![inner], keys.collect())
        }
        Group {
            inner, aggregates, ..
        } => {
            let arguments = aggregates
                .iter_mut()
                .filter_map(|(_, aggregate)| match aggregate {
                    AggregateExpression::FunctionCall { expr, .. } => Some(expr),
                    AggregateExpression::CountSolutions { .. } => None,
                });
            (vec![inner], arguments.collect())
        }
        Graph { inner, .. }
        | Project { inner, .. }
        | Distinct { inner }
        | Reduced { inner }
        | Slice { inner, .. }
        | Service { inner, .. } => (vec![inner], vec![]),
    }
}

/// Returns the expressions that are directly within an expression.
pub(super) fn operands(expression: &mut Expression) -> Vec<&mut Expression> {
    use Expression::*;
    match expression {
        NamedNode(_) | Literal(_) | Variable(_) | Bound(_) | Exists(_) => vec![],
        UnaryPlus(a) | UnaryMinus(a) | Not(a) => vec![a],
        Or(a, b)
        | And(a, b)
        | Equal(a, b)
        | SameTerm(a, b)
        | Greater(a, b)
        | GreaterOrEqual(a, b)
        | Less(a, b)
        | LessOrEqual(a, b)
        | Add(a, b)
        | Subtract(a, b)
        | Multiply(a, b)
        | Divide(a, b) => vec![a, b],
        If(a, b, c) => vec![a, b, c],
        In(a, list) => [&mut **a].into_iter().chain(list).collect(),
        Coalesce(list) | FunctionCall(_, list) => list.iter_mut().collect(),
    }
}

/// Returns the patterns of the outermost `EXISTS` tests within an expression.
pub(super) fn tested_patterns(expression: &mut Expression) -> Vec<&mut GraphPattern> {
    match expression {
        Expression::Exists(pattern) => vec![pattern],
        _ => Vec::from_iter(operands(expression).into_iter().flat_map(tested_patterns)),
    }
}

/// Returns the patterns that are directly within a pattern or within its expressions.
pub(super) fn inner_patterns(pattern: &mut GraphPattern) -> Vec<&mut GraphPattern> {
    let (mut patterns, expressions) = parts(pattern);
    patterns.extend(expressions.into_iter().flat_map(tested_patterns));
    patterns
}

/// Lists the tests that `&&` joins.
pub(super) fn add_conjuncts(test: &Expression, tests: &mut Vec<Expression>) {
    match test {
        Expression::And(a, b) => {
            add_conjuncts(a, tests);
            add_conjuncts(b, tests);
        }
        other => tests.push(other.clone()),
    }
}

/// Whether an expression may have another value each time.
pub(super) fn is_random(expression: &Expression) -> bool {
    fn has_random_call(expression: &mut Expression) -> bool {
        use Function::{BNode, Rand, StrUuid, Uuid};
        matches!(
            expression,
            Expression::FunctionCall(Rand | Uuid | StrUuid | BNode, _)
        ) || operands(expression).into_iter().any(has_random_call)
    }
    has_random_call(&mut expression.clone())
}

/// The variables that a solution of the pattern may bind.
pub(super) fn in_scope(pattern: &GraphPattern) -> Variables {
    let mut variables = Variables::new();
    pattern.on_in_scope_variable(|variable| {
        variables.insert(variable.clone());
    });
    variables
}

/// The variables that an expression reads, including those of its `EXISTS` patterns.
pub(super) fn read_by(expression: &Expression) -> Variables {
    let mut variables = Variables::new();
    add_read(&mut expression.clone(), &mut variables);
    variables
}

fn add_read(expression: &mut Expression, variables: &mut Variables) {
    match expression {
        Expression::Variable(variable) | Expression::Bound(variable) => {
            variables.insert(variable.clone());
        }
        Expression::Exists(pattern) => add_mentioned(pattern, variables),
        _ => operands(expression)
            .into_iter()
            .for_each(|it| add_read(it, variables)),
    }
}

/// Every variable that occurs anywhere in a pattern.
pub(super) fn mentioned(pattern: &GraphPattern) -> Variables {
    let mut variables = Variables::new();
    add_mentioned(&mut pattern.clone(), &mut variables);
    variables
}

fn add_mentioned(pattern: &mut GraphPattern, variables: &mut Variables) {
    variables.extend(in_scope(pattern));
    let (patterns, expressions) = parts(pattern);
    patterns
        .into_iter()
        .for_each(|it| add_mentioned(it, variables));
    expressions
        .into_iter()
        .for_each(|it| add_read(it, variables));
}

/// Variables that every solution of the pattern is known to bind.
pub(super) fn certain(pattern: &GraphPattern) -> Variables {
    always_bound(pattern, |leaf| match leaf {
        GraphPattern::Values {
            variables,
            bindings,
        } => {
            let is_full = |column: usize| bindings.iter().all(|row| row[column].is_some());
            let columns = (0..variables.len()).filter(|&column| is_full(column));
            columns.map(|column| variables[column].clone()).collect()
        }
        _ => in_scope(leaf),
    })
}

/// Variables that every solution of the pattern is known to bind to an IRI or a blank node.
pub(super) fn resources(pattern: &GraphPattern) -> Variables {
    always_bound(pattern, |leaf| {
        let GraphPattern::Bgp { patterns } = leaf else {
            return Variables::new();
        };
        let terms = patterns
            .iter()
            .flat_map(|triple| [triple.subject.clone(), triple.predicate.clone().into()]);
        let variables = terms.filter_map(|term| match term {
            TermPattern::Variable(variable) => Some(variable),
            _ => None,
        });
        variables.collect()
    })
}

/// Of the variables that `of_leaf` gives for triples, paths and `VALUES`, those that every solution has.
fn always_bound(pattern: &GraphPattern, of_leaf: fn(&GraphPattern) -> Variables) -> Variables {
    use GraphPattern::*;
    let certain = |pattern| always_bound(pattern, of_leaf);
    match pattern {
        Bgp { .. } | Path { .. } | Values { .. } => of_leaf(pattern),
        Join { left, right } | Lateral { left, right } => &certain(left) | &certain(right),
        Union { left, right } => &certain(left) & &certain(right),
        Graph {
            name: NamedNodePattern::Variable(name),
            inner,
        } => &certain(inner) | &[name.clone()].into(),
        Project { inner, variables }
        | Group {
            inner, variables, ..
        } => &certain(inner) & &variables.iter().cloned().collect(),
        LeftJoin { left: inner, .. }
        | Minus { left: inner, .. }
        | Filter { inner, .. }
        | Extend { inner, .. }
        | Graph { inner, .. }
        | OrderBy { inner, .. }
        | Distinct { inner }
        | Reduced { inner }
        | Slice { inner, .. } => certain(inner),
        Service { .. } => Variables::new(),
    }
}

/// A variable that no query can spell.
pub(super) fn hidden(name: impl std::fmt::Display) -> Variable {
    Variable::new_unchecked(format!("{HIDDEN}{name}"))
}

pub(super) fn is_hidden(variable: &Variable) -> bool {
    variable.as_str().starts_with(HIDDEN)
}
