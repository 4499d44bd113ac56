//! Reads `refresh`: a duration such as `"12h"`, or a frequency such as `"daily"`.

use std::time::Duration;

use super::document::Value;
use crate::base::error::Result;

/// Each frequency with the duration that it stands for.
const FREQUENCIES: [(&str, &str); 9] = [
    ("hourly", "1h"),
    ("daily", "1d"),
    ("nightly", "1d"),
    ("weekly", "7d"),
    ("fortnightly", "14d"),
    ("monthly", "1month"),
    ("quarterly", "3months"),
    ("yearly", "1year"),
    ("annually", "1year"),
];

/// Returns `None` for `"never"`.
pub(super) fn read(value: Value<'_>) -> Result<Option<Duration>> {
    let text = value.as_words().unwrap_or_default();
    if text.eq_ignore_ascii_case("never") {
        return Ok(None);
    }
    // The text is first tried as it is, because `M` is a month and `m` a minute.
    let time = humantime::parse_duration(&text)
        .ok()
        .or_else(|| in_words(&text.to_lowercase()));
    time.filter(|time| time.as_secs() > 0)
        .map(Some)
        .ok_or_else(|| {
            value.must_be(r#"a time of a second or more, such as "12h", "7d" or "daily""#)
        })
}

/// Reads `daily`, cron's `@daily`, `every day`, `every 2 days`, and the `p2d` of ISO 8601.
fn in_words(text: &str) -> Option<Duration> {
    let text = text.trim_start_matches('@').trim_start_matches("every ");
    let frequency = FREQUENCIES.iter().find(|(word, _)| *word == text);
    let duration = match frequency {
        Some((_, duration)) => (*duration).to_owned(),
        None if text.starts_with('p') => {
            let (date, time) = text[1..].split_once('t').unwrap_or((&text[1..], ""));
            date.replace('m', "M") + time
        }
        // A unit that stands alone is one of its kind. Two letters are more likely a slip.
        None if text.len() > 2 && text.starts_with(char::is_alphabetic) => format!("1{text}"),
        None => text.to_owned(),
    };
    humantime::parse_duration(&duration).ok()
}
