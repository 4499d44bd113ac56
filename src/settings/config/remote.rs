//! The settings that connect a source to a server: `node`, `sparql` and `live`.

use std::path::{self, Path};

use serde::{Deserialize, Serialize};

use super::document::{Table, Value};
use super::{Address, Config, Headers};
use crate::base::error::{Error, Result};

/// The servers of a source. The index stores them [without secrets](Self::without_secrets), so
/// that a query need not read the configuration.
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
    /// The path of the configuration, if a search needs a token that the index does not store.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    tokens_in: Option<String>,
}

impl Remote {
    /// The settings of a source that is only crawled from this endpoint, if any.
    pub(crate) fn of_endpoint(sparql: Option<Address>) -> Self {
        Self {
            sparql,
            ..Self::default()
        }
    }

    pub(super) fn read(table: &Table<'_>, headers: &Headers) -> Result<Self> {
        let mut remote = Self {
            live: table.is_on("live")?,
            node: table.read("node", read_address)?,
            sparql: table.read("sparql", read_address)?,
            ..Self::default()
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

    /// These settings as the index stores them: with no token in a URL. `config` is the file that
    /// they were read from.
    pub(crate) fn without_secrets(&self, config: &Path) -> Self {
        let mut stored = Self {
            node: self.node.as_ref().map(Address::without_tokens),
            sparql: self.sparql.as_ref().map(Address::without_tokens),
            ..self.clone()
        };
        if stored.searched_address() != self.searched_address() {
            let config = path::absolute(config).unwrap_or_else(|_| config.to_owned());
            stored.tokens_in = Some(config.display().to_string());
        }
        stored
    }

    /// Undoes [`Self::without_secrets`] for the source called `name`, and fills in the variables of
    /// the address that a search goes to.
    pub(crate) fn with_secrets(&self, name: &str) -> Result<Self> {
        let mut remote = self.with_tokens(name)?;
        let endpoint = remote.sparql.as_mut().filter(|_| self.live);
        if let Some(address) = remote.node.as_mut().or(endpoint) {
            *address = address.resolve()?;
        }
        Ok(remote)
    }

    /// Reads the configuration if a token was left out.
    fn with_tokens(&self, name: &str) -> Result<Self> {
        let Some(path) = self.tokens_in.as_deref().map(Path::new) else {
            return Ok(self.clone());
        };
        let unknown = |cause: &dyn std::fmt::Display| {
            Error::input(format_args!(
                "the index does not keep the query of this source's URL, which may hold a token, and {cause}"
            ))
        };
        let sources = Config::load(path).map_err(|cause| unknown(&cause))?.sources;
        let source = sources.into_iter().find(|source| source.name == name);
        let remote = source.map(|source| source.remote);
        let is_same = |remote: &Self| remote.without_secrets(path) == *self;
        remote.filter(is_same).ok_or_else(|| {
            unknown(&format_args!(
                "{} has changed; run `keyroute index`",
                path.display()
            ))
        })
    }

    /// The address that a search goes to.
    fn searched_address(&self) -> Option<&Address> {
        self.node
            .as_ref()
            .or(self.sparql.as_ref().filter(|_| self.live))
    }

    /// Whether a search goes to another machine.
    pub(crate) fn is_searched(&self) -> bool {
        self.node.is_some() || self.live
    }
}

fn read_address(value: Value<'_>) -> Result<Address> {
    let address = value.as_str().map(|text| Address::parse(text.trim()));
    match address.and_then(Result::ok) {
        Some(address) if !address.holds_password() => Ok(address),
        Some(_) => {
            Err(value.error("the index keeps this URL, so it must hold no password; use `headers`, or write ${NAME} for it"))
        }
        None => {
            Err(value.must_be(r#"an HTTP(S) URL in quotes, such as "https://example.org/sparql""#))
        }
    }
}
