//! Reads the text of a literal as a number, a date, or neither.
//!
//! Publishers write numbers and dates with any datatype or none, so only the text counts, and not its case.

use oxsdatatypes::{Date, DateTime, Double, GYear, GYearMonth};
use xxhash_rust::xxh3::xxh3_64;

/// A text is told from others by this many of its first bytes.
const MAX_HASHED_BYTES: usize = 256;
/// A date with a year of 19 digits, 18 decimal places of a second and a time zone is about this long.
const MAX_DATE_BYTES: usize = 64;
const SECONDS_PER_DAY: f64 = 86_400.0;

/// The two orders in which values are kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scale {
    /// A year alone is a number too.
    Number,
    /// 24 February 1836 is 18360224, and its noon is 18360224.5. A month is its first day. The time is
    /// the one that is written, whatever its zone.
    Date,
}

/// What a literal is filed under.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Value {
    Ordered(Scale, f64),
    /// A hash of the text in lower case.
    Text(u32),
}

impl Value {
    /// Most texts need no decoding, so this takes the bytes of one too.
    pub(crate) fn of(text: impl AsRef<[u8]>) -> Self {
        let text = text.as_ref();
        Self::ordered(text.trim_ascii()).unwrap_or_else(|| Self::Text(hash_in_lower_case(text)))
    }

    fn ordered(text: &[u8]) -> Option<Self> {
        // The letter is that of `INF`.
        if !matches!(
            text.first()?,
            b'0'..=b'9' | b'+' | b'-' | b'.' | b'I' | b'i'
        ) {
            return None;
        }
        let text = str::from_utf8(text).ok()?;
        Some(match text.parse().ok().filter(|it: &f64| !it.is_nan()) {
            // Adding zero turns -0 into 0.
            Some(number) => Self::Ordered(Scale::Number, number + 0.0),
            None => Self::Ordered(Scale::Date, Scale::place_of(date(text)?)),
        })
    }
}

impl Scale {
    /// Where a time lies on [`Self::Date`].
    pub(crate) fn place_of(time: DateTime) -> f64 {
        let day = f64::from(time.month()) * 100.0 + f64::from(time.day());
        let minutes = f64::from(time.hour()) * 60.0 + f64::from(time.minute());
        let seconds = minutes * 60.0 + f64::from(Double::from(time.second()));
        Self::start_of_year(time.year() as f64) + day + seconds / SECONDS_PER_DAY
    }

    /// A place on [`Self::Date`] before all of a year, and after all earlier ones.
    pub(crate) fn start_of_year(year: f64) -> f64 {
        year * 10_000.0
    }
}

/// The first instant of a date in any form of XML Schema, or with a space before its time as databases write it.
fn date(text: &str) -> Option<DateTime> {
    let unsigned = text.strip_prefix('-').unwrap_or(text).as_bytes();
    let digits = unsigned.iter().take_while(|it| it.is_ascii_digit()).count();
    let goes_on_as_a_date = matches!(unsigned.get(digits), Some(b'-' | b'+' | b'Z' | b'z'));
    if digits < 4 || !goes_on_as_a_date || text.len() > MAX_DATE_BYTES {
        return None;
    }
    let text = text.to_ascii_uppercase().replacen(' ', "T", 1);
    if text.contains('T') {
        return text.parse().ok();
    }
    let first_day = |year: i64, month: u8| {
        let sign = if year < 0 { "-" } else { "" };
        let text = format!("{sign}{:04}-{month:02}-01", year.unsigned_abs());
        text.parse::<Date>().ok()
    };
    let of_month = || {
        text.parse()
            .ok()
            .and_then(|it: GYearMonth| first_day(it.year(), it.month()))
    };
    let of_year = || {
        text.parse()
            .ok()
            .and_then(|it: GYear| first_day(it.year(), 1))
    };
    let day = text.parse().ok().or_else(of_month).or_else(of_year)?;
    DateTime::try_from(day).ok()
}

fn hash_in_lower_case(text: &[u8]) -> u32 {
    let mut lower = [0; MAX_HASHED_BYTES + size_of::<char>()];
    let start = &text[..text.len().min(MAX_HASHED_BYTES)];
    let mut length = 0;
    if start.is_ascii() {
        length = start.len();
        lower[..length].copy_from_slice(start);
        lower[..length].make_ascii_lowercase();
    } else {
        let text = str::from_utf8(text).unwrap_or_default();
        for letter in text.chars().flat_map(char::to_lowercase) {
            // Greek has two small sigmas for one capital.
            let letter = if letter == 'ς' { 'σ' } else { letter };
            length += letter.encode_utf8(&mut lower[length..]).len();
            if length >= MAX_HASHED_BYTES {
                break;
            }
        }
    }
    xxh3_64(&lower[..length.min(MAX_HASHED_BYTES)]) as u32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_and_dates_are_read_as_publishers_write_them() {
        for (text, scale, place) in [
            ("007", Scale::Number, 7.0),
            (" -7.2e1 ", Scale::Number, -72.0),
            ("1836", Scale::Number, 1836.0),
            ("1836Z", Scale::Date, 18_360_101.0),
            ("1836-02", Scale::Date, 18_360_201.0),
            ("1836-02-24+14:00", Scale::Date, 18_360_224.0),
            ("1836-02-24 12:00:00", Scale::Date, 18_360_224.5),
            ("1836-02-24T18:00:00-05:00", Scale::Date, 18_360_224.75),
            ("-0044-03-15", Scale::Date, -440_000.0 + 315.0),
        ] {
            assert_eq!(Value::of(text), Value::Ordered(scale, place), "{text}");
        }
        for text in ["", "NaN", "1836-1910", "1836-02-30", "12 cm"] {
            assert!(matches!(Value::of(text), Value::Text(_)), "{text}");
        }
    }

    #[test]
    fn a_text_has_the_value_of_its_lower_case() {
        let long = "Kelvin \u{212a}".repeat(40);
        for text in ["France", "ΟΔΟΣ", "İstanbul", "1836-02-24T18:00:00Z", &long] {
            assert_eq!(Value::of(text), Value::of(text.to_lowercase()), "{text}");
        }
        assert_ne!(Value::of("France"), Value::of("Frances"));
    }
}
