//! Which flags do several commands share, and what do they mean?

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use crate::config::{self, Config};
use crate::store::Folder;
use crate::text::duration;
use crate::{Index, Matching, RouteOptions, Synonyms};

/// The flags that any command takes.
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Global options")]
pub(super) struct GlobalFlags {
    /// The list of sources and settings
    #[arg(
        long,
        global = true,
        value_name = "FILE",
        default_value = "sources.toml"
    )]
    pub config: PathBuf,
    /// The index's folder [default: .keyroute beside the configuration]
    #[arg(long, global = true, value_name = "DIR")]
    pub index: Option<PathBuf>,
    /// Print results as JSON
    #[arg(long, global = true)]
    pub json: bool,
    /// Print no progress, summaries or warnings
    #[arg(long, short, global = true)]
    pub quiet: bool,
}

impl GlobalFlags {
    /// Opens the index that the flags point to. The configuration itself is not read.
    pub fn open_index(&self) -> crate::Result<Index> {
        Index::open(self.index_folder())
    }

    /// For a watch, which would otherwise try again and again what cannot succeed.
    pub fn check_buildable(&self) -> crate::Result<()> {
        Config::load(&self.config)?;
        Folder::new(&self.index_folder())?.check_writable()
    }

    pub fn index_folder(&self) -> PathBuf {
        self.index
            .clone()
            .unwrap_or_else(|| config::default_index(&self.config))
    }
}

/// The flags that any query takes.
#[derive(Debug, clap::Args)]
pub(super) struct QueryFlags {
    /// Stop a query after this long, with what it has found: 500ms, 10s, 2min
    #[arg(long, value_name = "TIME", default_value = "10s", value_parser = duration)]
    pub timeout: Duration,
}

/// How the keywords of a query match.
#[derive(Debug, clap::Args)]
pub(super) struct MatchFlags {
    /// How keywords match words [default: auto, or synonym with --synonyms]
    #[arg(long = "match", value_name = "HOW", value_enum, ignore_case = true)]
    matching: Option<Matching>,
    /// A Solr file of synonyms, or a WordNet folder [default: /usr/share/wordnet]
    #[arg(long, value_name = "PATH")]
    synonyms: Option<PathBuf>,
}

impl MatchFlags {
    pub fn read(&self) -> crate::Result<(Matching, Option<Arc<Synonyms>>)> {
        let matching = self
            .matching
            .or(self.synonyms.as_ref().map(|_| Matching::Synonym))
            .unwrap_or_default();
        let installed = Some(Path::new("/usr/share/wordnet")).filter(|folder| folder.exists());
        let path = self
            .synonyms
            .as_deref()
            .or(installed)
            .filter(|_| matching == Matching::Synonym);
        Ok((
            matching,
            path.map(Synonyms::load).transpose()?.map(Arc::new),
        ))
    }
}

/// The keywords of a query, and the flags that `route`, `search` and `sparql` share.
#[derive(Debug, clap::Args)]
pub(super) struct KeywordFlags {
    /// One to eight keywords. Quote several words that one node must mention together
    #[arg(value_name = "KEYWORD")]
    pub keywords: Vec<String>,

    /// The most links to a match [default and limit: the index's]
    #[arg(long, value_name = "N")]
    d_max: Option<u8>,

    /// Use exactly these sources, as if the others were not in the index
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    sources: Vec<String>,

    /// Work as if these sources were not in the index
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    exclude: Vec<String>,

    #[command(flatten)]
    query: QueryFlags,

    #[command(flatten)]
    words: MatchFlags,
}

impl KeywordFlags {
    /// The options for finding `k` plans.
    pub fn routing(&self, k: usize) -> crate::Result<RouteOptions> {
        let (matching, synonyms) = self.words.read()?;
        Ok(RouteOptions {
            k,
            d_max: self.d_max,
            sources: self.sources.clone(),
            exclude: self.exclude.clone(),
            timeout: self.query.timeout,
            matching,
            synonyms,
            advise: true,
            ..RouteOptions::default()
        })
    }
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
