//! The functions that keyroute adds to a query, and the engine that knows them.

use oxrdf::vocab::rdf;
use oxrdf::{Literal, NamedNode, Term};
use spareval::QueryEvaluator;
use spargebra::algebra::{Expression, Function};
use sparopt::algebra::Expression as EngineExpression;

use super::number::{Number, Operator};
use super::sort_key::SortKey;
use super::{meter, values};

/// A function that only a rewritten query calls.
#[derive(Clone, Copy)]
pub(super) struct Added {
    name: &'static str,
    run: fn(&[Term]) -> Option<Term>,
}

/// Returns its first argument, if the memory has room for it as many times as the second says. Without
/// a second, there must be room for its square.
pub(super) const CHECK_ROOM: Added = Added::new("check-room", |arguments| {
    let bytes = meter::bytes_of(arguments.first()?);
    let times = match arguments.get(1) {
        Some(Term::Literal(number)) => number.value().parse().ok()?,
        _ => bytes,
    };
    let needed = bytes.saturating_mul(times).min(meter::max_bytes());
    meter::keep(needed);
    meter::release(needed);
    arguments.first().cloned()
});
pub(super) const VALUE: Added = Added::new("value", |terms| terms.first().map(values::value));
pub(super) const COMPARABLE: Added =
    Added::new("comparable", |terms| terms.first().map(values::comparable));
pub(super) const SORT_KEY: Added = Added::new("sort-key", |terms| {
    Some(Literal::from(SortKey::of(terms.first()?).into_text()).into())
});
pub(super) const DATATYPE: Added = Added::new("datatype", |terms| {
    let literal = Literal::try_from(values::unsealed(terms.first()?.clone())).ok()?;
    Some(literal.datatype().into_owned().into())
});
pub(super) const SAME_TERM: Added = Added::new("same-term", |terms| {
    let [left, right] = terms.first_chunk()?.clone().map(values::unsealed);
    Some(Literal::from(left == right).into())
});
pub(super) const STRDT: Added = Added::new("strdt", |terms| match terms {
    [Term::Literal(text), Term::NamedNode(datatype)]
        if *text == Literal::from(text.value()) && *datatype != rdf::LANG_STRING =>
    {
        let literal = Literal::new_typed_literal(text.value(), datatype.clone());
        Some(values::sealed(literal.into()))
    }
    _ => None,
});
pub(super) const ADD: Added = Added::new("add", |terms| calculate(Operator::Add, terms));
pub(super) const SUBTRACT: Added =
    Added::new("subtract", |terms| calculate(Operator::Subtract, terms));
pub(super) const MULTIPLY: Added =
    Added::new("multiply", |terms| calculate(Operator::Multiply, terms));
pub(super) const DIVIDE: Added = Added::new("divide", |terms| calculate(Operator::Divide, terms));

impl Added {
    const fn new(name: &'static str, run: fn(&[Term]) -> Option<Term>) -> Self {
        Self { name, run }
    }

    pub(super) fn call(self, arguments: impl IntoIterator<Item = Expression>) -> Expression {
        let function = Function::Custom(iri(self.name));
        Expression::FunctionCall(function, Vec::from_iter(arguments))
    }
}

/// The IRI of an added function or aggregate.
pub(super) fn iri(name: impl std::fmt::Display) -> NamedNode {
    NamedNode::new_unchecked(format!("urn:keyroute:function:{name}"))
}

/// The engine, with the added functions. It has no handler for `SERVICE`.
pub(super) fn engine() -> QueryEvaluator {
    let added = [
        CHECK_ROOM, VALUE, COMPARABLE, SORT_KEY, DATATYPE, SAME_TERM, STRDT, ADD, SUBTRACT,
        MULTIPLY, DIVIDE,
    ];
    added.iter().fold(QueryEvaluator::new(), |engine, added| {
        engine.with_custom_function(iri(added.name), added.run)
    })
}

fn calculate(operator: Operator, terms: &[Term]) -> Option<Term> {
    let operands = terms.first_chunk::<2>()?;
    let [left, right] = operands.each_ref().map(|it| Number::of(&values::read(it)));
    if let (Some(left), Some(right)) = (left, right) {
        return left.apply(operator, right).map(Term::from);
    }
    let instant = |side: usize| values::instant(&values::read(&operands[side]));
    if operator == Operator::Subtract
        && let Some((end, start)) = instant(0).zip(instant(1))
    {
        return Some(Literal::from(end.checked_sub(start)?).into());
    }
    // The engine adds dates and durations, but its optimiser may put the duration first, which fails.
    let [left, right] = operands.each_ref().map(|term| {
        let literal = Literal::try_from(values::value(term)).ok()?;
        Some(Box::new(EngineExpression::Literal(literal)))
    });
    let expression = match operator {
        Operator::Add => EngineExpression::Add(left?, right?),
        Operator::Subtract => EngineExpression::Subtract(left?, right?),
        Operator::Multiply | Operator::Divide => return None,
    };
    QueryEvaluator::new().evaluate_expression(&expression, [])
}
