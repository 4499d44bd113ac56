//! A URL in which `${NAME}` stands for an environment variable, whose value is secret.

use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};
use serde::{Deserialize, Serialize};
use url::{Position, Url};

use super::urls::{extend_path, web_url, without_user};
use crate::base::error::{Error, Result};
use crate::base::secret::{self, Credentials};
use crate::settings::config::variables;

// These would end a value early in each part of a URL. A `%` stays, as a value may be encoded already.
const IN_PATH: &AsciiSet = &CONTROLS.add(b'#');
const IN_PARAMETER: &AsciiSet = &IN_PATH.add(b'&').add(b'+');
const IN_LOGIN: &AsciiSet = &IN_PATH.add(b'/').add(b'?').add(b'@').add(b'\\');

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Template {
    /// The URL as the user wrote it.
    pub(super) text: String,
    /// The URL with `$NAME` for each variable. It is the same whatever their values are.
    pub(super) stand_in: Url,
    /// What is added to the path after the variables are filled in.
    segments: Vec<String>,
    /// This is set only in a copy that is about to be used, so the index never stores it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    filled: Option<Filled>,
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
struct Filled {
    url: Url,
    /// The name and the value of each variable.
    variables: Vec<(String, String)>,
}

impl Template {
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        let named = variables::substitute(text, |name, _| Ok(format!("${name}")));
        let named = named.ok().filter(|_| variables::is_well_formed(text));
        let named = named.ok_or("a variable in this URL lacks its `}`; write ${NAME}")?;
        // No `$` is allowed in a scheme or a port, so the stand-in does without those.
        let (scheme, rest) = match named.split_once("://") {
            Some((scheme, _)) if scheme.contains(['/', '?']) => ("https", &named[..]),
            Some((scheme, rest)) if scheme.contains('$') => ("https", rest),
            Some(parts) => parts,
            None => ("https", &named[..]),
        };
        let (authority, path) = rest.split_at(rest.find(['/', '?']).unwrap_or(rest.len()));
        let authority = match authority.rsplit_once(':') {
            Some((host, port)) if port.contains('$') && !port.contains('@') => host,
            _ => authority,
        };
        Ok(Self {
            text: text.to_owned(),
            stand_in: web_url(&format!("{scheme}://{authority}{path}"))?,
            segments: Vec::new(),
            filled: None,
        })
    }

    /// The real URL, or its stand-in if the variables have not been filled in.
    pub(super) fn url(&self) -> &Url {
        self.filled.as_ref().map_or(&self.stand_in, |it| &it.url)
    }

    /// Fills in the variables, unless that has been done. From then on, no message shows their values.
    pub(super) fn resolve(&mut self) -> Result<()> {
        let filled = self.filled.take().map_or_else(|| self.fill_in(), Ok)?;
        secret::remember_url(&filled.url);
        for (_, value) in &filled.variables {
            secret::remember_variable(value);
        }
        self.filled = Some(filled);
        Ok(())
    }

    fn fill_in(&self) -> Result<Filled> {
        let mut found = Vec::new();
        let has_login = self.stand_in.authority().contains('@');
        let text = variables::substitute(&self.text, |name, before| {
            let value = variables::value_of(name, "its URL")?;
            let reserved = match before.split_once('?') {
                Some((_, query)) if query.rsplit('&').next().is_some_and(|it| it.contains('=')) => {
                    IN_PARAMETER
                }
                None if has_login && before.contains("://") && !before.contains('@') => IN_LOGIN,
                _ => IN_PATH,
            };
            let encoded = utf8_percent_encode(&value, reserved).to_string();
            found.push((name.to_owned(), value));
            Ok(encoded)
        })?;
        let mut url = web_url(&text).map_err(|_| {
            let names = itertools::join(found.iter().map(|(name, _)| name), " and ");
            Error::input(format_args!(
                "its URL is no HTTP(S) URL with the value of {names} filled in; correct that"
            ))
        })?;
        extend_path(&mut url, &self.segments);
        Ok(Filled {
            url,
            variables: found,
        })
    }

    pub(super) fn extend_path(&mut self, segments: &[&str]) {
        self.segments.extend(segments.iter().map(|&it| it.into()));
        let filled = self.filled.as_mut().map(|filled| &mut filled.url);
        for url in filled.into_iter().chain([&mut self.stand_in]) {
            extend_path(url, segments);
        }
    }

    /// Has `credentials` put the stand-in wherever data repeats the URL or a variable.
    pub(super) fn hide_in(&self, credentials: &mut Credentials) {
        let Some(Filled { url, variables }) = &self.filled else {
            return;
        };
        let urls = [url, &self.stand_in];
        // A server's name alone is left, as the data may well name its things after it.
        if url.path() != "/" {
            let [real, shown] = urls.map(|url| without_user(url, Position::AfterPath));
            let folder =
                |path: &str| path[..path.rfind('/').map_or(0, |slash| slash + 1)].to_owned();
            if folder(url.path()) != "/" {
                credentials.replace(&folder(&real), &folder(&shown));
            }
            credentials.replace(&real, &shown);
        }
        for (name, value) in variables {
            let shown = format!("${name}");
            let is_server = url[Position::BeforeHost..Position::AfterPort].contains(value.as_str());
            if !is_server && !value.contains("://") {
                credentials.replace(value, &shown);
                credentials.replace(&percent_decode_str(value).decode_utf8_lossy(), &shown);
            }
            for token in secret::tokens_in(value) {
                credentials.replace(token, &shown);
            }
        }
    }
}
