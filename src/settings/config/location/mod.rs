//! The location of a dump: a URL, or a path on this machine.

mod address;
mod template;
mod urls;

use std::path::{Path, PathBuf};

use url::Url;

pub(crate) use address::Address;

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

    /// Reads `text` as a URL if it begins with a scheme or a variable, and else as a path relative to `folder`.
    pub(crate) fn parse(text: &str, folder: &Path) -> Result<Self, String> {
        let local = |path| Self::Local {
            folder: folder.to_owned(),
            path,
        };
        if let Some((folder, rest)) = super::in_home(text) {
            let path = rest.into();
            return Ok(Self::Local { folder, path });
        }
        if text.starts_with("${") && !folder.join(text).exists() {
            return Address::parse(text).map(Self::Remote);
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
            "http" | "https" => Address::parse(text).map(Self::Remote),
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
