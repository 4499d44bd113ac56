//! Works out which values of a variable may pass a test against a constant.

use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNodeRef, Variable};
use oxsdatatypes::{DateTime, DayTimeDuration};
use spargebra::algebra::{Expression, Function};

use crate::questions::query::number::Number;
use crate::questions::query::values;
use crate::questions::query::wanted::{Wanted, WantedValues};
use crate::storage::shard::{Scale, Value};

const NUMBER_CASTS: [NamedNodeRef<'_>; 4] = [xsd::INTEGER, xsd::DECIMAL, xsd::DOUBLE, xsd::FLOAT];
const DATE_CASTS: [NamedNodeRef<'_>; 2] = [xsd::DATE, xsd::DATE_TIME];
/// A number is filed as a double, but may be compared as a float, or as a decimal of 18 places.
const RELATIVE_ROUNDING: f64 = 1e-6;
const ABSOLUTE_ROUNDING: f64 = 1e-17;
/// A date is filed as it is written. Two time zones, and a cast that drops the time, move it by less than this.
const SECONDS_OF_LEEWAY: i64 = 3 * 86_400;

/// How a test looks at its variable.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reading {
    Term,
    /// `STR` takes IRIs too.
    Str,
    LowerCase,
    NumberCast,
    DateCast,
    Year,
}

/// Which values pass, beside the constant itself.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Below,
    Neither,
    Above,
}

/// Returns the one variable that a test is about, if its form is known.
pub(super) fn passing(test: &Expression) -> Option<(&Variable, Wanted)> {
    match test {
        Expression::FunctionCall(function, arguments) => containing(function, arguments),
        _ => passing_values(test).map(|(variable, values)| (variable, Wanted::Values(values))),
    }
}

fn passing_values(test: &Expression) -> Option<(&Variable, WantedValues)> {
    use Expression::*;
    match test {
        Less(a, b) | LessOrEqual(a, b) | Greater(b, a) | GreaterOrEqual(b, a) => {
            compared(a, Side::Below, b).or_else(|| compared(b, Side::Above, a))
        }
        Equal(a, b) | SameTerm(a, b) => {
            compared(a, Side::Neither, b).or_else(|| compared(b, Side::Neither, a))
        }
        In(operand, list) => either(list.iter().map(|it| compared(operand, Side::Neither, it))),
        Or(a, b) => either([a, b].into_iter().map(|it| passing_values(it))),
        _ => None,
    }
}

fn either<'a>(
    mut tests: impl Iterator<Item = Option<(&'a Variable, WantedValues)>>,
) -> Option<(&'a Variable, WantedValues)> {
    let first = tests.next()??;
    tests.try_fold(first, |(variable, all), next| {
        next.filter(|next| next.0 == variable)
            .map(|next| (variable, all.or(next.1)))
    })
}

fn read_variable(operand: &Expression) -> Option<(&Variable, Reading)> {
    let (function, argument) = match operand {
        Expression::Variable(variable) => return Some((variable, Reading::Term)),
        Expression::FunctionCall(function, arguments) if arguments.len() == 1 => {
            (function, &arguments[0])
        }
        _ => return None,
    };
    let (variable, inner) = read_variable(argument)?;
    let reading = match (function, inner) {
        (Function::Str, Reading::Term) => Reading::Str,
        (Function::LCase, Reading::Term | Reading::Str) => Reading::LowerCase,
        (Function::Year, Reading::Term | Reading::DateCast) => Reading::Year,
        (Function::Custom(iri), Reading::Term | Reading::Str)
            if NUMBER_CASTS.contains(&iri.as_ref()) =>
        {
            Reading::NumberCast
        }
        (Function::Custom(iri), Reading::Term | Reading::Str)
            if DATE_CASTS.contains(&iri.as_ref()) =>
        {
            Reading::DateCast
        }
        _ => return None,
    };
    Some((variable, reading))
}

fn compared<'a>(
    operand: &'a Expression,
    side: Side,
    constant: &Expression,
) -> Option<(&'a Variable, WantedValues)> {
    let (variable, reading) = read_variable(operand)?;
    let Expression::Literal(constant) = constant else {
        return None;
    };
    let value = values::read(&constant.clone().into());
    let number = Number::of(&value)
        .map(Number::to_f64)
        .filter(|it| it.is_finite());
    let open = |low: f64, high: f64| match side {
        Side::Below => f64::NEG_INFINITY..=high,
        Side::Neither => low..=high,
        Side::Above => low..=f64::INFINITY,
    };
    let mut wanted = WantedValues::NONE;
    match (reading, number, values::instant(&value)) {
        (Reading::Term | Reading::NumberCast, Some(number), _) => {
            let mut leeway = number.abs() * RELATIVE_ROUNDING + ABSOLUTE_ROUNDING;
            if reading == Reading::NumberCast {
                // A cast drops a fraction, and makes a number of a boolean.
                leeway += 1.0;
                wanted.others = vec![Value::of("true"), Value::of("false")];
            }
            // A number beyond these is infinite as a float.
            let low = (number - leeway).min(f32::MAX.into());
            let high = (number + leeway).max(f32::MIN.into());
            wanted.numbers = open(low, high);
        }
        (Reading::Year, Some(year), _) => {
            wanted.numbers = open(year - 1.0, year + 1.0);
            wanted.dates = open(
                Scale::start_of_year(year - 1.0),
                Scale::start_of_year(year + 2.0),
            );
        }
        (Reading::Term | Reading::DateCast, _, Some(time)) => {
            let [first, last] = around(time)?;
            wanted.numbers = open(first.year() as f64, last.year() as f64);
            wanted.dates = open(Scale::place_of(first), Scale::place_of(last));
        }
        (Reading::Term | Reading::Str | Reading::LowerCase, ..)
            if side == Side::Neither && is_text(constant) =>
        {
            wanted.others.push(Value::of(constant.value()));
            wanted.has_resources = reading != Reading::Term;
        }
        _ => return None,
    }
    Some((variable, wanted))
}

fn around(time: DateTime) -> Option<[DateTime; 2]> {
    let leeway = DayTimeDuration::new(SECONDS_OF_LEEWAY);
    let first = time.checked_sub_day_time_duration(leeway)?;
    Some([first, time.checked_add_day_time_duration(leeway)?])
}

fn is_text(literal: &Literal) -> bool {
    literal.language().is_some() || literal.datatype() == xsd::STRING
}

fn containing<'a>(
    function: &Function,
    arguments: &'a [Expression],
) -> Option<(&'a Variable, Wanted)> {
    let [operand, Expression::Literal(constant), flags @ ..] = arguments else {
        return None;
    };
    let (variable, Reading::Term | Reading::Str | Reading::LowerCase) = read_variable(operand)?
    else {
        return None;
    };
    let part = match function {
        Function::Contains | Function::StrStarts | Function::StrEnds => constant.value(),
        Function::Regex if flags.iter().all(|it| *it == Literal::from("i").into()) => {
            let words = constant
                .value()
                .trim_start_matches('^')
                .trim_end_matches('$');
            let is_plain = |it: u8| it.is_ascii_alphanumeric() || it == b' ';
            words.bytes().all(is_plain).then_some(words)?
        }
        _ => return None,
    };
    Some((variable, Wanted::Containing(part.to_ascii_lowercase())))
}
