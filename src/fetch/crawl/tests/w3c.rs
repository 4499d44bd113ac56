//! Does each valid file of the W3C suites give its triples, and does `strict` refuse each other one?

use std::path::PathBuf;

use oxrdf::graph::CanonicalizationAlgorithm;
use oxrdf::vocab::rdf;
use oxrdf::{Graph, NamedNodeRef, TermRef};
use oxrdfio::{RdfFormat, RdfParser};

use super::*;
use crate::settings::config::Format;

const SUITES: [(&str, Format, RdfFormat); 5] = [
    ("rdf-n-triples", Format::NTriples, RdfFormat::NTriples),
    ("rdf-n-quads", Format::NQuads, RdfFormat::NQuads),
    ("rdf-turtle", Format::Turtle, RdfFormat::Turtle),
    ("rdf-trig", Format::TriG, RdfFormat::TriG),
    ("rdf-xml", Format::RdfXml, RdfFormat::RdfXml),
];
const ADDRESS: &str = "https://w3c.github.io/rdf-tests/rdf/rdf11/";
const ACTION: NamedNodeRef<'_> =
    NamedNodeRef::new_unchecked("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#action");
const RESULT: NamedNodeRef<'_> =
    NamedNodeRef::new_unchecked("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#result");

struct Suites(PathBuf);

impl Suites {
    fn path(&self, address: &str) -> PathBuf {
        self.0.join(address.strip_prefix(ADDRESS).unwrap())
    }

    /// By the library alone, with the graphs merged as keyroute merges them.
    fn reference(&self, address: &str, format: RdfFormat) -> Graph {
        let parser = RdfParser::from_format(format)
            .with_base_iri(address)
            .unwrap();
        let text = fs::read(self.path(address)).unwrap();
        parser
            .for_slice(&text)
            .map(|quad| oxrdf::Triple::from(quad.unwrap()))
            .collect()
    }

    fn read(&self, address: &str, format: Option<Format>, strict: bool) -> Result<Graph> {
        let mut dump = fetch(&self.0, &[self.path(address).to_str().unwrap()])?;
        dump.parse_options = ParseOptions {
            format,
            strict,
            base: Some(address.to_owned()),
            ..ParseOptions::default()
        };
        let mut graph = Graph::new();
        parse(&dump, &mut |triple: TripleRef<'_>| {
            graph.insert(triple);
            Ok(())
        })?;
        Ok(canonical(graph))
    }
}

fn canonical(mut graph: Graph) -> Graph {
    graph.canonicalize(CanonicalizationAlgorithm::Unstable);
    graph
}

fn address(term: TermRef<'_>) -> &str {
    match term {
        TermRef::NamedNode(node) => node.as_str(),
        other => panic!("{other} is no address"),
    }
}

#[test]
#[ignore = "needs the W3C suites: set KEYROUTE_SHARED to the folder that holds them"]
fn the_w3c_suites_pass() {
    let suites = Suites(shared_folder().join("w3c"));
    let mut valid = 0;
    let mut empty = 0;
    let mut invalid = 0;
    let mut faults = Vec::new();
    for (suite, format, syntax) in SUITES {
        let manifest =
            suites.reference(&format!("{ADDRESS}{suite}/manifest.ttl"), RdfFormat::Turtle);
        for test in manifest.triples_for_predicate(ACTION) {
            let property = |name| {
                manifest
                    .object_for_subject_predicate(test.subject, name)
                    .map(address)
            };
            let file = address(test.object);
            if property(rdf::TYPE).unwrap().contains("Negative") {
                invalid += 1;
                if suites.read(file, Some(format), true).is_ok() {
                    faults.push(format!("{file} is accepted"));
                }
                continue;
            }
            let expected = canonical(match property(RESULT) {
                Some(result) => suites.reference(result, RdfFormat::NQuads),
                None => suites.reference(file, syntax),
            });
            // Excluded: a dump without triples is nearly always a failed export, so it is refused.
            if expected.is_empty() {
                empty += 1;
                assert!(suites.read(file, None, false).is_err(), "{file}");
                continue;
            }
            valid += 1;
            for (format, strict) in [
                (None, false),
                (None, true),
                (Some(format), false),
                (Some(format), true),
            ] {
                // Excluded: without a word of RDF in it, only `format` can tell it from other XML.
                if format.is_none() && file.ends_with("rdf-element-not-mandatory/test001.rdf") {
                    continue;
                }
                let found = suites.read(file, format, strict);
                if found.as_ref().ok() != Some(&expected) {
                    let found = found.map(|graph| graph.to_string());
                    faults.push(format!("{file} as {format:?}, strict {strict}: {found:?}"));
                }
            }
        }
    }
    println!("{valid} valid, {empty} without triples, {invalid} invalid");
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(valid > 600 && invalid > 300);
}
