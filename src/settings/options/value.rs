//! The types that an option can have, and how each is read from text and written as JSON.

use std::time::Duration;

use itertools::Itertools;
use serde_json::{Value, json};

use crate::language::text::parse_duration;

/// The most languages that one request may ask for.
pub(super) const MAX_LANGUAGES: usize = 32;

/// The values that an option takes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ValueKind {
    /// `true` or `false`. As a flag it takes no value, and an empty text means `true`.
    Switch,
    /// A whole number in a range.
    #[non_exhaustive]
    Number {
        /// The smallest number allowed.
        min: u64,
        /// The largest number allowed.
        max: u64,
    },
    /// One of some words, in any case.
    Choice(Vec<Choice>),
    /// Any text.
    Text,
    /// Names, separated by commas.
    Names,
    /// Language tags, separated by commas.
    Languages,
    /// A time above zero, such as `500ms`, or a number of seconds.
    Time,
}

/// One of the words that an option takes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Choice {
    /// The word.
    pub name: String,
    /// What it means.
    pub help: String,
}

/// The type of a field that is declared as a parameter.
pub(crate) trait OptionValue: Sized {
    fn kind() -> ValueKind;
    fn parse(text: &str) -> Option<Self>;
    fn to_json(&self) -> Value;
}

/// A JSON value as one would type it, or nothing if it is null or empty.
pub(super) fn as_text(value: &Value) -> Option<String> {
    let text = match value {
        Value::Null => return None,
        Value::Object(fields) if fields.is_empty() => return None,
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().filter_map(as_text).join(","),
        other => other.to_string(),
    };
    (!text.trim().is_empty()).then_some(text)
}

pub(super) fn switch(text: &str) -> Option<bool> {
    match text {
        "" | "true" | "1" => Some(true),
        "false" | "0" => Some(false),
        _ => None,
    }
}

macro_rules! option_value {
    ($type:ty, $kind:expr, $parse:expr, $to_json:expr) => {
        impl OptionValue for $type {
            fn kind() -> ValueKind {
                $kind
            }

            fn parse(text: &str) -> Option<Self> {
                $parse(text)
            }

            fn to_json(&self) -> Value {
                $to_json(self)
            }
        }
    };
}

fn up_to(max: u64) -> ValueKind {
    ValueKind::Number { min: 0, max }
}

/// Reads a whole number. Some clients write every number with a fraction, as in `5.0`.
pub(super) fn number<T: std::str::FromStr>(text: &str) -> Option<T> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let is_whole = fraction.bytes().all(|digit| digit == b'0');
    whole.parse().ok().filter(|_| is_whole)
}

fn plain(value: &impl serde::Serialize) -> Value {
    json!(value)
}

fn names(text: &str) -> Option<Vec<String>> {
    let names = text.split(',').filter(|name| !name.is_empty());
    Some(names.map(str::to_owned).collect())
}

/// Whether a text is a list of language tags, by the outline that BCP 47 gives them.
pub(super) fn are_languages(text: &str) -> bool {
    let is_tag = |tag: &str| {
        let mut parts = tag.split('-');
        let language = parts.next().unwrap_or_default();
        let is_subtag = |part: &str| {
            (1..=8).contains(&part.len()) && part.bytes().all(|it| it.is_ascii_alphanumeric())
        };
        (2..=3).contains(&language.len())
            && language.bytes().all(|it| it.is_ascii_alphabetic())
            && parts.all(is_subtag)
    };
    let mut tags = text.split(',').map(str::trim).filter(|tag| !tag.is_empty());
    tags.clone().count() <= MAX_LANGUAGES && tags.all(is_tag)
}

option_value!(bool, ValueKind::Switch, switch, plain);
option_value!(u8, up_to(u8::MAX.into()), number, plain);
option_value!(u32, up_to(u32::MAX.into()), number, plain);
option_value!(usize, up_to(u64::MAX), number, plain);
option_value!(Vec<String>, ValueKind::Names, names, plain);
option_value!(
    String,
    ValueKind::Text,
    |text: &str| Some(text.to_owned()),
    plain
);
option_value!(
    Duration,
    ValueKind::Time,
    |text| parse_duration(text).ok(),
    |time: &Duration| json!(humantime::format_duration(*time).to_string())
);

impl<T: OptionValue> OptionValue for Option<T> {
    fn kind() -> ValueKind {
        T::kind()
    }

    fn parse(text: &str) -> Option<Self> {
        T::parse(text).map(Some)
    }

    fn to_json(&self) -> Value {
        self.as_ref().map_or(Value::Null, T::to_json)
    }
}

impl ValueKind {
    /// The variants of an enum with their comments, as its derived schema lists them.
    pub(crate) fn choice_of<T: schemars::JsonSchema>() -> Self {
        let schema = T::json_schema(&mut schemars::SchemaGenerator::default());
        let variants = schema.get("oneOf").and_then(Value::as_array);
        let choices = variants.into_iter().flatten().map(|variant| {
            let text = |key: &str| variant[key].as_str().unwrap_or_default().replace('\n', " ");
            Choice {
                name: text("const"),
                help: text("description"),
            }
        });
        Self::Choice(choices.collect())
    }
}

/// Lets enums be the types of options. Each serialises to lower-case words, and derives a schema.
macro_rules! choices {
    ($($type:ty),+) => {$(
        impl $crate::settings::options::OptionValue for $type {
            fn kind() -> $crate::settings::options::ValueKind {
                $crate::settings::options::ValueKind::choice_of::<Self>()
            }

            fn parse(text: &str) -> Option<Self> {
                serde_json::from_value(text.to_ascii_lowercase().into()).ok()
            }

            fn to_json(&self) -> serde_json::Value {
                serde_json::json!(self)
            }
        }
    )+};
}

pub(crate) use choices;
