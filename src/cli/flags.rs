//! Which flags do several commands share, and what do they mean?

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::builder::{PathBufValueParser, TypedValueParser};

use super::exit::Failure;
use super::option_flags::OptionFlags;
use crate::{BuildOptions, Index, Options, Synonyms};

const CONFIG: &str = "sources.toml";

/// The flags that any command takes.
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Global options")]
pub(super) struct GlobalFlags {
    /// The list of sources and settings [default: sources.toml, here or in a folder above]
    #[arg(long = "config", global = true, value_name = "FILE", value_parser = path())]
    given_config: Option<PathBuf>,
    // `find_config` sets this to the file that is meant.
    #[arg(skip)]
    pub config: PathBuf,
    /// The index's folder [default: .keyroute beside the configuration]
    #[arg(long, global = true, value_name = "DIR", value_parser = path())]
    pub index: Option<PathBuf>,
    /// Print results as JSON
    #[arg(long, global = true)]
    pub json: bool,
    /// Print no progress, summaries or warnings
    #[arg(long, short, global = true)]
    pub quiet: bool,
}

impl GlobalFlags {
    /// Sets `config` to the file that `--config` names, or else to the nearest `sources.toml`.
    pub fn find_config(&mut self) {
        let found = self.given_config.take().or_else(config_above);
        self.config = found.unwrap_or_else(|| CONFIG.into());
    }

    /// Opens the index that the flags point to. The configuration itself is not read.
    pub fn open_index(&self) -> crate::Result<Index> {
        if self.index.is_none() && !self.config.exists() && !self.index_folder().exists() {
            // There is nothing to index yet, and the error about the configuration says how to begin.
            self.build_options().check()?;
        }
        Index::open(self.index_folder())
    }

    /// Refuses `--json` beside a `--format` that asks for something else.
    pub fn check_one_output(&self, has_other_format: bool) -> Result<(), Failure> {
        if self.json && has_other_format {
            return Err(Failure::Message(
                "--json and --format ask for two outputs; give one".to_owned(),
            ));
        }
        Ok(())
    }

    pub fn index_folder(&self) -> PathBuf {
        self.build_options().index_folder()
    }

    pub fn build_options(&self) -> BuildOptions {
        let mut options = BuildOptions::new(&self.config);
        options.index.clone_from(&self.index);
        options
    }
}

/// The options of a question that matches keywords, and the flag that names its synonyms.
#[derive(Debug, clap::Args)]
pub(super) struct MatchFlags<T: Options> {
    #[command(flatten)]
    options: OptionFlags<T>,
    /// A Solr file of synonyms, or a WordNet folder. It implies --match synonym [default: /usr/share/wordnet]
    #[arg(long, value_name = "PATH", value_parser = path())]
    synonyms: Option<PathBuf>,
}

impl<T: Options> MatchFlags<T> {
    /// The options, and the synonyms that belong in them.
    pub fn read(&self) -> crate::Result<(T, Option<Arc<Synonyms>>)> {
        let mut options = self.options.read()?;
        let uses_synonyms = match self.options.given("match") {
            Some(matching) => matching.eq_ignore_ascii_case("synonym"),
            None => self.synonyms.is_some(),
        };
        if !uses_synonyms {
            return Ok((options, None));
        }
        options.set("match", "synonym")?;
        let installed = Some(Path::new("/usr/share/wordnet")).filter(|folder| folder.exists());
        Ok((options, synonyms(self.synonyms.as_deref().or(installed))?))
    }
}

/// The keywords of a query, with the options of `route`, `search` or `sparql`.
#[derive(Debug, clap::Args)]
pub(super) struct KeywordFlags<T: Options> {
    /// One to eight keywords. Quote several words that one node must mention together
    #[arg(value_name = "KEYWORD")]
    pub keywords: Vec<String>,
    #[command(flatten)]
    pub options: MatchFlags<T>,
}

/// The path of `sources.toml` in the nearest folder that has it or its index, unless that is the
/// current folder.
fn config_above() -> Option<PathBuf> {
    let here = std::env::current_dir().ok()?;
    let is_in_use =
        |config: &PathBuf| config.exists() || BuildOptions::new(config).index_folder().exists();
    let nearest = here.ancestors().map(|it| it.join(CONFIG)).find(is_in_use);
    nearest.filter(|config| config.parent() != Some(&here))
}

/// Reads a path that may start with `~/`, which a shell leaves as it is in `--index=~/index`.
fn path() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().map(
        |path| match (path.strip_prefix("~"), std::env::home_dir()) {
            (Ok(rest), Some(home)) => home.join(rest),
            _ => path,
        },
    )
}

/// Loads the synonyms at a path, if there is one.
pub(super) fn synonyms(path: Option<&Path>) -> crate::Result<Option<Arc<Synonyms>>> {
    Ok(path.map(Synonyms::load).transpose()?.map(Arc::new))
}

/// Reads an amount of memory. One below a mebibyte has most likely lost its unit.
pub(super) fn size(text: &str) -> Result<u64, &'static str> {
    let bytes = text.parse().ok().map(|bytesize::ByteSize(bytes)| bytes);
    bytes
        .filter(|&bytes| bytes >= 1 << 20)
        .ok_or("give a size with its unit, such as 512MiB or 4GiB")
}

/// Reads a count that makes no sense as zero.
pub(super) fn at_least_one(text: &str) -> Result<usize, &'static str> {
    text.parse()
        .ok()
        .filter(|&count| count > 0)
        .ok_or("give a whole number of 1 or more")
}
