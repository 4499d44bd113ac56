//! Does the crawler read what it should, and refuse the rest? The helpers that its tests share.

mod archives;
mod bad_files;
mod contexts;
mod corpus;
mod encodings;
mod endpoints;
mod files;
mod fuzz;
#[cfg(feature = "hdt")]
mod hdt;
mod http;
mod imports;
mod line_ends;
mod n3;
mod packings;
mod ranges;
mod rdf_12;
mod refresh;
mod repairs;
mod scanner;
mod syntaxes;
mod validators;
mod w3c;
mod xml;

use std::fs;
use std::path::Path;
use std::sync::Mutex;

use oxrdf::TripleRef;
use proptest::test_runner::{Config as ProptestConfig, RngSeed};
use tempfile::TempDir;

use super::*;
use crate::base::error::{Error, Result};
use crate::settings::config::{Location, ParseOptions, Source};
use crate::storage::shard::{ScannedTriples, TripleSink};

const LINE: &str = "<http://e.org/s> <http://e.org/p> \"Zoë\" .\n";

/// Each statement as a line of N-Quads without its dot.
#[derive(Debug, Default)]
struct Collected {
    files: usize,
    triples: Vec<String>,
    graph: Option<String>,
    /// How many of the triples have arrived in stretches.
    in_stretches: usize,
}

impl TripleSink for Collected {
    fn start_file(&mut self) {
        self.files += 1;
        self.graph = None;
    }

    fn start_graph(&mut self, iri: Option<&str>) {
        self.graph = iri.map(str::to_owned);
    }

    fn triple(&mut self, triple: TripleRef<'_>) -> Result<()> {
        self.triples.push(match &self.graph {
            Some(graph) => format!("{triple} <{graph}>"),
            None => triple.to_string(),
        });
        Ok(())
    }

    fn scanned(&mut self, scanned: ScannedTriples<'_>) -> Result<()> {
        self.in_stretches += scanned.triples.len();
        scanned.iter().try_for_each(|triple| self.triple(triple))
    }
}

fn shared_folder() -> std::path::PathBuf {
    std::env::var_os("KEYROUTE_SHARED")
        .expect("KEYROUTE_SHARED is not set")
        .into()
}

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(2012),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// A folder with these files. Its own name must not be taken for a pattern, nor spoil the base IRI.
fn folder_of(files: &[(&str, impl AsRef<[u8]>)]) -> TempDir {
    let folder = TempDir::with_prefix("a [b] 5%|é").unwrap();
    for (name, content) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }
    folder
}

fn source(folder: &Path, dumps: &[&str]) -> Source {
    let dumps = dumps
        .iter()
        .map(|dump| Location::parse(dump, folder).unwrap());
    Source {
        name: "test".to_owned(),
        dumps: dumps.collect(),
        ..Source::default()
    }
}

fn fetch_one(source: &Source, scratch: &Path) -> Result<Dump> {
    get::fetch_one(source, &Known::default(), scratch)
}

fn fetch(folder: &Path, dumps: &[&str]) -> Result<Dump> {
    fetch_one(&source(folder, dumps), &folder.join("scratch"))
}

fn collect(dump: &Dump) -> Result<(Collected, Parsed)> {
    let mut collected = Collected::default();
    let parsed = parse(dump, &mut collected)?;
    Ok((collected, parsed))
}

/// Parses `content` as a file called `data`, at the address `http://e.org/data`.
fn read(content: impl AsRef<[u8]>) -> Result<(Vec<String>, Parsed)> {
    read_with(ParseOptions::default(), content)
}

fn read_with(options: ParseOptions, content: impl AsRef<[u8]>) -> Result<(Vec<String>, Parsed)> {
    read_as("data", options, content)
}

fn strict() -> ParseOptions {
    ParseOptions {
        strict: true,
        ..ParseOptions::default()
    }
}

fn read_as(
    name: &str,
    parse_options: ParseOptions,
    content: impl AsRef<[u8]>,
) -> Result<(Vec<String>, Parsed)> {
    let folder = folder_of(&[("data", content)]);
    let mut dump = fetch(folder.path(), &["data"])?;
    dump.parse_options = parse_options;
    dump.files[0].name = name.to_owned();
    dump.files[0].base = "http://e.org/data".to_owned();
    collect(&dump).map(|(collected, parsed)| (collected.triples, parsed))
}

/// The triples of a file that must lose none.
#[track_caller]
fn read_whole(content: impl AsRef<[u8]>) -> Vec<String> {
    let (triples, parsed) = read(content).unwrap();
    assert_eq!(parsed, Parsed::default());
    triples
}

#[track_caller]
fn assert_fails<T: std::fmt::Debug>(result: Result<T>, expected: &[&str]) {
    let message = result.unwrap_err().to_string();
    for part in expected {
        assert!(message.contains(part), "no {part:?} in {message:?}");
    }
}
