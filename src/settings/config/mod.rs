//! Reads `sources.toml`: the sources to index, and the settings to index them with.
//!
//! Every mistake in the file is reported with the file's name, the line and a remedy.

mod about;
mod document;
mod exclude;
mod fraction;
mod headers;
mod location;
mod parse_options;
mod refresh;
mod remote;
mod removal;
mod settings;
mod source;
mod spaces;
mod terms;
#[cfg(test)]
mod tests;
mod variables;

use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::base::error::{Error, Result};
use crate::language::text::text_of_file;
pub(crate) use about::About;
use document::{Document, Value};
pub(crate) use exclude::Exclude;
pub(crate) use fraction::Fraction;
pub(crate) use headers::Headers;
pub(crate) use location::{Address, Location};
pub(crate) use parse_options::{Format, ParseOptions, Split};
pub(crate) use remote::Remote;
pub(crate) use removal::without_sources;
pub(crate) use settings::{GraphSettings, PairBudget};
pub(crate) use source::{NODE_PROTOCOL, Source};
pub(crate) use terms::ListedTerm;
use terms::TermReader;

/// The contents of a `sources.toml`.
#[derive(Clone, Debug)]
pub(crate) struct Config {
    pub(crate) graph: GraphSettings,
    pub(crate) pair_budget: PairBudget,
    /// The sources, sorted by the bytes of their names, which are distinct.
    pub(crate) sources: Vec<Source>,
    /// The queries that the web page offers.
    pub(crate) examples: Vec<String>,
    /// The entries of the lists in `graph` that are expected to match something in the data.
    pub(crate) terms: Vec<ListedTerm>,
}

impl Config {
    /// Reads and checks the file at `path`. The dumps that it names are not touched.
    pub(crate) fn load(path: &Path) -> Result<Self> {
        let text = fs::read(path).and_then(|bytes| text_of_file(&bytes));
        let config = Self::parse(path, &text.map_err(|cause| unreadable(path, &cause))?)?;
        if config.sources.is_empty() {
            return Err(Error::input(format_args!(
                "{}, line 1: no sources; run `keyroute add FILE`, or write a [[source]] table with a `name` and a `dump`",
                path.display()
            )));
        }
        let live = config.sources.iter().find(|source| source.remote.live);
        if let Some(Source { name, .. }) = live.filter(|_| config.graph.loose_identity) {
            return Err(Error::input(format_args!(
                "{}: `loose_identity` changes IRIs, so the endpoint of `{name}` could not be asked about them; turn it or `live` off",
                path.display()
            )));
        }
        Ok(config)
    }

    /// Checks `text` as the content of the file at `path`. It may have no sources yet.
    pub(crate) fn parse(path: &Path, text: &str) -> Result<Self> {
        let text = spaces::plain(text);
        let document = Document::new(path, &text);
        let contents = document.parse()?;
        let root = document
            .root(&contents)
            .table(&["graph", "index", "page", "source"])?;

        let (graph, terms) = root
            .read("graph", |value| GraphSettings::read(value, folder_of(path)))?
            .unwrap_or_default();
        let pair_budget = root.read("index", PairBudget::read_table)?;
        let mut sources = source::read_all(&root, folder_of(path))?;
        let reader = TermReader::new(&graph.lexicons);
        for source in &mut sources {
            if let Some(base) = &mut source.parse_options.base {
                *base = reader.expand(base)?.swap_remove(0);
            }
        }
        Ok(Self {
            graph,
            pair_budget: pair_budget.unwrap_or_default(),
            sources,
            examples: root.read("page", read_examples)?.unwrap_or_default(),
            terms,
        })
    }
}

/// Reads the `[page]` table.
fn read_examples(page: Value<'_>) -> Result<Vec<String>> {
    let examples = page.table(&["examples"])?.get("examples");
    let read = |item: Value<'_>| {
        let query = item.as_words().filter(|query| !query.is_empty());
        query.ok_or_else(|| {
            item.must_be(r#"a list of queries in quotes, such as ["rivers in spain"]"#)
        })
    };
    examples
        .into_iter()
        .flat_map(Value::as_items)
        .map(read)
        .collect()
}

/// Where the index of a config file lives unless the user says otherwise.
pub(crate) fn default_index(config_path: &Path) -> PathBuf {
    folder_of(config_path).join(".keyroute")
}

/// The known word that `word` is most likely a typo of, if any is close enough.
///
/// ```
/// assert_eq!(keyroute::nearest("soruces", ["k", "sources"]), Some("sources"));
/// ```
pub fn nearest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let length = word.chars().count();
    known
        .into_iter()
        .filter_map(|candidate| {
            let folded = candidate.to_lowercase();
            let edits = strsim::osa_distance(&word, &folded);
            let is_misspelt = edits <= (length / 3).max(1);
            let is_shortened = length >= 3 && folded.contains(&word);
            let is_lengthened = folded.len() >= 3 && word.starts_with(&folded);
            (is_misspelt || is_shortened || is_lengthened).then_some((edits, candidate))
        })
        .min()
        .map(|(_, candidate)| candidate)
}

/// Splits a path that starts with `~/` into the user's home folder and the rest.
pub(crate) fn in_home(path: &str) -> Option<(PathBuf, &str)> {
    let rest = path.strip_prefix("~/")?.trim_start_matches('/');
    Some((std::env::home_dir()?, rest))
}

fn folder_of(config_path: &Path) -> &Path {
    config_path.parent().unwrap_or(Path::new(""))
}

/// The error for a configuration file that cannot be read, with a remedy for the usual causes.
pub(crate) fn unreadable(path: &Path, cause: &io::Error) -> Error {
    let shown = path.display();
    match cause.kind() {
        io::ErrorKind::NotFound => Error::input(format!(
            "{shown} does not exist; run `keyroute add FILE` to list your data in one, \
             or run `keyroute init` for a sample, or name yours with --config"
        )),
        io::ErrorKind::IsADirectory => Error::input(format!(
            "{shown} is a folder; give --config the file itself, such as {}",
            path.join("sources.toml").display()
        )),
        io::ErrorKind::InvalidData => Error::input(format!("{shown}: {cause}")),
        _ => Error::io("read", path, cause),
    }
}
