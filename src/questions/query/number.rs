//! Numbers of any size and precision that data holds, and arithmetic on them.
//!
//! The engine takes an integer of over 64 bits, or a decimal with over 18 places, for no number at
//! all, and a product with over 18 places for an error. Either drops a row in silence.

use oxrdf::vocab::xsd;
use oxrdf::{Literal, Term};
use oxsdatatypes::{Decimal, Double, Float};
use spareval::ExpressionTerm;

/// A [`Decimal`] has this many places.
const DECIMAL_PLACES: usize = 18;
/// The local names of the types whose values may not fit into 64 bits with a sign.
const LARGE_INTEGER_TYPES: [&str; 6] = [
    "integer",
    "nonNegativeInteger",
    "positiveInteger",
    "nonPositiveInteger",
    "negativeInteger",
    "unsignedLong",
];

/// The value of a numeric literal.
#[derive(Clone, Copy)]
pub(super) enum Number {
    Integer(i128),
    Decimal(Decimal),
    Float(f32),
    Double(f64),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
}

impl Number {
    pub(super) fn of(term: &ExpressionTerm) -> Option<Self> {
        Some(match term {
            ExpressionTerm::IntegerLiteral(value) => Self::Integer(i64::from(*value).into()),
            ExpressionTerm::DecimalLiteral(value) => Self::Decimal(*value),
            ExpressionTerm::FloatLiteral(value) => Self::Float((*value).into()),
            ExpressionTerm::DoubleLiteral(value) => Self::Double((*value).into()),
            ExpressionTerm::OtherTypedLiteral { value, datatype } => {
                let name = datatype.as_str();
                let name = name.strip_prefix("http://www.w3.org/2001/XMLSchema#")?;
                if name == "decimal" {
                    Self::from_digits(value)?
                } else if LARGE_INTEGER_TYPES.contains(&name) && !value.contains('.') {
                    let exact = value.parse().ok().map(Self::Integer);
                    exact.or_else(|| Self::from_digits(value))?
                } else {
                    return None;
                }
            }
            _ => return None,
        })
    }

    /// Reads a decimal, of which it drops the places past the 18th. A huge one becomes a double.
    fn from_digits(text: &str) -> Option<Self> {
        let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
        if !digits.bytes().all(|it| it.is_ascii_digit() || it == b'.') {
            return None;
        }
        let approximate = Self::Double(text.parse().ok()?);
        let end = text.find('.').map(|dot| dot + 1 + DECIMAL_PLACES);
        let cut = end.and_then(|end| text.get(..end)).unwrap_or(text);
        Some(cut.parse().map_or(approximate, Self::Decimal))
    }

    pub(super) fn to_f64(self) -> f64 {
        match self {
            Self::Integer(value) => value as f64,
            // Dividing by a power of ten would not always give the nearest double.
            Self::Decimal(value) => value.to_string().parse().unwrap_or(f64::NAN),
            Self::Float(value) => value.into(),
            Self::Double(value) => value,
        }
    }

    pub(super) fn to_decimal(self) -> Option<Decimal> {
        match self {
            Self::Integer(value) => Decimal::try_from(value).ok(),
            Self::Decimal(value) => Some(value),
            _ => match Self::from_digits(&self.to_f64().to_string())? {
                Self::Decimal(value) => Some(value),
                _ => None,
            },
        }
    }

    /// The nearest number that the engine can compare.
    pub(super) fn for_the_engine(self) -> Self {
        match self {
            Self::Integer(value) if i64::try_from(value).is_err() => {
                let exact = self.to_decimal().map(Self::Decimal);
                exact.unwrap_or(Self::Double(self.to_f64()))
            }
            _ => self,
        }
    }

    /// Applies an operator as XPath does. The only error is to divide an exact number by zero.
    pub(super) fn apply(self, operator: Operator, other: Self) -> Option<Self> {
        let approximate = || {
            let left = self.to_f64();
            let right = other.to_f64();
            match operator {
                Operator::Add => left + right,
                Operator::Subtract => left - right,
                Operator::Multiply => left * right,
                Operator::Divide => left / right,
            }
        };
        let exact = match (self, other) {
            (Self::Double(_), _) | (_, Self::Double(_)) => Some(Self::Double(approximate())),
            (Self::Float(_), _) | (_, Self::Float(_)) => Some(Self::Float(approximate() as f32)),
            (Self::Integer(left), Self::Integer(right)) if operator != Operator::Divide => {
                let result = match operator {
                    Operator::Add => left.checked_add(right),
                    Operator::Subtract => left.checked_sub(right),
                    _ => left.checked_mul(right),
                };
                result.map(Self::Integer)
            }
            _ => self.apply_to_decimals(operator, other).map(Self::Decimal),
        };
        // An infinite result is not written in digits, so it stays an error.
        exact.or_else(|| Self::from_digits(&approximate().to_string()))
    }

    fn apply_to_decimals(self, operator: Operator, other: Self) -> Option<Decimal> {
        let left = self.to_decimal()?;
        let right = other.to_decimal()?;
        match operator {
            Operator::Add => left.checked_add(right),
            Operator::Subtract => left.checked_sub(right),
            Operator::Multiply => left.checked_mul(right),
            Operator::Divide => left.checked_div(right),
        }
    }
}

impl From<Number> for Term {
    fn from(number: Number) -> Self {
        Self::Literal(match number {
            Number::Integer(value) => Literal::new_typed_literal(value.to_string(), xsd::INTEGER),
            Number::Decimal(value) => value.into(),
            Number::Float(value) => Float::from(value).into(),
            Number::Double(value) => Double::from(value).into(),
        })
    }
}
