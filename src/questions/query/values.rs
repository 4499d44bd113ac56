//! A literal as it is written, and the value that it stands for.
//!
//! The engine replaces each literal that it reads by its value, so that `"007"^^xsd:int` comes out
//! as `7`, which matches no triple. So it is handed literals [`unread`], and is asked to read one
//! only where an operator needs the [`value`].

use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNode, Term};
use oxsdatatypes::{DateTime, TimezoneOffset};
use spareval::ExpressionTerm;

use super::number::Number;

/// The engine reads every constant, and all that a function returns. It cannot read a literal whose
/// datatype has this put before it.
const SEAL: &str = "urn:keyroute:as-written:";

pub(super) fn is_typed(literal: &Literal) -> bool {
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
