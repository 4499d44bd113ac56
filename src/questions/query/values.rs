//! A literal as it is written, the value that it stands for, and the order of all terms.
//!
//! The engine replaces each literal that it reads by its value, so that `"007"^^xsd:int` comes out
//! as `7`, which matches no triple. So it is handed literals [`unread`], and is asked to read one
//! only where an operator needs the [`value`].

use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNode, Term};
use oxsdatatypes::{DateTime, Decimal, Duration, TimezoneOffset};
use spareval::ExpressionTerm;

use super::number::Number;

/// The engine reads every constant, and all that a function returns. It cannot read a literal whose
/// datatype has this put before it.
const SEAL: &str = "urn:keyroute:as-written:";
const SECONDS_PER_AVERAGE_MONTH: f64 = 2_629_746.0;

fn is_typed(literal: &Literal) -> bool {
    literal.language().is_none() && literal.datatype() != xsd::STRING
}

/// Converts a term for the engine, which will take a typed literal for one of an unknown type.
pub(super) fn unread(term: Term) -> ExpressionTerm {
    match term {
        Term::Literal(literal) if is_typed(&literal) => ExpressionTerm::OtherTypedLiteral {
            datatype: literal.datatype().into_owned(),
            value: literal.destruct().0,
        },
        other => other.into(),
    }
}

/// Protects a literal that the engine would otherwise respell.
pub(super) fn sealed(term: Term) -> Term {
    match &term {
        Term::Literal(literal)
            if is_typed(literal) && Term::from(ExpressionTerm::from(term.clone())) != term =>
        {
            let datatype = format!("{SEAL}{}", literal.datatype().as_str());
            Literal::new_typed_literal(literal.value(), NamedNode::new_unchecked(datatype)).into()
        }
        _ => term,
    }
}

/// Undoes [`sealed`].
pub(super) fn unsealed(term: Term) -> Term {
    match term {
        Term::Literal(literal) => match literal.datatype().as_str().strip_prefix(SEAL) {
            Some(datatype) => {
                Literal::new_typed_literal(literal.value(), NamedNode::new_unchecked(datatype))
                    .into()
            }
            None => literal.into(),
        },
        Term::Triple(mut triple) => {
            triple.object = unsealed(triple.object);
            Term::Triple(triple)
        }
        other => other,
    }
}

pub(super) fn read(term: &Term) -> ExpressionTerm {
    unsealed(term.clone()).into()
}

/// Returns a term from which the engine will read the value of `term`.
pub(super) fn value(term: &Term) -> Term {
    // The engine reads all shorter numbers itself.
    let is_long = matches!(term, Term::Literal(literal) if literal.value().len() > 18);
    match is_long.then(|| Number::of(&read(term))).flatten() {
        Some(number) => number.for_the_engine().into(),
        None => unsealed(term.clone()),
    }
}

/// The effective boolean value of a term.
pub(super) fn truth(term: &Term) -> Option<bool> {
    match read(term) {
        ExpressionTerm::BooleanLiteral(value) => Some(value.into()),
        ExpressionTerm::StringLiteral(text) => Some(!text.is_empty()),
        other => Some(Number::of(&other)?.to_f64().abs() > 0.0),
    }
}

/// Does what [`value`] does, but gives a year, a month or a day as its first [`instant`]. The engine
/// cannot order booleans, so those become texts in a language of their own.
pub(super) fn comparable(term: &Term) -> Term {
    match read(term) {
        ExpressionTerm::BooleanLiteral(truth) => {
            Literal::new_language_tagged_literal_unchecked(truth.to_string(), "x-boolean").into()
        }
        other => instant(&other).map_or_else(|| value(term), |time| Literal::from(time).into()),
    }
}

/// When a year, a month, a day or a time on a day begins. Without a time zone, it is in UTC.
pub(super) fn instant(term: &ExpressionTerm) -> Option<DateTime> {
    let first_day = |text: String, zone: Option<TimezoneOffset>, rest: &str| {
        let zone = zone.map(|zone| zone.to_string()).unwrap_or_default();
        let start = text.strip_suffix(&zone)?;
        format!("{start}{rest}T00:00:00{zone}").parse().ok()
    };
    let time: DateTime = match term {
        ExpressionTerm::DateTimeLiteral(time) => *time,
        ExpressionTerm::DateLiteral(day) => DateTime::try_from(*day).ok()?,
        ExpressionTerm::GYearMonthLiteral(month) => {
            first_day(month.to_string(), month.timezone_offset(), "-01")?
        }
        ExpressionTerm::GYearLiteral(year) => {
            first_day(year.to_string(), year.timezone_offset(), "-01-01")?
        }
        _ => return None,
    };
    time.adjust(Some(TimezoneOffset::UTC))
}

/// Returns a text that sorts as the term does under `ORDER BY`, `MIN` and `MAX`.
///
/// Blank nodes come first, then IRIs, numbers, dates, booleans, times, durations and all other
/// literals. The engine's own order is not transitive: it has `9.5 < 10.5 < "5.5" < 9.5`.
pub(super) fn sort_key(term: &Term) -> String {
    let value = read(term);
    if let Some(number) = Number::of(&value) {
        // Large integers that are the same double differ as decimals.
        let exact = number.to_decimal().unwrap_or_default();
        return format!("3{}{}", of_f64(number.to_f64()), of_decimal(exact));
    }
    if let Some(time) = instant(&value) {
        return format!("4{}", of_timestamp(time.to_be_bytes()));
    }
    let duration = |duration: Duration| {
        let months = duration.years() as f64 * 12.0 + duration.months() as f64;
        let hours = duration.days() as f64 * 24.0 + duration.hours() as f64;
        let minutes = hours * 60.0 + duration.minutes() as f64;
        let seconds = minutes * 60.0 + Number::Decimal(duration.seconds()).to_f64();
        format!("7{}", of_f64(months * SECONDS_PER_AVERAGE_MONTH + seconds))
    };
    match (value, term) {
        (ExpressionTerm::BooleanLiteral(value), _) => format!("5{value}"),
        (ExpressionTerm::TimeLiteral(time), _) => format!("6{}", of_timestamp(time.to_be_bytes())),
        (ExpressionTerm::DurationLiteral(length), _) => duration(length),
        (ExpressionTerm::YearMonthDurationLiteral(length), _) => duration(length.into()),
        (ExpressionTerm::DayTimeDurationLiteral(length), _) => duration(length.into()),
        (_, Term::BlankNode(blank)) => format!("1{}", blank.as_str()),
        (_, Term::NamedNode(iri)) => format!("2{}", iri.as_str()),
        (_, Term::Literal(literal)) if !is_typed(literal) => {
            let language = literal.language().unwrap_or_default();
            format!("8{}\0{language}", literal.value())
        }
        (_, Term::Literal(literal)) => format!("8{}\0{}", literal.value(), literal.datatype()),
        (_, Term::Triple(triple)) => format!("9{triple}"),
    }
}

fn of_f64(number: f64) -> String {
    // Adding zero turns -0 into 0. The bits of negative numbers are in reverse order.
    let bits = (number + 0.0).to_bits();
    let ordered = if number < 0.0 { !bits } else { bits | 1 << 63 };
    format!("{ordered:016x}")
}

fn of_decimal(number: Decimal) -> String {
    let ordered = u128::from_be_bytes(number.to_be_bytes()) ^ 1 << 127;
    format!("{ordered:032x}")
}

/// The bytes of a time are its seconds as a decimal, and then its time zone.
fn of_timestamp([seconds @ .., _, _]: [u8; 18]) -> String {
    of_decimal(Decimal::from_be_bytes(seconds))
}
