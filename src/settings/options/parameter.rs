//! The description of one option: its name, help, kind of value, default and limits.

use itertools::Itertools;
use serde_json::{Value, json};

use super::value::{MAX_LANGUAGES, OptionValue, ValueKind, are_languages, as_text, number, switch};
use crate::language::text::parse_duration;

/// One option, described for a front end.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Parameter {
    /// Its name in JSON and over HTTP. A flag has `-` in place of `_`.
    pub name: &'static str,
    /// What it means, in a sentence or two.
    pub help: String,
    /// Which values it takes.
    pub kind: ValueKind,
    /// What a usage line calls its value, such as `N` or `NODE`.
    pub value_name: &'static str,
    /// Its default as text, if it has one.
    pub default: Option<String>,
    /// Whether a server may take it from a client. An option that changes what is stored may not.
    pub served: bool,
    /// The largest number that a server takes, if that is less than the library takes.
    pub served_max: Option<u64>,
    default_json: Value,
}

impl Parameter {
    /// `comment` is the lines of the field's doc comment.
    pub(crate) fn new<T: OptionValue>(name: &'static str, comment: &[&str], default: &T) -> Self {
        let kind = T::kind();
        let default_json = default.to_json();
        Self {
            name,
            help: comment.iter().map(|line| line.trim()).join(" "),
            value_name: match kind {
                ValueKind::Number { .. } => "N",
                ValueKind::Names => "A,B",
                ValueKind::Time => "TIME",
                _ => "VALUE",
            },
            kind,
            default: as_text(&default_json),
            served: true,
            served_max: None,
            default_json,
        }
    }

    pub(crate) fn min(mut self, smallest: u64) -> Self {
        if let ValueKind::Number { min, .. } = &mut self.kind {
            *min = smallest;
        }
        self
    }

    pub(crate) fn max(mut self, largest: u64) -> Self {
        if let ValueKind::Number { max, .. } = &mut self.kind {
            *max = largest;
        }
        self
    }

    pub(crate) fn served_max(mut self, largest: u64) -> Self {
        self.served_max = Some(largest);
        self
    }

    pub(crate) fn not_served(mut self) -> Self {
        self.served = false;
        self
    }

    /// Takes only language tags for the names of a list.
    pub(crate) fn of_languages(mut self) -> Self {
        self.kind = ValueKind::Languages;
        self.value_name("TAGS")
    }

    pub(crate) fn value_name(mut self, name: &'static str) -> Self {
        self.value_name = name;
        self
    }

    /// Gives the option a name other than its field's.
    pub(crate) fn named(mut self, name: &'static str) -> Self {
        self.name = name;
        self
    }

    /// The option as a server offers it, with the server's limit as its largest number.
    ///
    /// ```
    /// use keyroute::{Options, RouteOptions};
    ///
    /// let k = &RouteOptions::parameters()[0];
    /// assert!(k.accepts("5000") && !k.as_served().accepts("5000"));
    /// ```
    pub fn as_served(&self) -> Self {
        match self.served_max {
            Some(largest) => self.clone().max(largest),
            None => self.clone(),
        }
    }

    /// The text that a JSON value stands for. One that is null or empty has none, and counts as not given.
    ///
    /// ```
    /// use keyroute::Parameter;
    /// use serde_json::json;
    ///
    /// assert_eq!(Parameter::text_of(&json!(["a", "b"])).as_deref(), Some("a,b"));
    /// assert_eq!(Parameter::text_of(&json!("")), None);
    /// ```
    pub fn text_of(value: &Value) -> Option<String> {
        as_text(value)
    }

    /// Whether `text` counts as not given, as the empty field of a form does. A switch needs no text.
    ///
    /// ```
    /// use keyroute::{Options, RouteOptions};
    ///
    /// assert!(RouteOptions::parameters()[0].is_left_out(""));
    /// ```
    pub fn is_left_out(&self, text: &str) -> bool {
        self.kind != ValueKind::Switch && text.trim().is_empty()
    }

    /// Whether `text` is a value of this option.
    ///
    /// ```
    /// use keyroute::{Options, RouteOptions};
    ///
    /// assert!(!RouteOptions::parameters()[0].accepts("many"));
    /// ```
    pub fn accepts(&self, text: &str) -> bool {
        match &self.kind {
            ValueKind::Switch => switch(text).is_some(),
            ValueKind::Number { min, max } => {
                number(text).is_some_and(|number: u64| (*min..=*max).contains(&number))
            }
            ValueKind::Choice(choices) => choices
                .iter()
                .any(|choice| choice.name.eq_ignore_ascii_case(text)),
            ValueKind::Text | ValueKind::Names => true,
            ValueKind::Languages => are_languages(text),
            ValueKind::Time => parse_duration(text).is_ok(),
        }
    }

    /// What a value has to be, in words that can follow "must be".
    ///
    /// ```
    /// use keyroute::{Options, RouteOptions};
    ///
    /// assert_eq!(RouteOptions::parameters()[0].expected(), "a whole number of 1 or more");
    /// ```
    pub fn expected(&self) -> String {
        match &self.kind {
            ValueKind::Switch => "true or false".to_owned(),
            ValueKind::Number { min, max: u64::MAX } => format!("a whole number of {min} or more"),
            ValueKind::Number { min, max } => format!("a whole number from {min} to {max}"),
            ValueKind::Choice(choices) => {
                let mut names = choices.iter().map(|choice| &choice.name);
                format!("one of {}", names.join(", "))
            }
            ValueKind::Text => "a text".to_owned(),
            ValueKind::Names => "names with commas between them".to_owned(),
            ValueKind::Languages => format!(
                "up to {MAX_LANGUAGES} language tags with commas between them, such as de,en or pt-BR"
            ),
            ValueKind::Time => "a time above zero, such as 500ms, 10s or 2min".to_owned(),
        }
    }

    /// The JSON Schema of a value.
    ///
    /// ```
    /// use keyroute::{Options, RouteOptions};
    ///
    /// assert_eq!(RouteOptions::parameters()[0].schema()["minimum"], 1);
    /// ```
    pub fn schema(&self) -> Value {
        let mut schema = match &self.kind {
            ValueKind::Switch => json!({"type": "boolean"}),
            ValueKind::Number { min, max: u64::MAX } => json!({"type": "integer", "minimum": min}),
            ValueKind::Number { min, max } => {
                json!({"type": "integer", "minimum": min, "maximum": max})
            }
            ValueKind::Choice(choices) => {
                let names = choices.iter().map(|choice| &choice.name).collect_vec();
                json!({"type": "string", "enum": names})
            }
            ValueKind::Text | ValueKind::Time => json!({"type": "string"}),
            ValueKind::Names | ValueKind::Languages => {
                json!({"type": "array", "items": {"type": "string"}})
            }
        };
        schema["description"] = json!(self.help);
        if self.default.is_some() {
            schema["default"] = self.default_json.clone();
        }
        schema
    }
}
