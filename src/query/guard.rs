//! Refuses the queries that must not run, and rewrites the parts that could escape the [`meter`].

use oxrdf::{Literal, NamedNode, Term};
use spareval::QueryEvaluator;
use spargebra::algebra::{
    AggregateExpression, AggregateFunction, Expression, Function, GraphPattern,
};
use spargebra::term::TermPattern;

use super::{meter, walk};
use crate::error::{Error, Result};

/// The engine's own optimiser cannot be interrupted, and its time grows with the cube of the patterns.
const MAX_PATTERNS: usize = 400;
const MAX_EXPRESSIONS: usize = 20_000;

/// Returns its first argument, if the memory has room for it as many times as the second says. Without
/// a second, there must be room for its square.
const CHECK_ROOM: &str = "urn:keyroute:function:check-room";
/// Returns its first argument, whose length counts as memory in use, with as many bytes as the second says.
const KEEP: &str = "urn:keyroute:function:keep";

/// The engine, with the functions that [`prepare`] adds to a query. It has no handler for `SERVICE`.
pub(super) fn engine() -> QueryEvaluator {
    let number = |term: Option<&Term>| match term {
        Some(Term::Literal(number)) => number.value().parse::<usize>().ok(),
        _ => None,
    };
    QueryEvaluator::new()
        .with_custom_function(NamedNode::new_unchecked(CHECK_ROOM), move |arguments| {
            let bytes = meter::bytes_of(arguments.first()?);
            let needed = bytes.saturating_mul(number(arguments.get(1)).unwrap_or(bytes));
            let needed = needed.min(meter::max_bytes());
            meter::keep(needed);
            meter::release(needed);
            arguments.first().cloned()
        })
        .with_custom_function(NamedNode::new_unchecked(KEEP), move |arguments| {
            meter::keep(
                meter::bytes_of(arguments.first()?).saturating_add(number(arguments.get(1))?),
            );
            arguments.first().cloned()
        })
}

/// Checks and rewrites the pattern of a query. Its results stay the same.
pub(super) fn prepare(pattern: &mut GraphPattern) -> Result<()> {
    Guard::default().pattern(pattern)
}

/// Counts what has been visited.
#[derive(Default)]
struct Guard {
    patterns: usize,
    expressions: usize,
    marks: usize,
}

impl Guard {
    fn pattern(&mut self, pattern: &mut GraphPattern) -> Result<()> {
        self.patterns += match pattern {
            GraphPattern::Bgp { patterns } => patterns.len(),
            GraphPattern::Join { .. } | GraphPattern::Union { .. } => 0,
            _ => 1,
        };
        if self.patterns > MAX_PATTERNS {
            return Err(too_large(MAX_PATTERNS, "patterns"));
        }
        let (patterns, expressions) = walk::parts(pattern);
        patterns.into_iter().try_for_each(|it| self.pattern(it))?;
        expressions
            .into_iter()
            .try_for_each(|it| self.expression(it))?;
        match pattern {
            GraphPattern::Service { .. } => {
                return Err(Error::input(
                    "SERVICE is refused, as a query never fetches anything; name a source with GRAPH <urn:keyroute:source:NAME>",
                ));
            }
            GraphPattern::Bgp { patterns } => {
                for triple in patterns {
                    name_blank(&mut triple.subject);
                    name_blank(&mut triple.object);
                }
            }
            GraphPattern::Path {
                subject, object, ..
            } => {
                name_blank(subject);
                name_blank(object);
            }
            GraphPattern::Join { left, right }
            | GraphPattern::Lateral { left, right }
            | GraphPattern::LeftJoin { left, right, .. } => {
                self.mark(left);
                self.mark(right);
            }
            GraphPattern::Group { aggregates, .. } => {
                for (_, aggregate) in aggregates {
                    if let AggregateExpression::FunctionCall {
                        name: AggregateFunction::GroupConcat { separator },
                        expr,
                        ..
                    } = aggregate
                    {
                        wrap(expr, KEEP, Some(separator.as_ref().map_or(1, String::len)));
                    }
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Binds a hidden variable in rows that may be empty, as the meter sees a row only by its terms.
    fn mark(&mut self, pattern: &mut GraphPattern) {
        if !matches!(pattern, GraphPattern::Bgp { .. }) && walk::certain(pattern).is_empty() {
            self.marks += 1;
            *pattern = GraphPattern::Extend {
                inner: Box::new(std::mem::take(pattern)),
                variable: walk::hidden(format_args!("mark {}", self.marks)),
                expression: Literal::from(true).into(),
            };
        }
    }

    fn expression(&mut self, expression: &mut Expression) -> Result<()> {
        self.expressions += 1;
        if self.expressions > MAX_EXPRESSIONS {
            return Err(too_large(MAX_EXPRESSIONS, "operators and operands"));
        }
        walk::operands(expression)
            .into_iter()
            .try_for_each(|it| self.expression(it))?;
        // These two functions can make a text that is far longer than their arguments.
        match expression {
            Expression::Exists(pattern) => self.pattern(pattern)?,
            Expression::FunctionCall(Function::Concat, arguments) => {
                let count = arguments.len();
                arguments
                    .iter_mut()
                    .for_each(|it| wrap(it, CHECK_ROOM, Some(count)));
            }
            Expression::FunctionCall(Function::Replace, arguments) => match &mut arguments[..] {
                [text, _, Expression::Literal(replacement), ..] => {
                    wrap(text, CHECK_ROOM, Some(replacement.value().len() + 1));
                }
                [text, _, replacement, ..] => {
                    wrap(text, CHECK_ROOM, None);
                    wrap(replacement, CHECK_ROOM, None);
                }
                _ => {}
            },
            _ => {}
        }
        Ok(())
    }
}

fn too_large(limit: usize, what: &str) -> Error {
    Error::input(format_args!(
        "the query has over {limit} {what}; divide it, or list terms with VALUES"
    ))
}

/// Turns a blank node into the variable that it acts as.
fn name_blank(term: &mut TermPattern) {
    if let TermPattern::BlankNode(blank) = term {
        *term = walk::hidden(blank).into();
    }
}

/// Makes an expression the first argument of one of our functions.
fn wrap(expression: &mut Expression, function: &str, number: Option<usize>) {
    let inner = std::mem::replace(expression, Literal::from(true).into());
    let number = number.map(|number| Literal::from(number as u64).into());
    *expression = Expression::FunctionCall(
        Function::Custom(NamedNode::new_unchecked(function)),
        [inner].into_iter().chain(number).collect(),
    );
}
