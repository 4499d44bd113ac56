//! The members of a reading's sets: things, and the values of literals.

use std::cmp::Ordering;
use std::rc::Rc;

use crate::questions::readings::reading::{Containment, Scale, Test};
use crate::storage::schema::ThingId;

/// The tag of a value that is an IRI. Such an IRI is a mere type, or a node that the graph ignores.
pub(crate) const IRI_TAG: &str = "<>";
/// The digits of a year, a month, a day, an hour, a minute and a second.
const DATE_DIGITS: usize = 14;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Term {
    Thing(ThingId),
    Value(ValueId),
    /// The cell of an optional variable that nothing passes.
    Missing,
}

/// A value, by its place among those that one question has read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ValueId(pub(super) u32);

/// A literal. Publishers write numbers and dates with any datatype or none, so only its text says what it is.
#[derive(Clone, Debug)]
pub(crate) struct Literal<'a> {
    pub text: Rc<str>,
    /// It is `@` and a language, the IRI of a datatype, [`IRI_TAG`] or empty.
    pub tag: &'a str,
    pub number: Option<f64>,
}

/// Where a value lies on a [`Scale`].
#[derive(Clone, Debug, PartialEq, PartialOrd)]
pub(crate) enum Place {
    Number(f64),
    Text(Rc<str>),
}

impl Place {
    /// No place is NaN, so the order is total.
    pub(crate) fn order(&self, other: &Self) -> Ordering {
        self.partial_cmp(other).unwrap_or(Ordering::Equal)
    }
}

impl<'a> Literal<'a> {
    pub(super) fn new(text: Rc<str>, tag: &'a str) -> Self {
        let number = text.parse().ok().filter(|it: &f64| it.is_finite());
        Self { text, tag, number }
    }

    /// Whether the text begins with a year of four digits: `^-?[0-9]{4}($|[-Z+])`.
    pub(crate) fn is_date(&self) -> bool {
        let unsigned = self.text.strip_prefix('-').unwrap_or(&self.text).as_bytes();
        let year = unsigned.first_chunk::<4>();
        year.is_some_and(|year| year.iter().all(u8::is_ascii_digit))
            && matches!(unsigned.get(4), None | Some(b'-' | b'Z' | b'+'))
    }

    pub(crate) fn place(&self, scale: Scale) -> Option<Place> {
        match scale {
            Scale::Number => self.number.map(Place::Number),
            Scale::Date => self.is_date().then(|| Place::Number(self.date_number())),
            Scale::Text => (self.tag != IRI_TAG).then(|| Place::Text(Rc::clone(&self.text))),
        }
    }

    /// The digits of a date as one number: noon on 24 February 1836 is 18360224120000. They are those up to the first
    /// character that is no digit and none of `-T :`.
    fn date_number(&self) -> f64 {
        let letters = self.text.bytes();
        let kept = letters.take_while(|it| it.is_ascii_digit() || b"-T :".contains(it));
        let digits = kept
            .filter(u8::is_ascii_digit)
            .chain(std::iter::repeat(b'0'));
        let number = digits
            .take(DATE_DIGITS)
            .fold(0.0, |sum, it| sum * 10.0 + f64::from(it - b'0'));
        if self.text.starts_with('-') {
            -number
        } else {
            number
        }
    }

    /// Whether it passes a test. No value passes a test of things, and an IRI has no text to pass any other.
    pub(super) fn passes(&self, test: &Test) -> bool {
        match test {
            Test::Outside(_) => true,
            _ if self.tag == IRI_TAG => false,
            Test::Class(_) | Test::Among(_) | Test::InSources(_) => false,
            Test::Text(containment, part) => {
                let text = self.text.to_lowercase();
                match containment {
                    Containment::Whole => text == **part,
                    Containment::Anywhere => text.contains(&**part),
                    Containment::AtStart => text.starts_with(&**part),
                    Containment::AtEnd => text.ends_with(&**part),
                }
            }
            Test::Number(comparison, bound) => self
                .number
                .is_some_and(|it| comparison.holds(&it, &bound.0)),
            Test::Date(comparison, bound) => self.is_date() && comparison.holds(&*self.text, bound),
            Test::Language(wanted) => self.tag.strip_prefix('@').is_none_or(|language| {
                let main = language.split('-').next().unwrap_or(language);
                main.eq_ignore_ascii_case(wanted)
            }),
        }
    }
}
