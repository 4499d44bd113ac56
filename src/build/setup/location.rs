//! Turns a location that the user gave into a dataset: a title, and a dump or an endpoint.

use std::path::{self, Path};

use itertools::Itertools;

use crate::base::error::{Error, IoContext, Result};
use crate::base::secret::Credentials;
use crate::fetch::catalog::{Dataset, is_named_as_not_rdf, setting_for};
use crate::fetch::crawl::Document;
use crate::settings::config::{self, Location};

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
        endpoint: Some(text.to_owned()),
        ..Dataset::default()
    })
}

/// The dataset of the dump at `location`, which the user wrote as `text`. Its title is the last
/// name in the path, without extensions.
pub(super) fn dump(text: &str, location: &Location, config_folder: &Path) -> Result<Dataset> {
    let (file_name, dump) = match location {
        Location::Remote(address) => {
            let url = address.with_credentials();
            if is_named_as_not_rdf(url) {
                return Err(Error::input(format_args!(
                    "{address} is not named like RDF; give the URL of a dump, or use --catalog for a page that describes datasets"
                )));
            }
            let last_segment = url
                .path_segments()
                .and_then(|mut segments| segments.rfind(|segment| !segment.is_empty()));
            let file_name = last_segment.or(url.host_str()).unwrap_or_default();
            (file_name.to_owned(), text.to_owned())
        }
        Location::Local { folder, path } => {
            let path = folder.join(path);
            check_is_rdf(location, &path)?;
            let absolute = path::absolute(&path).cannot("find", &path)?;
            let file_name = absolute
                .iter()
                .rev()
                .map(|component| component.to_string_lossy())
                .find(|component| !component.starts_with(['*', '.']));
            let dump = match config::in_home(text) {
                Some(_) => text.to_owned(),
                None => setting_for(&absolute, config_folder),
            };
            (file_name.unwrap_or_default().into_owned(), dump)
        }
    };
    let stem = file_name.split('.').next().unwrap_or_default();
    let title = percent_encoding::percent_decode_str(stem).decode_utf8_lossy();
    Ok(Dataset {
        title: title.into_owned(),
        dumps: vec![dump],
        ..Dataset::default()
    })
}

/// Gives the addresses that lie beside a catalogue the variables that the user wrote in its URL,
/// `text`. An address that would hold a variable's value in another way is an error.
pub(super) fn keep_variables(
    text: &str,
    catalogue: &Location,
    datasets: &mut [Dataset],
) -> Result<()> {
    let Some(catalogue) = catalogue.address().filter(|_| text.contains("${")) else {
        return Ok(());
    };
    let catalogue = catalogue.resolve()?;
    let mut secrets = Credentials::default();
    catalogue.hide_in(&mut secrets);
    let folder_of = |url: &str| Some(url.split('?').next()?.rsplit_once('/')?.0.to_owned() + "/");
    let folders = folder_of(text).zip(folder_of(&catalogue.as_base()));
    for dataset in datasets {
        for address in dataset.dumps.iter_mut().chain(&mut dataset.endpoint) {
            let hidden = secrets.remove_from(address).into_owned();
            if let Some((typed, shown)) = &folders
                && let Some(rest) = hidden
                    .strip_prefix(shown)
                    .filter(|rest| address.ends_with(rest))
            {
                *address = format!("{typed}{rest}");
            } else if hidden != *address {
                return Err(Error::input(format_args!(
                    "nothing was added, as the catalogue's address {hidden} holds a secret of its own URL; \
                     add that dataset by itself, with a variable for the secret"
                )));
            }
        }
    }
    Ok(())
}

/// Refuses a local file, folder or glob if one of its files is not RDF. A glob may match nothing yet.
fn check_is_rdf(location: &Location, path: &Path) -> Result<()> {
    let is_glob = !path.exists() && path.to_string_lossy().contains(['*', '?', '[']);
    if !path.exists() && !is_glob {
        return Err(Error::input(format_args!(
            "{} does not exist; give a URL, file, folder or glob",
            path.display()
        )));
    }
    let problems = match Document::fetch(location, &std::env::temp_dir()) {
        Err(_) if is_glob => Vec::new(),
        Err(cause) => vec![cause],
        Ok(documents) => Vec::from_iter(
            documents
                .into_iter()
                .filter_map(|it| it.check_is_rdf().err()),
        ),
    };
    match &problems[..] {
        [] => Ok(()),
        [cause] => Err(Error::input(format_args!("nothing was added: {cause}"))),
        causes => Err(Error::input(format_args!(
            "nothing was added, as {} files are bad:\n{}\n\
             to index any others, write the source into the settings with `exclude` or `skip_bad_files = true`",
            causes.len(),
            causes.iter().join("\n")
        ))),
    }
}
