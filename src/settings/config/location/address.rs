//! A web address, and the forms of it that may be shown, stored or put into data.

use std::fmt;

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use url::{Position, Url};
use xxhash_rust::xxh3::xxh3_64;

use super::template::Template;
use super::urls::{extend_path, web_url, without_user};
use crate::base::error::Result;
use crate::base::secret::{self, Credentials, Secrecy};

/// A URL that is safe to print: it shows neither user and password, nor its query, where tokens go,
/// nor the values of its variables.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum Address {
    Plain(Url),
    WithVariables(Box<Template>),
}

impl Address {
    /// What is shown for a query, which may hold a token.
    pub(crate) const HIDDEN_QUERY: &str = secret::HIDDEN_QUERY;

    /// The address of an HTTP or HTTPS URL, in which `${` means nothing.
    pub(crate) fn new(url: Url) -> Self {
        Self::Plain(url)
    }

    /// Reads an HTTP or HTTPS URL that the user has written, and that may name variables.
    pub(in crate::settings::config) fn parse(text: &str) -> Result<Self, String> {
        if text.contains("${") {
            return Ok(Self::WithVariables(Box::new(Template::parse(text)?)));
        }
        web_url(text).map(Self::Plain)
    }

    /// This address with its variables filled in, ready for a request.
    pub(crate) fn resolve(&self) -> Result<Self> {
        let mut resolved = self.clone();
        if let Self::WithVariables(template) = &mut resolved {
            template.resolve()?;
        }
        Ok(resolved)
    }

    /// The whole URL, which must only be used to send a request and never be shown. Until the address
    /// is [resolved](Self::resolve), it has `$NAME` for each variable.
    pub(crate) fn with_credentials(&self) -> &Url {
        match self {
            Self::Plain(url) => url,
            Self::WithVariables(template) => template.url(),
        }
    }

    /// The URL with `$NAME` for each variable.
    fn as_written(&self) -> &Url {
        match self {
            Self::Plain(url) => url,
            Self::WithVariables(template) => &template.stand_in,
        }
    }

    /// Whether a password, or a user that stands for one, is written out in the URL.
    pub(in crate::settings::config) fn holds_password(&self) -> bool {
        let url = self.as_written();
        let secret = url.password().unwrap_or(url.username());
        !secret.is_empty() && !self.names_variable(secret)
    }

    fn names_variable(&self, part: &str) -> bool {
        matches!(self, Self::WithVariables(_)) && part.contains('$')
    }

    /// Adds the secrets of this address, which must be resolved, to `credentials`.
    pub(crate) fn hide_in(&self, credentials: &mut Credentials) {
        if let Self::WithVariables(template) = self {
            template.hide_in(credentials);
        }
        credentials.add_url(self.with_credentials());
    }

    /// The URL without user and password. Its query may hold a token, so it must only be hashed.
    pub(crate) fn without_user(&self) -> String {
        without_user(self.as_written(), Position::AfterQuery)
    }

    /// The URL that the document's relative IRIs are resolved against. It has no credentials. A
    /// value that may be one is replaced by a short hash, since it may also be all that tells this
    /// document from another.
    pub(crate) fn as_base(&self) -> String {
        let parameters = secret::parameters(self.as_written().query().unwrap_or_default());
        let mut kept = parameters.filter_map(|parameter| match parameter.secrecy() {
            Secrecy::Public => Some(parameter.text.to_owned()),
            Secrecy::Credential => None,
            Secrecy::Unknown if self.names_variable(parameter.text) => {
                Some(parameter.text.to_owned())
            }
            Secrecy::Unknown => {
                let name = &parameter.text[..parameter.text.len() - parameter.value.len()];
                let hash = xxh3_64(parameter.value.as_bytes()) as u32;
                Some(format!("{name}{hash:08x}"))
            }
        });
        with_query(&self.up_to_path(), &kept.join("&"))
    }

    /// This address with only the parameters that are public, or whose secret is in a variable.
    pub(in crate::settings::config) fn without_tokens(&self) -> Self {
        let text = match self {
            Self::Plain(url) => url.as_str(),
            Self::WithVariables(template) => &template.text,
        };
        let (path, query) = text.split_once('?').unwrap_or((text, ""));
        let kept = secret::parameters(query).filter(|parameter| {
            parameter.secrecy() == Secrecy::Public || parameter.text.contains("${")
        });
        let query = kept.map(|parameter| parameter.text).join("&");
        // Leaving parameters out cannot spoil a URL.
        Self::parse(&with_query(path, &query)).unwrap_or_else(|_| self.clone())
    }

    /// The URL as others may use it in a SPARQL `SERVICE` clause. Only the parameters that name
    /// graphs are kept, since any other may be a token.
    pub(crate) fn as_service(&self) -> String {
        let graphs = self
            .as_written()
            .query_pairs()
            .filter(|(name, _)| name.ends_with("-graph-uri"));
        let query = url::form_urlencoded::Serializer::new(String::new())
            .extend_pairs(graphs)
            .finish();
        with_query(&self.up_to_path(), &query)
    }

    /// This address with more segments added to its path.
    pub(crate) fn join(&self, parts: &[&str]) -> Self {
        let mut joined = self.clone();
        match &mut joined {
            Self::Plain(url) => extend_path(url, parts),
            Self::WithVariables(template) => template.extend_path(parts),
        }
        joined
    }

    fn up_to_path(&self) -> String {
        without_user(self.as_written(), Position::AfterPath)
    }
}

impl fmt::Display for Address {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let query = if self.as_written().query().is_some() {
            Self::HIDDEN_QUERY
        } else {
            ""
        };
        write!(formatter, "{}{query}", self.up_to_path())
    }
}

impl fmt::Debug for Address {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

fn with_query(path: &str, query: &str) -> String {
    let mark = if query.is_empty() { "" } else { "?" };
    format!("{path}{mark}{query}")
}
