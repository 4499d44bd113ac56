//! The order of all terms, under `ORDER BY`, `MIN` and `MAX`.
//!
//! The engine's own order is not transitive: it has `9.5 < 10.5 < "5.5" < 9.5`.

use oxrdf::Term;
use oxsdatatypes::{Decimal, Duration};
use spareval::ExpressionTerm;

use super::number::Number;
use super::values;

const SECONDS_PER_AVERAGE_MONTH: f64 = 2_629_746.0;

/// The kinds of term, in their order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    BlankNode,
    Iri,
    Number,
    Date,
    Boolean,
    Time,
    Duration,
    OtherLiteral,
    Triple,
}

/// It sorts as its term does.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct SortKey {
    kind: Kind,
    /// A number as a double, and then as a decimal, since large integers may be the same double.
    place: (u64, u128),
    text: String,
}

impl SortKey {
    pub(super) fn of(term: &Term) -> Self {
        let of_text = |kind, text| Self {
            kind,
            place: (0, 0),
            text,
        };
        let literal = match term {
            Term::BlankNode(blank) => return of_text(Kind::BlankNode, blank.as_str().to_owned()),
            Term::NamedNode(iri) => return of_text(Kind::Iri, iri.as_str().to_owned()),
            Term::Triple(triple) => return of_text(Kind::Triple, triple.to_string()),
            Term::Literal(literal) => literal,
        };
        if !values::is_typed(literal) {
            let parts = [literal.value(), literal.language().unwrap_or_default()];
            return of_text(Kind::OtherLiteral, parts.join("\0"));
        }
        match place_of(&values::read(term)) {
            Some((kind, place)) => Self {
                kind,
                place,
                text: String::new(),
            },
            None => of_text(
                Kind::OtherLiteral,
                format!("{}\0{}", literal.value(), literal.datatype()),
            ),
        }
    }

    /// A text that sorts in the same way, for the engine.
    pub(super) fn into_text(self) -> String {
        let kind = char::from(b'0' + self.kind as u8);
        match self.kind {
            Kind::BlankNode | Kind::Iri | Kind::OtherLiteral | Kind::Triple => {
                format!("{kind}{}", self.text)
            }
            _ => format!("{kind}{:016x}{:032x}", self.place.0, self.place.1),
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.text.capacity()
    }
}

fn place_of(value: &ExpressionTerm) -> Option<(Kind, (u64, u128))> {
    if let Some(number) = Number::of(value) {
        let exact = of_decimal(number.to_decimal().unwrap_or_default());
        return Some((Kind::Number, (of_f64(number.to_f64()), exact)));
    }
    if let Some(time) = values::instant(value) {
        return Some((Kind::Date, (0, of_timestamp(time.to_be_bytes()))));
    }
    let length: Duration = match *value {
        ExpressionTerm::BooleanLiteral(truth) => {
            return Some((Kind::Boolean, (bool::from(truth).into(), 0)));
        }
        ExpressionTerm::TimeLiteral(time) => {
            return Some((Kind::Time, (0, of_timestamp(time.to_be_bytes()))));
        }
        ExpressionTerm::DurationLiteral(length) => length,
        ExpressionTerm::YearMonthDurationLiteral(length) => length.into(),
        ExpressionTerm::DayTimeDurationLiteral(length) => length.into(),
        _ => return None,
    };
    let months = length.years() as f64 * 12.0 + length.months() as f64;
    let hours = length.days() as f64 * 24.0 + length.hours() as f64;
    let minutes = hours * 60.0 + length.minutes() as f64;
    let seconds = minutes * 60.0 + Number::Decimal(length.seconds()).to_f64();
    Some((
        Kind::Duration,
        (of_f64(months * SECONDS_PER_AVERAGE_MONTH + seconds), 0),
    ))
}

fn of_f64(number: f64) -> u64 {
    // Adding zero turns -0 into 0. The bits of negative numbers are in reverse order.
    let bits = (number + 0.0).to_bits();
    if number < 0.0 { !bits } else { bits | 1 << 63 }
}

fn of_decimal(number: Decimal) -> u128 {
    u128::from_be_bytes(number.to_be_bytes()) ^ 1 << 127
}

/// The bytes of a time are its seconds as a decimal, and then its time zone.
fn of_timestamp([seconds @ .., _, _]: [u8; 18]) -> u128 {
    of_decimal(Decimal::from_be_bytes(seconds))
}
