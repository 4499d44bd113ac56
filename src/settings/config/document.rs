//! Reads values from a TOML file, and remembers the line of each for error messages.
//!
//! Values are read from the parser's own tree rather than through serde, so that each keeps its
//! position in the file and each error can speak of keys and examples instead of Rust types. No error
//! quotes a line of the file, which may hold a password.

use std::fmt::Display;
use std::path::Path;

use itertools::Itertools;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::nearest;
use crate::base::error::{Error, Result};

/// The text of a TOML file.
#[derive(Clone, Copy)]
pub(super) struct Document<'a> {
    path: &'a Path,
    text: &'a str,
}

impl<'a> Document<'a> {
    pub(super) fn new(path: &'a Path, text: &'a str) -> Self {
        Self { path, text }
    }

    /// Parses the text. A syntax error comes with a guess at its remedy.
    pub(super) fn parse(self) -> Result<Spanned<DeValue<'a>>> {
        let table = DeTable::parse(self.text).map_err(|cause| {
            let offset = cause.span().map_or(0, |span| span.start);
            let line = self.text.lines().nth(self.line_at(offset) - 1);
            let line = line.unwrap_or_default();
            let remedy = if line.contains(['“', '”', '‘', '’', '„', '«', '»']) {
                "use straight quotes, not curly ones"
            } else if line.contains('\\') {
                "put a path with backslashes in single quotes"
            } else {
                "correct the TOML syntax"
            };
            let message = format!("{}; {remedy}", cause.message());
            self.error_at(offset, message)
        })?;
        let span = table.span();
        Ok(Spanned::new(span, DeValue::Table(table.into_inner())))
    }

    /// The top-level table of `contents`, which [`Self::parse`] returned.
    pub(super) fn root(self, contents: &'a Spanned<DeValue<'a>>) -> Value<'a> {
        Value {
            document: self,
            key: "",
            value: contents,
        }
    }

    fn error_at(self, offset: usize, message: impl Display) -> Error {
        let line = self.line_at(offset);
        Error::input(format!("{}, line {line}: {message}", self.path.display()))
    }

    /// The number of the line, counted from 1, that holds the byte at `offset`.
    fn line_at(self, offset: usize) -> usize {
        let before = &self.text.as_bytes()[..offset.min(self.text.len())];
        1 + memchr::memchr_iter(b'\n', before).count()
    }
}

/// A value that knows its key and its line.
#[derive(Clone, Copy)]
pub(super) struct Value<'a> {
    document: Document<'a>,
    key: &'a str,
    value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Value<'a> {
    pub(super) fn line(self) -> usize {
        self.document.line_at(self.value.span().start)
    }

    pub(super) fn error(self, message: impl Display) -> Error {
        self.document.error_at(self.value.span().start, message)
    }

    /// The error for a value of the wrong kind. `expected` completes "the key must be …".
    pub(super) fn must_be(self, expected: &str) -> Error {
        self.error(format!("`{}` must be {expected}", self.key))
    }

    pub(super) fn as_str(self) -> Option<&'a str> {
        self.value.get_ref().as_str()
    }

    /// A text, with one ordinary space between its words and none around them.
    pub(super) fn as_words(self) -> Option<String> {
        Some(self.as_str()?.split_whitespace().join(" "))
    }

    /// A boolean, with or without quotes.
    pub(super) fn as_bool(self) -> Result<bool> {
        let quoted = || match self.as_words()?.to_ascii_lowercase().as_str() {
            "true" | "yes" | "on" => Some(true),
            "false" | "no" | "off" => Some(false),
            _ => None,
        };
        let value = self.value.get_ref().as_bool().or_else(quoted);
        value.ok_or_else(|| self.must_be("true or false"))
    }

    /// A whole number, with or without quotes.
    pub(super) fn as_unsigned(self) -> Option<u64> {
        match self.value.get_ref().as_integer() {
            Some(integer) => u64::from_str_radix(integer.as_str(), integer.radix()).ok(),
            None => self.as_words()?.parse().ok(),
        }
    }

    /// A number as it is written, with or without quotes.
    pub(super) fn as_number_text(self) -> Option<String> {
        match self.value.get_ref() {
            DeValue::Float(float) => Some(float.as_str().to_owned()),
            DeValue::Integer(_) => self.as_unsigned().map(|it| it.to_string()),
            _ => self.as_words(),
        }
    }

    /// The entries of a table whose keys are the user's to choose. An error in one of them names
    /// the table's own key.
    pub(super) fn as_entries(self) -> Option<Vec<(&'a str, Self)>> {
        let entries = self.value.get_ref().as_table()?.iter();
        let entries = entries.map(|(key, value)| (key.get_ref().as_ref(), Self { value, ..self }));
        Some(entries.collect())
    }

    pub(super) fn as_list(self) -> Option<Vec<Self>> {
        let items = self.value.get_ref().as_array()?;
        Some(items.iter().map(|value| Self { value, ..self }).collect())
    }

    /// The items of a list. Any other value counts as a list of one.
    pub(super) fn as_items(self) -> Vec<Self> {
        self.as_list().unwrap_or_else(|| vec![self])
    }

    /// Reads a table that may hold the `known` keys and no others.
    pub(super) fn table(self, known: &[&str]) -> Result<Table<'a>> {
        let Some(entries) = self.value.get_ref().as_table() else {
            return Err(self.must_be(&format!("a table with the keys {}", known.join(", "))));
        };
        let first_unknown = entries
            .keys()
            .filter(|key| !known.contains(&key.get_ref().as_ref()))
            .min_by_key(|key| key.span().start);
        let Some(key) = first_unknown else {
            return Ok(Table {
                value: self,
                entries,
            });
        };
        let remedy = match nearest(key.get_ref(), known.iter().copied()) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => format!("remove it, or use one of {}", known.join(", ")),
        };
        let message = format!("unknown key `{}`; {remedy}", key.get_ref().escape_debug());
        Err(self.document.error_at(key.span().start, message))
    }
}

/// A table whose keys are all known.
pub(super) struct Table<'a> {
    value: Value<'a>,
    entries: &'a DeTable<'a>,
}

impl<'a> Table<'a> {
    pub(super) fn get(&self, key: &'a str) -> Option<Value<'a>> {
        Some(Value {
            document: self.value.document,
            key,
            value: self.entries.get(key)?,
        })
    }

    /// Reads the value under `key`, if there is one.
    pub(super) fn read<T>(
        &self,
        key: &'a str,
        read: impl FnOnce(Value<'a>) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// Reads a switch that is off by default.
    pub(super) fn is_on(&self, key: &'a str) -> Result<bool> {
        self.get(key).map_or(Ok(false), Value::as_bool)
    }

    pub(super) fn error(&self, message: impl Display) -> Error {
        self.value.error(message)
    }
}
