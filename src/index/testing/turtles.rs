//! A small index for a test, from a Turtle text for each source.

use std::fmt::Write;
use std::fs;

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
        let path = |name: &str| folder.path().join(name);
        let mut config = "graph.lexicon = 'words.toml'\nindex.pair_budget = 'none'\n".to_owned();
        for (number, turtle) in sources.iter().enumerate() {
            fs::write(
                path(&format!("{number}.ttl")),
                [PREFIXES, turtle.as_ref()].concat(),
            )
            .unwrap();
            writeln!(
                config,
                "[[source]]\nname = 's{number}'\ndump = '{number}.ttl'"
            )
            .unwrap();
        }
        fs::write(path("words.toml"), lexicon).unwrap();
        fs::write(path("sources.toml"), config).unwrap();
        let report = crate::build(&BuildOptions::new(path("sources.toml")), &()).unwrap();
        assert!(
            report.sources.iter().all(|source| source.error.is_none()),
            "{report:?}"
        );
        Self {
            index: Index::open(path(".keyroute")).unwrap(),
            _folder: folder,
        }
    }
}
