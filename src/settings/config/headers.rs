//! The HTTP headers that are sent with a source's requests. Their secrets come from the
//! environment.

use reqwest::header::{HeaderMap, HeaderName, HeaderValue};
use serde::{Deserialize, Serialize};

use super::document::Value;
use super::variables;
use crate::base::error::{Error, Result};
use crate::base::secret;

const EXPECTED: &str = r#"a table such as { Authorization = "Bearer ${TOKEN}" }, where TOKEN is an environment variable"#;

/// Header names with templates of their values, in which `${NAME}` stands for an environment
/// variable.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Headers(Vec<(String, String)>);

impl Headers {
    pub(super) fn read(value: Value<'_>) -> Result<Self> {
        let header = |(name, template): (&str, Value<'_>)| {
            let text = template
                .as_str()
                .filter(|text| variables::is_well_formed(text));
            let header = HeaderName::try_from(name)
                .ok()
                .map(|name| name.to_string())
                .zip(text.map(str::to_owned));
            header.ok_or_else(|| template.must_be(EXPECTED))
        };
        let entries = value.as_entries().ok_or_else(|| value.must_be(EXPECTED))?;
        entries
            .into_iter()
            .map(header)
            .collect::<Result<_>>()
            .map(Self)
    }

    /// Whether every value names an environment variable.
    pub(super) fn all_use_variables(&self) -> bool {
        self.0.iter().all(|(_, template)| template.contains("${"))
    }

    /// These headers with the variables filled in, for a machine that has another environment.
    /// Returns `None` if they cannot be resolved, or if a value would be taken for a template there.
    pub(crate) fn filled_in(&self) -> Option<Self> {
        let header = |(name, value): (&HeaderName, &HeaderValue)| {
            let text = str::from_utf8(value.as_bytes()).ok();
            let text = text.filter(|text| !text.contains("${"))?;
            Some((name.to_string(), text.to_owned()))
        };
        let headers = self.resolve().ok()?;
        headers.iter().map(header).collect::<Option<_>>().map(Self)
    }

    /// Fills in the environment variables. From then on, no message shows the values.
    pub(crate) fn resolve(&self) -> Result<HeaderMap> {
        let mut headers = HeaderMap::new();
        for (name, template) in &self.0 {
            let text = variables::substitute(template, |variable, _| {
                let value = variables::value_of(variable, format_args!("the header {name}"))?;
                secret::remember(&value);
                Ok(value)
            })?;
            secret::remember_header(name, &text);
            let mut value = HeaderValue::try_from(text).map_err(|_| {
                Error::input(format_args!("the header {name} would hold a line break or control character; correct its value"))
            })?;
            value.set_sensitive(true);
            headers.insert(HeaderName::try_from(name).map_err(Error::input)?, value);
        }
        Ok(headers)
    }
}
