//! Appends dumps, endpoints, or every dataset of a catalogue to a `sources.toml`.
//!
//! New tables are appended as text, so the file's comments and layout stay as they are.

use std::io;
use std::path::{self, Path, PathBuf};

use itertools::Itertools;
use serde::Serialize;

use super::{file, location};
use crate::base::error::{Error, IoContext, Result};
use crate::fetch::catalog::{self, AddEvent, Dataset};
use crate::language::text::{free_name, keyword_words};
use crate::settings::config::{Config, Location, Source};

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
    /// Further locations of the same kind. Each becomes a source of its own, unless `name` is set.
    pub more_locations: Vec<String>,
    /// What lies at the location.
    pub kind: LocationKind,
    /// What to call the source: by default a name made from the location. With a name, all the
    /// locations become one source. The sources of a catalogue are named after their titles, so it
    /// must not be set for one.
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
            more_locations: Vec::new(),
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
    /// A catalogue in VoID, DCAT or schema.org, or of CKAN. Each dataset that it lists becomes a source.
    Catalog,
}

/// What [`add`] did. It serialises to the JSON of `keyroute add --json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct AddReport {
    /// The names of the new sources.
    pub added: Vec<String>,
    /// Whether the whole of each catalogue was read. If not, [`AddEvent::Incomplete`] has said why.
    pub complete: bool,
}

/// Appends dumps, endpoints, or every dataset of a catalogue to a `sources.toml`.
///
/// Only a catalogue is fetched: [`build`](crate::build()) fetches the sources. A local file
/// that is not RDF is refused. After an error the file is unchanged.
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
    let mut text = match file::read(&config) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => String::new(),
        read => read.cannot("read", &config)?,
    };
    let mut sources = Config::parse(&config, &text)?.sources;
    let mut complete = true;
    let datasets = datasets(options, config.parent().unwrap_or(&config), &mut |event| {
        complete &= !matches!(event, AddEvent::Incomplete { .. });
        on_event(event);
    })?;

    let line_end = if text.contains("\r\n") { "\r\n" } else { "\n" };
    let mut added = Vec::new();
    for dataset in datasets {
        // The table is parsed as a build would parse it, so that it compares with the others.
        let new = Config::parse(&config, &dataset.table("new"))?
            .sources
            .remove(0);
        let is_same = |source: &&Source| match &new.dumps[..] {
            [] => source.remote.sparql == new.remote.sparql,
            dumps => {
                source.dumps.len() == dumps.len()
                    && dumps
                        .iter()
                        .all(|dump| source.dumps.iter().any(|it| is_same_location(it, dump)))
            }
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
        text += &format!("\n{}", dataset.table(&name)).replace('\n', line_end);
        sources.push(Source {
            name: name.clone(),
            ..new
        });
        added.push(name);
    }
    if !added.is_empty() {
        // This refuses a name that is invalid or taken, before the file is touched.
        Config::parse(&config, &text)?;
        file::write(&config, &text)?;
    }
    Ok(AddReport { added, complete })
}

/// Whether two locations are the same URL, or the same path however it is written.
fn is_same_location(a: &Location, b: &Location) -> bool {
    let path = |location: &Location| match location {
        Location::Local { folder, path } => Some(folder.join(path)),
        Location::Remote(_) => None,
    };
    a == b || path(a).is_some_and(|a| Some(a) == path(b))
}

/// The datasets at the locations of `options`.
fn datasets(
    options: &AddOptions,
    config_folder: &Path,
    on_event: &mut dyn FnMut(AddEvent<'_>),
) -> Result<Vec<Dataset>> {
    let mut datasets = Vec::new();
    for text in [&options.location]
        .into_iter()
        .chain(&options.more_locations)
    {
        let parsed = Location::parse(text, Path::new("")).map_err(Error::input)?;
        match options.kind {
            LocationKind::Catalog if options.name.is_some() => {
                return Err(Error::input(
                    "the sources of a catalogue are named after their titles; give no name",
                ));
            }
            LocationKind::Catalog => {
                let mut listed = catalog::datasets(&parsed, config_folder, on_event)?;
                location::keep_variables(text, &parsed, &mut listed)?;
                datasets.extend(listed);
            }
            LocationKind::Auto if !location::looks_like_endpoint(&parsed) => {
                datasets.push(location::dump(text, &parsed, config_folder)?);
            }
            LocationKind::Auto | LocationKind::Endpoint => {
                datasets.push(location::endpoint(text, &parsed)?)
            }
        }
    }
    match &options.name {
        Some(name) if datasets.len() > 1 => Ok(vec![as_one(name, datasets)?]),
        _ => Ok(datasets),
    }
}

/// Joins the dumps, and at most one endpoint, that are to be the one source `name`.
fn as_one(name: &str, datasets: Vec<Dataset>) -> Result<Dataset> {
    let endpoints = datasets.iter().filter_map(|it| it.endpoint.clone());
    let endpoint = endpoints.at_most_one().map_err(|_| {
        Error::input("a source has only one endpoint; give no name, so that each becomes a source")
    })?;
    Ok(Dataset {
        title: name.to_owned(),
        dumps: datasets
            .into_iter()
            .flat_map(|it| it.dumps)
            .unique()
            .collect(),
        endpoint,
        ..Dataset::default()
    })
}

/// A name made of the first words of `title`, with a number added if a source already has it.
fn unused_name(title: &str, sources: &[Source]) -> String {
    let words = keyword_words(title).into_iter();
    let stem = words.take(MAX_NAME_WORDS).join("-");
    let stem = if stem.is_empty() { "source" } else { &stem };
    free_name(stem, "-", |name| sources.iter().all(|it| it.name != *name))
}
