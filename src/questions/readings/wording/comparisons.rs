//! The words for tests of values, for functions and for orders.

use crate::questions::readings::reading::{
    Comparison, Containment, Direction, Function, Scale, Test,
};

/// The words for a comparison, such as `over` or `before`.
pub(super) fn relation(comparison: Comparison, scale: Scale) -> &'static str {
    match (scale, comparison) {
        (Scale::Number, Comparison::Less) => "under",
        (Scale::Number, Comparison::AtMost) => "at most",
        (Scale::Number, Comparison::Equal) => "equal to",
        (Scale::Number, Comparison::AtLeast) => "at least",
        (Scale::Number, Comparison::Greater) => "over",
        (_, Comparison::Less) => "before",
        (_, Comparison::AtMost) => "not after",
        (_, Comparison::Equal) => "the same as",
        (_, Comparison::AtLeast) => "not before",
        (_, Comparison::Greater) => "after",
    }
}

/// The word that stands before a noun for a function of it.
pub(super) fn adjective(function: Function, scale: Scale) -> &'static str {
    match (function, scale) {
        (Function::Count, _) => "number",
        (Function::Sum, _) => "total",
        (Function::Average, _) => "average",
        (Function::Min, Scale::Number) => "least",
        (Function::Max, Scale::Number) => "greatest",
        (Function::Min, Scale::Date) => "earliest",
        (Function::Max, Scale::Date) => "latest",
        (Function::Min, Scale::Text) => "alphabetically first",
        (Function::Max, Scale::Text) => "alphabetically last",
    }
}

pub(super) fn order_words(scale: Scale, direction: Direction) -> String {
    match (scale, direction) {
        (Scale::Text, Direction::Ascending) => "from A to Z".to_owned(),
        (Scale::Text, Direction::Descending) => "from Z to A".to_owned(),
        _ => format!("{} first", adjective(direction.extreme(), scale)),
    }
}

/// What a test says of a value, in words that can follow `is`. A test of things has none.
pub(super) fn complement(test: &Test) -> Option<String> {
    Some(match test {
        Test::Class(_) | Test::Among(_) | Test::InSources(_) | Test::Outside(_) => return None,
        Test::Text(Containment::Whole, text) => format!("“{text}”"),
        Test::Text(Containment::Anywhere, text) => format!("a text containing “{text}”"),
        Test::Text(Containment::AtStart, text) => format!("a text starting with “{text}”"),
        Test::Text(Containment::AtEnd, text) => format!("a text ending with “{text}”"),
        Test::Number(Comparison::Equal, number) => number.0.to_string(),
        Test::Number(comparison, number) => {
            format!("{} {}", relation(*comparison, Scale::Number), number.0)
        }
        Test::Date(Comparison::AtLeast, date) => format!("in {date} or later"),
        Test::Date(comparison, date) => format!("{} {date}", relation(*comparison, Scale::Date)),
        Test::Language(language) => format!("in the language “{language}” or in none"),
    })
}
