//! How an option is defined once, and reaches every front end.
//!
//! The [`options!`] macro declares a struct of options. Each field's comment, default and limits
//! become a [`Parameter`], and flags, HTTP parameters, JSON and schemas are made from those.

mod declare;
mod matching;
mod parameter;
mod value;

use serde::de::DeserializeOwned;
use serde::{Serialize, Serializer};
use serde_json::{Map, Value};

pub(crate) use declare::options;
pub use matching::Matching;
pub use parameter::Parameter;
pub use value::{Choice, ValueKind};
pub(crate) use value::{OptionValue, choices};

use crate::base::error::{Error, Result};
use crate::settings::config::nearest;

/// The options of one kind of question, as a front end sees them: by name, and as text.
///
/// Options also serialise to a JSON object with the same names, and deserialise from one that has
/// any of them. Only this crate implements the trait.
pub trait Options:
    Clone + Default + Send + Serialize + DeserializeOwned + schemars::JsonSchema + Fields + 'static
{
    /// Describes each option that can be given as text.
    ///
    /// ```
    /// use keyroute::{Options, RouteOptions};
    ///
    /// let k = &RouteOptions::parameters()[0];
    /// assert_eq!((k.name, k.default.as_deref()), ("k", Some("10")));
    /// ```
    fn parameters() -> &'static [Parameter] {
        Self::declared()
    }

    /// Sets one option from its text. A `-` in the name stands for `_`. A text that
    /// [counts as not given](Parameter::is_left_out) changes nothing.
    ///
    /// ```
    /// use keyroute::{Model, Options, RouteOptions};
    ///
    /// let mut options = RouteOptions::default();
    /// options.set("model", "d")?;
    /// assert_eq!(options.model, Model::D);
    /// assert!(options.set("k", "0").is_err());
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    fn set(&mut self, name: &str, text: &str) -> Result<()> {
        let parameters = Self::parameters();
        let wanted = name.replace('-', "_");
        let Some(parameter) = parameters.iter().find(|known| known.name == wanted) else {
            let advice = nearest(name, parameters.iter().map(|known| known.name))
                .map(|near| format!("; did you mean `{near}`?"))
                .unwrap_or_default();
            return Err(Error::input(format_args!(
                "there is no option `{name}`{advice}"
            )));
        };
        if parameter.is_left_out(text)
            || (parameter.accepts(text) && self.store(parameter.name, text))
        {
            return Ok(());
        }
        Err(Error::input(format_args!(
            "`{}` must be {}",
            parameter.name,
            parameter.expected()
        )))
    }
}

/// Access to the fields of an options struct by name. [`options!`] writes the implementation.
///
/// The trait is not exported, which keeps other crates from implementing [`Options`].
pub trait Fields {
    /// The parameters, in the order of the fields.
    fn declared() -> &'static [Parameter];
    /// Parses `text` into the named field. Returns false if it is no value of the field's type.
    fn store(&mut self, name: &str, text: &str) -> bool;
    /// The value of each field, in the order of the parameters.
    fn values(&self) -> Vec<Value>;
}

/// Checks the numbers and the languages that were assigned to the fields directly, and not by `set`.
pub(crate) fn check<T: Options>(options: &T) -> Result<()> {
    let mut scratch = T::default();
    for (parameter, value) in T::declared().iter().zip(options.values()) {
        if (value.is_number() || parameter.kind == ValueKind::Languages)
            && let Some(text) = value::as_text(&value)
        {
            scratch.set(parameter.name, &text)?;
        }
    }
    Ok(())
}

pub(crate) fn serialize<T: Fields, S: Serializer>(
    options: &T,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let names = T::declared().iter().map(|parameter| parameter.name);
    serializer.collect_map(names.zip(options.values()))
}

/// Reads options from JSON by way of their text, so that they meet the same checks as flags do.
pub(crate) fn from_json<T: Options>(object: Map<String, Value>) -> Result<T> {
    let mut options = T::default();
    for (name, value) in object {
        if let Some(text) = value::as_text(&value) {
            options.set(&name, &text)?;
        }
    }
    Ok(options)
}

pub(crate) fn schema<T: Fields>() -> schemars::Schema {
    let properties: Map<_, _> = T::declared()
        .iter()
        .map(|parameter| (parameter.name.to_owned(), parameter.schema()))
        .collect();
    schemars::json_schema!({
        "type": "object",
        "properties": properties,
        "additionalProperties": false,
    })
}

#[cfg(test)]
mod tests;
