//! The location of a dump: a URL, or a path on this machine.

use std::fmt;
use std::path::{Path, PathBuf};

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use url::{Position, Url};
use xxhash_rust::xxh3::xxh3_64;

use crate::secret::{self, Secrecy};

/// One entry of a source's `dump`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Location {
    /// An HTTP or HTTPS URL.
    Remote(Address),
    /// A file, folder or glob. The two parts stay apart because only `path` can be a pattern.
    Local {
        /// The folder of the config file, or the home folder for a path that starts with `~/`.
        folder: PathBuf,
        path: PathBuf,
    },
}

impl Location {
    /// The URL, unless the dump is on this machine.
    pub(crate) fn address(&self) -> Option<&Address> {
        match self {
            Self::Remote(address) => Some(address),
            Self::Local { .. } => None,
        }
    }

    /// Reads `text` as a URL if it has a scheme, and else as a path relative to `folder`.
    pub(crate) fn parse(text: &str, folder: &Path) -> Result<Self, String> {
        let local = |path| Self::Local {
            folder: folder.to_owned(),
            path,
        };
        if let Some((folder, rest)) = super::in_home(text) {
            let path = rest.into();
            return Ok(Self::Local { folder, path });
        }
        let Some(scheme) = scheme_of(text) else {
            // Backslashes are read as Windows path separators, unless a file has them in its name.
            let path = if folder.join(text).exists() {
                text.to_owned()
            } else {
                text.replace('\\', "/")
            };
            return Ok(local(PathBuf::from(path)));
        };
        let url = Url::parse(text).map_err(|cause| format!("bad URL ({cause}); correct it"));
        match scheme.to_ascii_lowercase().as_str() {
            "http" | "https" => Ok(Self::Remote(Address(url?))),
            "file" => url?.to_file_path().map(local).map_err(|()| {
                "this file URL names a host; write file:///path, or a plain path".to_owned()
            }),
            _ => Err(format!(
                "{scheme}:// URLs are not supported; \
                 use http:// or https://, or download the dump and give its path"
            )),
        }
    }
}

fn scheme_of(text: &str) -> Option<&str> {
    let (scheme, _) = text.split_once("://")?;
    let is_scheme = scheme.starts_with(|c: char| c.is_ascii_alphabetic())
        && scheme
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c));
    is_scheme.then_some(scheme)
}

/// A URL that is safe to print: it shows neither user and password nor its query, where tokens go.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Address(pub(super) Url);

impl Address {
    /// What is shown for a query, which may hold a token.
    pub(crate) const HIDDEN_QUERY: &str = secret::HIDDEN_QUERY;

    /// The address of an HTTP or HTTPS URL.
    pub(crate) fn new(url: Url) -> Self {
        Self(url)
    }

    /// The whole URL, which must only be used to send a request and never be shown.
    pub(crate) fn with_credentials(&self) -> &Url {
        &self.0
    }

    /// The URL without user and password. Its query may hold a token, so it must only be hashed.
    pub(crate) fn without_user(&self) -> String {
        self.without_user_up_to(Position::AfterQuery)
    }

    /// The URL that the document's relative IRIs are resolved against. It has no credentials. A
    /// value that may be one is replaced by a short hash, since it may also be all that tells this
    /// document from another.
    pub(crate) fn as_base(&self) -> String {
        let parameters = secret::parameters(self.0.query().unwrap_or_default());
        let mut kept = parameters.filter_map(|parameter| match parameter.secrecy() {
            Secrecy::Public => Some(parameter.text.to_owned()),
            Secrecy::Credential => None,
            Secrecy::Unknown => {
                let name = &parameter.text[..parameter.text.len() - parameter.value.len()];
                let hash = xxh3_64(parameter.value.as_bytes()) as u32;
                Some(format!("{name}{hash:08x}"))
            }
        });
        let query = kept.join("&");
        let mark = if query.is_empty() { "" } else { "?" };
        format!(
            "{}{mark}{query}",
            self.without_user_up_to(Position::AfterPath)
        )
    }

    /// This address without the parameters that may be secret.
    pub(super) fn without_tokens(&self) -> Self {
        let parameters = secret::parameters(self.0.query().unwrap_or_default());
        let public = parameters.filter(|parameter| parameter.secrecy() == Secrecy::Public);
        let query = public.map(|parameter| parameter.text).join("&");
        let mut url = self.0.clone();
        url.set_query(Some(query.as_str()).filter(|query| !query.is_empty()));
        Self(url)
    }

    /// The URL as others may use it in a SPARQL `SERVICE` clause. Only the parameters that name
    /// graphs are kept, since any other may be a token.
    pub(crate) fn as_service(&self) -> String {
        let graphs = self
            .0
            .query_pairs()
            .filter(|(name, _)| name.ends_with("-graph-uri"));
        let query = url::form_urlencoded::Serializer::new(String::new())
            .extend_pairs(graphs)
            .finish();
        let mark = if query.is_empty() { "" } else { "?" };
        format!(
            "{}{mark}{query}",
            self.without_user_up_to(Position::AfterPath)
        )
    }

    /// This address with more segments added to its path.
    pub(crate) fn join(&self, parts: &[&str]) -> Self {
        let mut url = self.0.clone();
        if let Ok(mut path) = url.path_segments_mut() {
            path.pop_if_empty().extend(parts);
        }
        Self(url)
    }

    /// The URL up to `end`, without user and password.
    fn without_user_up_to(&self, end: Position) -> String {
        format!(
            "{}://{}",
            self.0.scheme(),
            &self.0[Position::BeforeHost..end]
        )
    }
}

impl fmt::Display for Address {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let query = if self.0.query().is_some() {
            Self::HIDDEN_QUERY
        } else {
            ""
        };
        write!(
            formatter,
            "{}{query}",
            self.without_user_up_to(Position::AfterPath)
        )
    }
}

impl fmt::Debug for Address {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}
