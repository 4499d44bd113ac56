//! A small index for a test, from a Turtle text for each source.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use tempfile::TempDir;

use crate::{BuildOptions, Index};

const PREFIXES: &str = "@prefix : <http://example.org/> .
@prefix crm: <http://www.cidoc-crm.org/cidoc-crm/> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix skos: <http://www.w3.org/2004/02/skos/core#> .
@prefix xl: <http://www.w3.org/2008/05/skos-xl#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
";

/// An index of some Turtle texts, whose sources are called `s0`, `s1` and so on.
pub(crate) struct Turtles {
    pub index: Index,
    _folder: TempDir,
}

impl Turtles {
    pub(crate) fn new(sources: &[impl AsRef<str>]) -> Self {
        Self::with_lexicon(sources, "")
    }

    pub(crate) fn with_lexicon(sources: &[impl AsRef<str>], lexicon: &str) -> Self {
        let folder = TempDir::new().unwrap();
        fs::write(folder.path().join("words.toml"), lexicon).unwrap();
        let dumps = sources.iter().enumerate().map(|(number, turtle)| {
            (
                format!("s{number}.ttl"),
                [PREFIXES, turtle.as_ref()].concat(),
            )
        });
        let settings = "graph.lexicon = 'words.toml'\nindex.pair_budget = 'none'";
        Self {
            index: built(&write_sources(folder.path(), settings, dumps)),
            _folder: folder,
        }
    }
}

/// Writes each dump, given by its file name and its text, and a configuration that begins with `settings`.
/// A source is named as its file is, without the ending.
pub(super) fn write_sources(
    folder: &Path,
    settings: &str,
    dumps: impl IntoIterator<Item = (String, String)>,
) -> BuildOptions {
    let mut config = format!("{settings}\n");
    for (file, text) in dumps {
        fs::write(folder.join(&file), text).unwrap();
        let (name, _) = file.split_once('.').unwrap();
        writeln!(config, "[[source]]\nname = '{name}'\ndump = '{file}'").unwrap();
    }
    fs::write(folder.join("sources.toml"), config).unwrap();
    let mut options = BuildOptions::new(folder.join("sources.toml"));
    options.threads = Some(2);
    options
}

/// Builds an index or brings it up to date, and opens it. No source may fail.
pub(super) fn built(options: &BuildOptions) -> Index {
    let sources = crate::build(options, &()).unwrap().sources;
    assert!(sources.iter().all(|it| it.error.is_none()), "{sources:?}");
    Index::open(options.index_folder()).unwrap()
}
