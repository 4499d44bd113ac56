//! Checks the query string of a request against the parameters of its route, and makes options of it.

use std::collections::HashMap;

use serde_json::{Value, json};

use super::Server;
use super::response::HttpError;
use crate::mcp::{ServedOptions, check_timeout};
use crate::{Options, Parameter, ValueKind, split_keywords};

const MAX_TEXT_BYTES: usize = 1000;

/// A parameter of a query string.
pub(super) enum QueryParameter {
    /// A text that a question takes beside its options, such as the keywords.
    Text {
        name: &'static str,
        help: &'static str,
        is_required: bool,
    },
    /// A text that another standard defines, and that its route checks.
    Standard {
        name: &'static str,
        help: &'static str,
    },
    /// An option of the library, with the limits that a server sets.
    Option(Parameter),
}

impl QueryParameter {
    /// The options of type `O` that a client may set.
    pub(super) fn of_options<O: Options>() -> impl Iterator<Item = Self> {
        let served = O::parameters().iter().filter(|option| option.served);
        served.map(|option| Self::Option(option.as_served()))
    }

    pub(super) fn name(&self) -> &'static str {
        match self {
            Self::Text { name, .. } | Self::Standard { name, .. } => name,
            Self::Option(option) => option.name,
        }
    }

    fn is_text(&self) -> bool {
        match self {
            Self::Text { .. } => true,
            Self::Standard { .. } => false,
            Self::Option(option) => option.kind == ValueKind::Text,
        }
    }

    fn check(&self, value: &str) -> Result<(), HttpError> {
        let expected = match self {
            Self::Option(option) if option.is_left_out(value) => return Ok(()),
            Self::Option(option) if !option.accepts(value) => option.expected(),
            _ if self.is_text() && value.len() > MAX_TEXT_BYTES => {
                format!("at most {MAX_TEXT_BYTES} bytes long")
            }
            _ => return Ok(()),
        };
        let name = self.name();
        Err(HttpError::bad_request(format_args!(
            "`{name}` must be {expected}"
        )))
    }

    /// The parameter as OpenAPI describes it.
    pub(super) fn describe(&self) -> Value {
        let (help, is_required, mut schema) = match self {
            Self::Text {
                help, is_required, ..
            } => (*help, *is_required, json!({"type": "string"})),
            Self::Standard { help, .. } => (*help, false, json!({"type": "string"})),
            Self::Option(option) => (option.help.as_str(), false, option.schema()),
        };
        if self.is_text() {
            schema["maxLength"] = json!(MAX_TEXT_BYTES);
        }
        if let Some(schema) = schema.as_object_mut() {
            schema.remove("description");
            // The default of `timeout` is not the library's, but the one that the server started with.
            if self.name() == "timeout" {
                schema.remove("default");
            }
        }
        // Without `explode`, the items of a list are separated by commas.
        json!({
            "name": self.name(),
            "in": "query",
            "required": is_required,
            "description": help,
            "explode": false,
            "schema": schema,
        })
    }
}

/// The values of a request's parameters, each of which has been checked.
#[derive(Default)]
pub(super) struct Arguments(HashMap<&'static str, String>);

impl Arguments {
    /// Refuses a parameter that is unknown or repeated, and a value that its parameter does not take.
    pub(super) fn parse(query: &str, parameters: &[QueryParameter]) -> Result<Self, HttpError> {
        let mut values = HashMap::new();
        for (given_name, value) in url::form_urlencoded::parse(query.as_bytes()) {
            // A name may be spelled as its flag is, such as `d-max`.
            let name = given_name.replace('-', "_");
            let parameter = parameters.iter().find(|known| known.name() == name);
            let parameter = parameter.ok_or_else(|| unknown_parameter(&given_name, parameters))?;
            parameter.check(&value)?;
            if values
                .insert(parameter.name(), value.into_owned())
                .is_some()
            {
                return Err(HttpError::bad_request(format_args!(
                    "`{name}` is given twice"
                )));
            }
        }
        Ok(Self(values))
    }

    /// Takes the options of type `O` from the fields of another standard, which `field` looks up by name.
    pub(super) fn among<O: Options>(
        field: impl Fn(&str) -> Result<Option<String>, HttpError>,
    ) -> Result<Self, HttpError> {
        let mut values = HashMap::new();
        for parameter in QueryParameter::of_options::<O>() {
            if let Some(value) = field(parameter.name())? {
                parameter.check(&value)?;
                values.insert(parameter.name(), value);
            }
        }
        Ok(Self(values))
    }

    pub(super) fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }

    /// Gives a parameter a value, unless the client gave it one that is not empty.
    pub(super) fn default_to(&mut self, name: &'static str, value: impl FnOnce() -> String) {
        if self.get(name).is_none_or(|given| given.trim().is_empty()) {
            self.0.insert(name, value());
        }
    }

    /// The text of `q`, as it was typed.
    pub(super) fn typed_query(&self) -> Result<&str, HttpError> {
        self.get("q")
            .ok_or_else(|| HttpError::bad_request("give the query as `q`"))
    }

    /// The keywords in `q`. If there are none, it is for the library to object.
    pub(super) fn keywords(&self) -> Result<Vec<String>, HttpError> {
        split_keywords(self.get("q").unwrap_or_default()).map_err(HttpError::bad_request)
    }

    pub(super) fn source(&self) -> Result<&str, HttpError> {
        self.get("source")
            .ok_or_else(|| HttpError::bad_request("name a `source`, as /api/status lists them"))
    }

    /// The options that the client gave, over the defaults of the server and of the library.
    pub(super) fn options<O: ServedOptions>(&self, server: &Server) -> Result<O, HttpError> {
        if let Some(timeout) = self.get("timeout") {
            check_timeout(timeout, server.timeout).map_err(HttpError::bad_request)?;
        }
        let mut options = O::default();
        options.set_timeout(server.timeout);
        for option in O::parameters() {
            if let Some(value) = self.get(option.name) {
                options.set(option.name, value)?;
            }
        }
        Ok(options)
    }
}

fn unknown_parameter(name: &str, parameters: &[QueryParameter]) -> HttpError {
    let advice = match crate::nearest(name, parameters.iter().map(QueryParameter::name)) {
        Some(nearest) => format!("did you mean `{nearest}`?"),
        None => "see /openapi.json".to_owned(),
    };
    HttpError::bad_request(format_args!("there is no parameter `{name}`; {advice}"))
}
