//! Rewrites a query, so that the engine gives the results that SPARQL 1.1 defines for it.
//!
//! This file has what concerns groups, order and random numbers. `expressions` keeps literals as they
//! are written, `paths` counts the rows of property paths right, and `graphs` gives `GRAPH` its scope.

mod expressions;
mod graphs;
mod paths;

use std::mem::take;

use oxrdf::{Literal, NamedNode, Variable};
use spareval::QueryEvaluator;
use spargebra::algebra::{
    AggregateExpression, AggregateFunction, Expression, Function, GraphPattern, OrderExpression,
};

use super::aggregate::{Accumulator, NO_VALUE};
use super::functions;
use super::patterns::{extend, filtered, project};
use super::walk::{self, is_random};
use crate::base::error::Result;
use expressions::Operands;

/// Rewrites the pattern of a query whose dataset has these named graphs. Returns the engine that can run it.
pub(super) fn mend(
    pattern: &mut GraphPattern,
    named_graphs: &dyn Fn() -> Vec<NamedNode>,
) -> Result<QueryEvaluator> {
    let mut mender = Mender {
        engine: functions::engine(),
        named_graphs,
        names: 0,
    };
    mender.pattern(pattern)?;
    Ok(mender.engine)
}

struct Mender<'a> {
    engine: QueryEvaluator,
    named_graphs: &'a dyn Fn() -> Vec<NamedNode>,
    /// How many variables and aggregates have been named.
    names: usize,
}

impl Mender<'_> {
    fn new_variable(&mut self) -> Variable {
        self.names += 1;
        walk::hidden(format_args!("value {}", self.names))
    }

    /// Binds an expression to a new variable in each row of `pattern`.
    fn bind(&mut self, pattern: &mut GraphPattern, expression: Expression) -> Expression {
        let variable = self.new_variable();
        *pattern = extend(take(pattern), variable.clone(), expression);
        variable.into()
    }

    fn pattern(&mut self, pattern: &mut GraphPattern) -> Result<()> {
        let operands = Operands::of_rows(pattern);
        for inner in walk::inner_patterns(pattern) {
            self.pattern(inner)?;
        }
        match pattern {
            GraphPattern::Path {
                subject,
                path,
                object,
            } => *pattern = paths::expand(subject, path, object, &mut || self.new_variable()),
            GraphPattern::Graph { name, inner } => {
                *pattern = graphs::scope(name, take(inner), self.named_graphs)?;
            }
            GraphPattern::Filter { expr, inner } => {
                *pattern = self.filter(take(inner), operands.value(expr.clone())?);
            }
            // Within `EXISTS`, the engine would take the outer variables for shared ones.
            GraphPattern::Minus { left, right }
                if walk::in_scope(left).is_disjoint(&walk::in_scope(right)) =>
            {
                *pattern = take(left);
            }
            GraphPattern::Extend {
                inner, expression, ..
            } => {
                *expression = operands.term(expression.clone())?;
                self.label_by_row(expression, inner);
                if is_random(expression) {
                    *pattern = evaluated_once(take(pattern));
                }
            }
            GraphPattern::LeftJoin {
                left,
                expression: Some(test),
                ..
            } => {
                *test = operands.value(test.clone())?;
                if is_random(test) {
                    // A test that reads nothing of the left side would be made before the join.
                    let of_left = self.bind(left, Literal::from(true).into());
                    *test =
                        Expression::And(Box::new(test.clone()), Box::new(operands.value(of_left)?));
                }
            }
            GraphPattern::OrderBy { expression, .. } => {
                for OrderExpression::Asc(key) | OrderExpression::Desc(key) in expression {
                    *key = functions::SORT_KEY.call([operands.term(key.clone())?]);
                }
            }
            GraphPattern::Group {
                inner, aggregates, ..
            } => {
                let counts_rows = AggregateExpression::CountSolutions { distinct: true };
                if aggregates.iter().any(|(_, it)| *it == counts_rows) {
                    **inner = without_hidden_variables(take(inner));
                }
                for (_, aggregate) in aggregates {
                    self.aggregate(aggregate, inner, &operands)?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Makes `BNODE(text)` give another node in each row, where the engine gives one for all.
    fn label_by_row(&mut self, expression: &mut Expression, rows: &mut GraphPattern) {
        for operand in walk::operands(expression) {
            self.label_by_row(operand, rows);
        }
        if let Expression::FunctionCall(Function::BNode, arguments) = expression
            && let Some(text) = arguments.pop()
        {
            let label = Expression::FunctionCall(Function::Concat, vec![self.row_id(rows), text]);
            arguments.push(Expression::FunctionCall(Function::Md5, vec![label]));
        }
    }

    /// A random text for each row, which the expressions of one `SELECT` or run of `BIND`s share.
    fn row_id(&mut self, rows: &mut GraphPattern) -> Expression {
        let random = Expression::FunctionCall(Function::StrUuid, Vec::new());
        let mut below = &*rows;
        loop {
            below = match below {
                GraphPattern::Extend {
                    variable,
                    expression,
                    ..
                } if walk::is_hidden(variable) && *expression == random => {
                    return variable.clone().into();
                }
                GraphPattern::Extend { inner, .. } | GraphPattern::Slice { inner, .. } => inner,
                _ => return self.bind(rows, random),
            };
        }
    }

    /// The optimiser moves a filter to where its variables are bound, and may copy it. So the outcome
    /// of a random test is bound to a variable.
    fn filter(&mut self, mut rows: GraphPattern, test: Expression) -> GraphPattern {
        let mut tests = Vec::new();
        walk::add_conjuncts(&test, &mut tests);
        let (random, steady): (Vec<_>, Vec<_>) = tests.into_iter().partition(is_random);
        if random.is_empty() {
            return filtered(rows, test);
        }
        rows = steady.into_iter().fold(rows, filtered);
        for test in random {
            let outcome = self.bind(&mut rows, test);
            rows = filtered(rows, functions::VALUE.call([outcome]));
        }
        evaluated_once(rows)
    }

    fn aggregate(
        &mut self,
        aggregate: &mut AggregateExpression,
        rows: &mut GraphPattern,
        operands: &Operands,
    ) -> Result<()> {
        let AggregateExpression::FunctionCall {
            name,
            expr,
            distinct,
        } = aggregate
        else {
            return Ok(());
        };
        *expr = operands.term(expr.clone())?;
        let Some(new_accumulator) = Accumulator::factory(name, *distinct) else {
            // The engine counts the values of a variable right, and the meter sees those that it keeps.
            if !matches!(expr, Expression::Variable(_)) {
                *expr = self.bind(rows, expr.clone());
            }
            return Ok(());
        };
        self.names += 1;
        let iri = functions::iri(self.names);
        self.engine = take(&mut self.engine)
            .with_custom_aggregate_function(iri.clone(), move || Box::new(new_accumulator()));
        *aggregate = AggregateExpression::FunctionCall {
            name: AggregateFunction::Custom(iri),
            expr: Expression::Coalesce(vec![expr.clone(), NO_VALUE.into_owned().into()]),
            distinct: false,
        };
        Ok(())
    }
}

/// Keeps a pattern from being matched anew for each row that it is joined with.
fn evaluated_once(pattern: GraphPattern) -> GraphPattern {
    GraphPattern::Slice {
        inner: Box::new(pattern),
        start: 0,
        length: Some(usize::MAX),
    }
}

/// Drops what stands for blank nodes and the inner steps of paths, which are no part of a solution.
fn without_hidden_variables(pattern: GraphPattern) -> GraphPattern {
    let variables = walk::in_scope(&pattern).into_iter();
    project(variables.filter(|it| !walk::is_hidden(it)), pattern)
}
