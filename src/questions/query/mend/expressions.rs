//! Makes each operator take what it is defined on: a term as it is written, or its value.
//!
//! A variable reaches the engine [unread](values::unread). So `STR`, `COALESCE` and `MAX` see the
//! term itself, and an operand of `<` or `YEAR` is wrapped in a function that reads it.

use std::mem::replace;

use oxrdf::vocab::xsd;
use oxrdf::{Literal, Term};
use spareval::QueryEvaluator;
use spargebra::algebra::{Expression, Function, GraphPattern};
use sparopt::algebra::Expression as EngineExpression;

use crate::base::error::{Error, Result};
use crate::questions::query::walk::{self, Variables};
use crate::questions::query::{functions, values};

/// Rewrites the expressions of one pattern.
pub(super) struct Operands {
    /// The variables that cannot be literals. The engine compares those by their ids.
    resources: Variables,
}

impl Operands {
    pub(super) fn of_rows(pattern: &GraphPattern) -> Self {
        Self {
            resources: walk::resources(pattern),
        }
    }

    /// Returns an expression that gives the term as it is written.
    pub(super) fn term(&self, mut expression: Expression) -> Result<Expression> {
        use Expression::*;
        match &mut expression {
            Literal(literal) => return Ok(constant(literal, |it| values::sealed(it.clone()))),
            Add(..) | Subtract(..) | Multiply(..) | Divide(..) => {
                let function = match expression {
                    Add(..) => functions::ADD,
                    Subtract(..) => functions::SUBTRACT,
                    Multiply(..) => functions::MULTIPLY,
                    _ => functions::DIVIDE,
                };
                return self.call(function, expression);
            }
            Less(a, b) | LessOrEqual(a, b) | Greater(a, b) | GreaterOrEqual(a, b) => {
                let mend = match may_need_converting(a) && may_need_converting(b) {
                    true => Self::comparable,
                    false => Self::value,
                };
                self.each_operand(&mut expression, mend)?;
            }
            Equal(a, b) if self.is_resource(a) || self.is_resource(b) => {
                self.each_operand(&mut expression, Self::term)?;
            }
            In(_, list) if list.iter().all(|it| self.is_resource(it)) => {
                self.each_operand(&mut expression, Self::term)?;
            }
            Or(..) | And(..) | Not(_) | UnaryPlus(_) | UnaryMinus(_) | Equal(..) | In(..) => {
                self.each_operand(&mut expression, Self::value)?;
            }
            If(test, then, otherwise) => {
                **test = self.value(taken(test))?;
                **then = self.term(taken(then))?;
                **otherwise = self.term(taken(otherwise))?;
            }
            SameTerm(a, b) if !matches!(**a, Variable(_)) && !matches!(**b, Variable(_)) => {
                return self.call(functions::SAME_TERM, expression);
            }
            FunctionCall(Function::Datatype, _) => {
                return self.call(functions::DATATYPE, expression);
            }
            FunctionCall(Function::StrDt, _) => return self.call(functions::STRDT, expression),
            FunctionCall(function, _) if reads_values(function) => {
                self.each_operand(&mut expression, Self::value)?;
            }
            FunctionCall(function, arguments) => {
                check_regular_expression(function, arguments)?;
                self.each_operand(&mut expression, Self::term)?;
            }
            _ => self.each_operand(&mut expression, Self::term)?,
        }
        Ok(expression)
    }

    /// Returns an expression that gives the value.
    pub(super) fn value(&self, expression: Expression) -> Result<Expression> {
        use Expression::*;
        match &expression {
            Literal(literal) => Ok(constant(literal, values::value)),
            _ if self.is_resource(&expression) => Ok(expression),
            Variable(_) | Coalesce(_) | If(..) | FunctionCall(Function::StrDt | Function::Object, _)
            // The result of these may be too large for the engine.
            | Add(..) | Subtract(..) | Multiply(..) | Divide(..) => {
                Ok(functions::VALUE.call([self.term(expression)?]))
            }
            _ => self.term(expression),
        }
    }

    /// Returns an expression that gives the value, with all kinds of dates as one kind.
    fn comparable(&self, expression: Expression) -> Result<Expression> {
        Ok(match &expression {
            Expression::Literal(literal) => constant(literal, values::comparable),
            _ => functions::COMPARABLE.call([self.term(expression)?]),
        })
    }

    fn is_resource(&self, expression: &Expression) -> bool {
        match expression {
            Expression::Variable(variable) => self.resources.contains(variable),
            other => matches!(other, Expression::NamedNode(_)),
        }
    }

    fn each_operand(
        &self,
        expression: &mut Expression,
        mend: fn(&Self, Expression) -> Result<Expression>,
    ) -> Result<()> {
        for operand in walk::operands(expression) {
            *operand = mend(self, taken(operand))?;
        }
        Ok(())
    }

    /// Gives the operands of an expression to one of our functions instead.
    fn call(&self, function: functions::Added, mut expression: Expression) -> Result<Expression> {
        self.each_operand(&mut expression, Self::term)?;
        Ok(function.call(walk::operands(&mut expression).into_iter().map(taken)))
    }
}

fn taken(expression: &mut Expression) -> Expression {
    replace(expression, Expression::Coalesce(Vec::new()))
}

fn constant(literal: &Literal, convert: impl Fn(&Term) -> Term) -> Expression {
    let converted = Literal::try_from(convert(&literal.clone().into()));
    converted.unwrap_or_else(|_| literal.clone()).into()
}

/// Whether an operand may be a date or a boolean.
fn may_need_converting(expression: &Expression) -> bool {
    let Expression::Literal(literal) = expression else {
        return true;
    };
    let value = values::read(&literal.clone().into());
    literal.datatype() == xsd::BOOLEAN || values::instant(&value).is_some()
}

/// Whether a function takes numbers or dates. The custom ones include the casts.
fn reads_values(function: &Function) -> bool {
    use Function::*;
    matches!(
        function,
        Abs | Ceil | Floor | Round | IsNumeric | SubStr | Custom(_)
    ) || matches!(
        function,
        Year | Month | Day | Hours | Minutes | Seconds | Timezone | Tz | Adjust
    )
}

/// Refuses a constant regular expression that the engine cannot compile, as it would drop every row.
fn check_regular_expression(function: &Function, arguments: &[Expression]) -> Result<()> {
    let (pattern, flags) = match (function, arguments) {
        (Function::Regex, [_, pattern, flags @ ..]) => (pattern, flags),
        (Function::Replace, [_, pattern, _, flags @ ..]) => (pattern, flags),
        _ => return Ok(()),
    };
    let mut constants = vec![EngineExpression::from(Literal::from(""))];
    for argument in [pattern].into_iter().chain(flags) {
        let Expression::Literal(literal) = argument else {
            return Ok(());
        };
        constants.push(literal.clone().into());
    }
    let test = EngineExpression::FunctionCall(Function::Regex, constants);
    match QueryEvaluator::new().evaluate_expression(&test, []) {
        Some(_) => Ok(()),
        None => Err(Error::input(format_args!(
            "the regular expression {pattern} or its flags are not valid, or it is too large; \
             look-arounds and back-references are not supported, and the flags are s, m, i, x and q"
        ))),
    }
}
