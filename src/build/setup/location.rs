//! Turns a location that the user gave into a dataset: a title, and a dump or an endpoint.

use std::path::{self, Path};

use super::catalog::Dataset;
use crate::config::Location;
use crate::error::{Error, IoContext, Result};

/// Whether `location` is a URL whose path ends in `/sparql`. A URL with a `query` parameter does not
/// count, because it is the address of one result, which can be downloaded like a dump.
pub(super) fn looks_like_endpoint(location: &Location) -> bool {
    let Location::Remote(address) = location else {
        return false;
    };
    let url = address.with_credentials();
    url.path().trim_end_matches('/').ends_with("/sparql")
        && url.query_pairs().all(|(name, _)| name != "query")
}

/// The dataset of the endpoint at `location`, which the user wrote as `text`. Its title is the host.
pub(super) fn endpoint(text: &str, location: &Location) -> Result<Dataset> {
    let Location::Remote(address) = location else {
        return Err(Error::input("an endpoint needs an HTTP(S) URL"));
    };
    let host = address.with_credentials().host_str();
    Ok(Dataset {
        title: host.unwrap_or_default().to_owned(),
        dumps: Vec::new(),
        endpoint: Some(text.to_owned()),
    })
}

/// The dataset of the dump at `location`, which the user wrote as `text`. Its title is the last
/// name in the path, without extensions.
///
/// The user gives a path relative to the current folder, but `sources.toml` reads it relative to
/// `config_folder`. So it is rewritten: relative if it lies in that folder, and otherwise absolute.
pub(super) fn dump(text: &str, location: &Location, config_folder: &Path) -> Result<Dataset> {
    let (file_name, dump) = match location {
        Location::Remote(address) => {
            let url = address.with_credentials();
            let last_segment = url
                .path_segments()
                .and_then(|mut segments| segments.rfind(|segment| !segment.is_empty()));
            let file_name = last_segment.or(url.host_str()).unwrap_or_default();
            (file_name.to_owned(), text.to_owned())
        }
        Location::Local { path, .. } => {
            let is_glob = text.contains(['*', '?', '[']);
            if !path.exists() && !is_glob {
                return Err(Error::input(format_args!(
                    "{} does not exist; give a URL, file, folder or glob",
                    path.display()
                )));
            }
            let absolute = path::absolute(path).cannot("find", path)?;
            let file_name = absolute
                .iter()
                .rev()
                .map(|component| component.to_string_lossy())
                .find(|component| !component.starts_with(['*', '.']));
            let dump = match absolute.strip_prefix(config_folder) {
                Ok(relative) if relative.as_os_str().is_empty() => Path::new("."),
                Ok(relative) => relative,
                Err(_) => &absolute,
            };
            (
                file_name.unwrap_or_default().into_owned(),
                dump.display().to_string(),
            )
        }
    };
    let stem = file_name.split('.').next().unwrap_or_default();
    let title = percent_encoding::percent_decode_str(stem).decode_utf8_lossy();
    Ok(Dataset {
        title: title.into_owned(),
        dumps: vec![dump],
        endpoint: None,
    })
}
