//! `keyroute add`: appends a dump, or every dataset of a catalogue, to `sources.toml`.

use std::io::Write;
use std::path::{self, Path};
use std::{fs, io};

use itertools::Itertools;
use serde_json::json;

use crate::cli::catalog::{self, Dataset};
use crate::cli::exit::{Exit, Failure};
use crate::cli::flags::GlobalFlags;
use crate::cli::terminal::Terminal;
use crate::config::{Config, Location, Source};
use crate::error::IoContext;
use crate::text::{decode, keyword_words};

const EXAMPLES: &str = "\
Examples:
  keyroute add https://example.org/thesaurus.ttl.gz
  keyroute add https://example.org/sparql
  keyroute add 'exports/*.nt.gz' --name collection
  keyroute add https://example.org/void.ttl --catalog";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(in crate::cli) struct Flags {
    /// A URL, file, folder or glob
    location: String,
    /// What to call the source [default: from the location]
    #[arg(long, conflicts_with = "catalog")]
    name: Option<String>,
    /// The location is a VoID or DCAT file: add each dataset that it lists
    #[arg(long)]
    catalog: bool,
    /// The location is a SPARQL endpoint [default: if its path ends in /sparql]
    #[arg(long, conflicts_with = "catalog")]
    sparql: bool,
}

pub(super) fn run(
    flags: Flags,
    global: &GlobalFlags,
    terminal: &Terminal,
) -> Result<Exit, Failure> {
    let config = path::absolute(&global.config).cannot("find", &global.config)?;
    let folder = config.parent().unwrap_or(&config);
    let mut text = match fs::read(&config) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => String::new(),
        read => decode(&read.cannot("read", &config)?).into_owned(),
    };
    let mut sources = Config::parse(&config, &text)?.sources;
    let location = Location::parse(&flags.location, Path::new("")).map_err(Failure::Message)?;
    let datasets = if flags.catalog {
        listed_in(location, terminal)?
    } else if let Some(endpoint) = endpoint(&flags, &location)? {
        vec![endpoint]
    } else {
        vec![single(&flags.location, &location, folder)?]
    };

    let line_end = if text.contains("\r\n") { "\r\n" } else { "\n" };
    let mut added = Vec::new();
    for Dataset {
        title,
        dumps,
        endpoint,
    } in datasets
    {
        let (key, value) = match (endpoint, &dumps[..]) {
            (Some(url), _) => ("sparql", toml::Value::from(url)),
            (None, [dump]) => ("dump", dump.as_str().into()),
            (None, _) => ("dump", dumps.into()),
        };
        let place = format!("{key} = {value}");
        let new = Config::parse(&config, &format!("[[source]]\nname = 'new'\n{place}"))?
            .sources
            .remove(0);
        let is_same = |source: &&Source| match &new.remote.sparql {
            None => source.dumps == new.dumps,
            endpoint => source.remote.sparql == *endpoint,
        };
        if let Some(same) = sources.iter().find(is_same) {
            terminal.note(&format!(
                "{title} is there already, as the source {}.",
                same.name
            ));
            continue;
        }
        let name = flags
            .name
            .clone()
            .unwrap_or_else(|| free_name(&title, &sources));
        let table = format!(
            "\n[[source]]\nname = {}\n{place}\n",
            toml::Value::from(name.as_str())
        );
        text += &table.replace('\n', line_end);
        sources.push(Source {
            name: name.clone(),
            ..new
        });
        added.push(name);
    }
    if !added.is_empty() {
        Config::parse(&config, &text)?;
        replace(&config, &text).cannot("write", &config)?;
        terminal.note(&format!(
            "Added {} to {}. Next: keyroute index",
            added.join(", "),
            global.config.display()
        ));
    }
    if global.json {
        terminal.print_json(&json!({"added": added}))?;
    }
    Ok(Exit::Success)
}

fn endpoint(flags: &Flags, location: &Location) -> Result<Option<Dataset>, Failure> {
    let url = match location {
        Location::Remote(address) => address.with_credentials(),
        Location::Local { .. } if flags.sparql => {
            return Err(Failure::Message(
                "an endpoint needs an HTTP(S) URL".to_owned(),
            ));
        }
        Location::Local { .. } => return Ok(None),
    };
    // With a query in it, it is the address of a result.
    let looks_like_one = url.path().trim_end_matches('/').ends_with("/sparql")
        && url.query_pairs().all(|(name, _)| name != "query");
    Ok((flags.sparql || looks_like_one).then(|| Dataset {
        title: url.host_str().unwrap_or_default().to_owned(),
        dumps: Vec::new(),
        endpoint: Some(flags.location.clone()),
    }))
}

/// A path is given from the current folder, and kept from that of the configuration.
fn single(text: &str, location: &Location, folder: &Path) -> Result<Dataset, Failure> {
    let (last_part, dump) = match location {
        Location::Remote(address) => {
            let url = address.with_credentials();
            let last = url
                .path_segments()
                .and_then(|mut parts| parts.rfind(|part| !part.is_empty()));
            (
                last.or(url.host_str()).unwrap_or_default().to_owned(),
                text.to_owned(),
            )
        }
        Location::Local { path, .. } => {
            if !path.exists() && !text.contains(['*', '?', '[']) {
                return Err(Failure::Message(format!(
                    "{} does not exist; give a URL, file, folder or glob",
                    path.display()
                )));
            }
            let whole = path::absolute(path).cannot("find", path)?;
            let names = whole
                .iter()
                .rev()
                .map(|part| part.to_string_lossy())
                .find(|part| !part.starts_with(['*', '.']));
            (
                names.unwrap_or_default().into_owned(),
                whole
                    .strip_prefix(folder)
                    .unwrap_or(&whole)
                    .display()
                    .to_string(),
            )
        }
    };
    let title =
        percent_encoding::percent_decode_str(last_part.split('.').next().unwrap_or_default());
    Ok(Dataset {
        endpoint: None,
        title: title.decode_utf8_lossy().into_owned(),
        dumps: vec![if dump.is_empty() {
            ".".to_owned()
        } else {
            dump
        }],
    })
}

fn listed_in(location: Location, terminal: &Terminal) -> Result<Vec<Dataset>, Failure> {
    // A catalogue from elsewhere has no say over the files of this machine.
    let is_local = matches!(location, Location::Local { .. });
    let is_allowed = |dump: &String| match Location::parse(dump, Path::new("")) {
        Ok(Location::Remote(_)) => true,
        Ok(Location::Local { .. }) => is_local && dump.starts_with("file:"),
        Err(_) => false,
    };
    let datasets = catalog::datasets(location)?.into_iter();
    let (usable, others): (Vec<_>, Vec<_>) = datasets.partition(|dataset| {
        dataset.endpoint.is_some()
            || (!dataset.dumps.is_empty() && dataset.dumps.iter().all(is_allowed))
    });
    for dataset in others {
        terminal.warn(&format!(
            "passed over {}, which has no RDF to download over HTTP",
            dataset.title
        ));
    }
    if usable.is_empty() {
        return Err(Failure::Message(
            "the catalogue lists no void:dataDump or void:sparqlEndpoint, and no dcat:downloadURL of RDF".to_owned(),
        ));
    }
    Ok(usable)
}

fn free_name(title: &str, sources: &[Source]) -> String {
    let stem = keyword_words(title).into_iter().take(6).join("-");
    let stem = if stem.is_empty() {
        "source".to_owned()
    } else {
        stem
    };
    let numbered = (2..sources.len() + 3).map(|number| format!("{stem}-{number}"));
    let mut names = [stem.clone()].into_iter().chain(numbered);
    names
        .find(|name| sources.iter().all(|source| source.name != *name))
        .unwrap_or_default()
}

/// By a rename, so that neither a full disk nor a watching process meets half a file.
fn replace(config: &Path, text: &str) -> io::Result<()> {
    let Ok(real) = config.canonicalize() else {
        return fs::write(config, text.trim_start());
    };
    let mut aside = tempfile::NamedTempFile::new_in(real.parent().unwrap_or(&real))?;
    aside.write_all(text.as_bytes())?;
    aside
        .as_file()
        .set_permissions(real.metadata()?.permissions())?;
    aside.as_file().sync_all()?;
    aside
        .persist(real)
        .map(drop)
        .map_err(|failure| failure.error)
}
