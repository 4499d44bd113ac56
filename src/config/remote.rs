//! The settings that connect a source to a server: `node`, `sparql` and `live`.

use serde::{Deserialize, Serialize};
use url::Url;

use super::document::{Table, Value};
use super::{Address, Headers};
use crate::error::Result;

/// The servers of a source. They are stored in the index, because a query reads no configuration,
/// and so they must hold no secret.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Remote {
    /// A `keyroute serve` that runs the source's searches.
    pub(crate) node: Option<Address>,
    /// The source's SPARQL endpoint.
    pub(crate) sparql: Option<Address>,
    /// Whether searches read from `sparql`.
    pub(crate) live: bool,
    /// The headers that a search sends to the node or the live endpoint.
    pub(crate) headers: Headers,
}

impl Remote {
    pub(super) fn read(table: &Table<'_>, headers: &Headers) -> Result<Self> {
        let address = |key| table.get(key).map(read_address).transpose();
        let live = table.get("live").map(Value::as_bool).transpose()?;
        let mut remote = Self {
            node: address("node")?,
            sparql: address("sparql")?,
            live: live.unwrap_or(false),
            headers: Headers::default(),
        };
        if remote.live && (remote.sparql.is_none() || remote.node.is_some()) {
            return Err(table.error("`live` needs `sparql`, and no `node`; correct one of them"));
        }
        if remote.is_searched() {
            if table.get("split").is_some() {
                return Err(
                    table.error("a source with `node` or `live` is searched whole; remove `split`")
                );
            }
            if !headers.all_use_variables() {
                return Err(table.error(
                    "the index keeps the headers of a source with `node` or `live`; \
                     take each value from the environment, as in \"Bearer ${TOKEN}\"",
                ));
            }
            remote.headers = headers.clone();
        }
        Ok(remote)
    }

    /// Whether a search goes to another machine.
    pub(crate) fn is_searched(&self) -> bool {
        self.node.is_some() || self.live
    }
}

fn read_address(value: Value<'_>) -> Result<Address> {
    let url = value.as_str().and_then(|text| Url::parse(text.trim()).ok());
    match url.filter(|url| matches!(url.scheme(), "http" | "https")) {
        Some(url) if url.username().is_empty() && url.password().is_none() => Ok(Address(url)),
        Some(_) => {
            Err(value.error("the index keeps this URL, so it must hold no password; use `headers`"))
        }
        None => {
            Err(value.must_be(r#"an HTTP(S) URL in quotes, such as "https://example.org/sparql""#))
        }
    }
}
