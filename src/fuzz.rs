//! Gives arbitrary bytes to each parser, for `examples/fuzz.rs`. It is no part of the library's interface.
//!
//! An error is a proper outcome. The fuzzer looks for panics, overflows, hangs and runaway memory.

use std::fs;
use std::io::Cursor;
use std::path::{Path, PathBuf};

use crate::fetch::catalog;
use crate::fetch::crawl::{self, Count, Dump};
use crate::fetch::remote;
use crate::language::text::{self, Analyser};
use crate::settings::config::{Config, Format, Location, ParseOptions};
use crate::{QueryFile, Synonyms};

/// Runs the parser called `target` on `bytes`. It panics if there is no such parser.
pub fn feed(target: &str, bytes: &[u8]) {
    match target {
        "lines" => parse_dump(bytes, Some(Format::NQuads)),
        "turtle" if bytes.len().is_multiple_of(2) => parse_dump(bytes, Some(Format::TriG)),
        "turtle" => parse_dump(bytes, Some(Format::N3)),
        "rdfxml" => parse_dump(bytes, Some(Format::RdfXml)),
        "jsonld" => parse_dump(bytes, Some(Format::JsonLd)),
        // Both are recognised by content. They differ in the inputs that the fuzzer starts from.
        "hdt" | "packed" => parse_dump(bytes, None),
        "results" => drop(remote::results::parse(bytes)),
        "catalogue" => read_catalogue(bytes),
        "typed" => read_typed_text(bytes),
        _ => panic!("there is no parser called {target}"),
    }
}

/// Writes `bytes` to this process's one input file.
fn input_file(bytes: &[u8]) -> PathBuf {
    let path = std::env::temp_dir().join(format!("keyroute-fuzz-{}", std::process::id()));
    fs::write(&path, bytes).expect("the temporary folder must be writable");
    path
}

fn parse_dump(bytes: &[u8], format: Option<Format>) {
    let options = ParseOptions {
        format,
        ..ParseOptions::default()
    };
    let dump = Dump::of_file(&input_file(bytes), bytes.len() as u64, options);
    drop(crawl::parse(&dump, &mut Count(0)));
}

fn read_catalogue(bytes: &[u8]) {
    let location = Location::Local {
        folder: PathBuf::new(),
        path: input_file(bytes),
    };
    drop(catalog::datasets(&location, Path::new(""), &mut |_| {}));
}

/// Reads the bytes as each kind of text that people write: settings, queries, synonyms and a literal.
fn read_typed_text(bytes: &[u8]) {
    let text = text::text_of_file(bytes).unwrap_or_default();
    drop(Config::parse(Path::new("sources.toml"), &text));
    for query in QueryFile::new("queries", Cursor::new(bytes.to_vec())).flatten() {
        drop((query.keywords(), query.test_query(), query.judged_query()));
    }
    drop(Synonyms::load(input_file(bytes)));
    Analyser::default().mentions(&text, |_, range| assert!(text.get(range).is_some()));
}
