//! The settings that describe a source to people: `title`, `description`, `licence` and `homepage`.

use serde::{Deserialize, Serialize};
use url::Url;

use super::document::{Table, Value};
use crate::base::error::Result;

/// What a source is. The index stores it, and none of it affects the source's triples.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct About {
    pub(crate) title: Option<String>,
    pub(crate) description: Option<String>,
    /// The name or the URL of the licence.
    pub(crate) licence: Option<String>,
    /// An HTTP(S) URL without user or password, so that a page can link to it.
    pub(crate) homepage: Option<String>,
}

impl About {
    pub(super) fn read(table: &Table<'_>) -> Result<Self> {
        let text = |key| table.get(key).map_or(Ok(None), read_text);
        if let (Some(_), Some(second)) = (table.get("licence"), table.get("license")) {
            return Err(second.error("`license` and `licence` are one setting; remove one"));
        }
        let homepage = text("homepage")?;
        if let (Some(value), Some(url)) = (table.get("homepage"), &homepage)
            && !Self::is_homepage(url)
        {
            return Err(value
                .must_be(r#"an HTTP(S) URL without a password, such as "https://example.org/""#));
        }
        Ok(Self {
            title: text("title")?,
            description: text("description")?,
            licence: text("licence")?.or(text("license")?),
            homepage,
        })
    }

    /// Whether `text` may be the value of `homepage`.
    pub(crate) fn is_homepage(text: &str) -> bool {
        Url::parse(text).is_ok_and(|url| {
            matches!(url.scheme(), "http" | "https")
                && url.username().is_empty()
                && url.password().is_none()
        })
    }
}

/// Reads a text. An empty one counts as none.
fn read_text(value: Value<'_>) -> Result<Option<String>> {
    let text = value
        .as_str()
        .ok_or_else(|| value.must_be("text in quotes"))?;
    Ok(Some(text.trim().to_owned()).filter(|text| !text.is_empty()))
}
