//! Appends a dump, an endpoint, or every dataset of a catalogue to a `sources.toml`.
//!
//! New tables are appended as text, so the file's comments and layout stay as they are.

use std::io::Write;
use std::path::{self, Path, PathBuf};
use std::{fs, io};

use itertools::Itertools;
use serde::Serialize;

use super::catalog::{self, Dataset};
use super::location;
use crate::config::{Config, Location, Source};
use crate::error::{Error, IoContext, Result};
use crate::text::{decode, keyword_words};

/// How many words of a title go into a source's name.
const MAX_NAME_WORDS: usize = 6;

/// The options of [`add`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AddOptions {
    /// The `sources.toml` to edit, which is created if it is missing.
    pub config: PathBuf,
    /// A URL, file, folder or glob. A relative path starts from the current folder.
    pub location: String,
    /// What lies at the location.
    pub kind: LocationKind,
    /// What to call the source: by default a name made from the location. The sources of a
    /// catalogue are named after their titles, so it must not be set for one.
    pub name: Option<String>,
}

impl AddOptions {
    /// The default options for adding `location` to the file `config`.
    ///
    /// ```
    /// use keyroute::{AddOptions, LocationKind};
    ///
    /// let mut options = AddOptions::new("sources.toml", "https://example.org/void.ttl");
    /// assert_eq!(options.kind, LocationKind::Auto);
    /// options.kind = LocationKind::Catalog;
    /// ```
    pub fn new(config: impl Into<PathBuf>, location: impl Into<String>) -> Self {
        Self {
            config: config.into(),
            location: location.into(),
            kind: LocationKind::Auto,
            name: None,
        }
    }
}

/// What lies at the location given to [`add`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LocationKind {
    /// A SPARQL endpoint if it is a URL whose path ends in `/sparql`, and otherwise a dump.
    #[default]
    Auto,
    /// A SPARQL endpoint.
    Endpoint,
    /// A VoID or DCAT file. Each dataset that it lists becomes a source.
    Catalog,
}

/// What [`add`] did. It serialises to the JSON of `keyroute add --json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct AddReport {
    /// The names of the new sources.
    pub added: Vec<String>,
}

/// What [`add`] reports about each dataset that it does not add.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum AddEvent<'a> {
    /// The catalogue lists this dataset, but offers no RDF of it that may be downloaded.
    #[non_exhaustive]
    NoRdf {
        /// The dataset's title.
        title: &'a str,
    },
    /// The configuration already has a source with the same dumps, or the same endpoint.
    #[non_exhaustive]
    AlreadyListed {
        /// The dataset's title.
        title: &'a str,
        /// The name of that source.
        source: &'a str,
    },
}

/// Appends a dump, an endpoint, or every dataset of a catalogue to a `sources.toml`.
///
/// Only a catalogue is fetched: [`build`](crate::build()) fetches the sources. After an error the
/// file is unchanged.
///
/// ```
/// use keyroute::AddOptions;
///
/// # let folder = tempfile::tempdir().unwrap();
/// let config = folder.path().join("sources.toml");
/// let options = AddOptions::new(config, "https://example.org/thesaurus.ttl.gz");
/// assert_eq!(keyroute::add(&options, |_| {})?.added, ["thesaurus"]);
/// // Adding it again changes nothing.
/// assert!(keyroute::add(&options, |_| {})?.added.is_empty());
/// # Ok::<(), keyroute::Error>(())
/// ```
pub fn add(options: &AddOptions, mut on_event: impl FnMut(AddEvent<'_>)) -> Result<AddReport> {
    let config = path::absolute(&options.config).cannot("find", &options.config)?;
    let mut text = match fs::read(&config) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => String::new(),
        read => decode(&read.cannot("read", &config)?).into_owned(),
    };
    let mut sources = Config::parse(&config, &text)?.sources;
    let datasets = datasets(options, config.parent().unwrap_or(&config), &mut on_event)?;

    let line_end = if text.contains("\r\n") { "\r\n" } else { "\n" };
    let mut added = Vec::new();
    for dataset in datasets {
        // The setting is parsed as a build would parse it, so that it compares with the others.
        let setting = location_setting(&dataset);
        let new = Config::parse(&config, &format!("[[source]]\nname = 'new'\n{setting}"))?
            .sources
            .remove(0);
        let is_same = |source: &&Source| match &new.remote.sparql {
            None => source.dumps == new.dumps,
            endpoint => source.remote.sparql == *endpoint,
        };
        if let Some(same) = sources.iter().find(is_same) {
            on_event(AddEvent::AlreadyListed {
                title: &dataset.title,
                source: &same.name,
            });
            continue;
        }
        let name = options
            .name
            .clone()
            .unwrap_or_else(|| unused_name(&dataset.title, &sources));
        let quoted_name = toml::Value::from(name.as_str());
        text += &format!("\n[[source]]\nname = {quoted_name}\n{setting}\n").replace('\n', line_end);
        sources.push(Source {
            name: name.clone(),
            ..new
        });
        added.push(name);
    }
    if !added.is_empty() {
        // This refuses a name that is invalid or taken, before the file is touched.
        Config::parse(&config, &text)?;
        replace_file(&config, &text).cannot("write", &config)?;
    }
    Ok(AddReport { added })
}

/// The datasets at the location of `options`.
fn datasets(
    options: &AddOptions,
    config_folder: &Path,
    on_event: &mut dyn FnMut(AddEvent<'_>),
) -> Result<Vec<Dataset>> {
    let text = &options.location;
    let parsed = Location::parse(text, Path::new("")).map_err(Error::input)?;
    match options.kind {
        LocationKind::Catalog if options.name.is_some() => Err(Error::input(
            "the sources of a catalogue are named after their titles; give no name",
        )),
        LocationKind::Catalog => usable_datasets(parsed, on_event),
        LocationKind::Auto if !location::looks_like_endpoint(&parsed) => {
            Ok(vec![location::dump(text, &parsed, config_folder)?])
        }
        LocationKind::Auto | LocationKind::Endpoint => Ok(vec![location::endpoint(text, &parsed)?]),
    }
}

/// The datasets of a catalogue that can become sources. It is an error if there are none.
fn usable_datasets(
    catalog: Location,
    on_event: &mut dyn FnMut(AddEvent<'_>),
) -> Result<Vec<Dataset>> {
    // Only a local catalogue may name local files, or a server could have any file indexed.
    let is_local = matches!(catalog, Location::Local { .. });
    let is_allowed = |dump: &String| match Location::parse(dump, Path::new("")) {
        Ok(Location::Remote(_)) => true,
        Ok(Location::Local { .. }) => is_local && dump.starts_with("file:"),
        Err(_) => false,
    };
    let datasets = catalog::datasets(catalog)?.into_iter();
    let (usable, others): (Vec<_>, Vec<_>) = datasets.partition(|dataset| {
        dataset.endpoint.is_some()
            || (!dataset.dumps.is_empty() && dataset.dumps.iter().all(is_allowed))
    });
    for Dataset { title, .. } in &others {
        on_event(AddEvent::NoRdf { title });
    }
    if usable.is_empty() {
        return Err(Error::input(
            "the catalogue lists no void:dataDump or void:sparqlEndpoint, and no dcat:downloadURL of RDF",
        ));
    }
    Ok(usable)
}

/// The line of TOML that says where a dataset is: `sparql = …` or `dump = …`.
fn location_setting(dataset: &Dataset) -> String {
    let (key, value) = match (&dataset.endpoint, &dataset.dumps[..]) {
        (Some(url), _) => ("sparql", toml::Value::from(url.as_str())),
        (None, [dump]) => ("dump", dump.as_str().into()),
        (None, dumps) => ("dump", dumps.to_vec().into()),
    };
    format!("{key} = {value}")
}

/// A name made of the first words of `title`, with a number added if a source already has it.
fn unused_name(title: &str, sources: &[Source]) -> String {
    let mut stem = keyword_words(title)
        .into_iter()
        .take(MAX_NAME_WORDS)
        .join("-");
    if stem.is_empty() {
        stem = "source".to_owned();
    }
    // There are more candidates than sources, so one of them is free.
    let numbered = (2..sources.len() + 3).map(|number| format!("{stem}-{number}"));
    let mut candidates = [stem.clone()].into_iter().chain(numbered);
    candidates
        .find(|name| sources.iter().all(|source| source.name != *name))
        .unwrap_or_default()
}

/// Replaces an existing file by a rename, so that a full disk cannot leave half a file and a
/// running watch never reads one. A symbolic link is followed, and the permissions are kept.
fn replace_file(config: &Path, text: &str) -> io::Result<()> {
    let Ok(real) = config.canonicalize() else {
        return fs::write(config, text.trim_start());
    };
    let mut temporary = tempfile::NamedTempFile::new_in(real.parent().unwrap_or(&real))?;
    temporary.write_all(text.as_bytes())?;
    let file = temporary.as_file();
    file.set_permissions(real.metadata()?.permissions())?;
    file.sync_all()?;
    temporary
        .persist(real)
        .map(drop)
        .map_err(|failure| failure.error)
}
