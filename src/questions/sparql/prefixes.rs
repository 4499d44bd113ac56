//! Chooses the prefixes that shorten the IRIs of a query.

use std::collections::BTreeMap;

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

use crate::fetch::crawl::WELL_KNOWN_PREFIXES;

/// The usual prefixes of some further namespaces. They are not among the well-known ones, which the
/// dump readers assume when a declaration is missing.
const CUSTOMARY: [(&str, &str); 9] = [
    ("crm", "http://www.cidoc-crm.org/cidoc-crm/"),
    ("dbo", "http://dbpedia.org/ontology/"),
    ("dbp", "http://dbpedia.org/property/"),
    ("dbr", "http://dbpedia.org/resource/"),
    ("dc", "http://purl.org/dc/elements/1.1/"),
    ("geo", "http://www.w3.org/2003/01/geo/wgs84_pos#"),
    ("schema", "http://schema.org/"),
    ("ub", "http://swat.cse.lehigh.edu/onto/univ-bench.owl#"),
    ("wd", "http://www.wikidata.org/entity/"),
];

/// Virtuoso refuses a query that declares one of these prefixes.
const RESERVED: [&str; 2] = ["bif", "sql"];

/// The characters that would end an IRI in SPARQL, or start an escape in it. A valid IRI has none.
const NOT_IN_IRI: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'<')
    .add(b'>')
    .add(b'"')
    .add(b'{')
    .add(b'}')
    .add(b'|')
    .add(b'^')
    .add(b'`')
    .add(b'\\');

/// The prefixes in use, with their namespaces.
#[derive(Default)]
pub(super) struct Prefixes(BTreeMap<String, String>);

impl Prefixes {
    /// Writes an IRI in angle brackets, percent-encoding any character that could break out of
    /// them.
    pub(super) fn full_iri(iri: &str) -> String {
        let pieces = iri
            .split_inclusive(|_| true)
            .map(|letter| match letter.is_ascii() {
                true => utf8_percent_encode(letter, NOT_IN_IRI).into(),
                false => std::borrow::Cow::Borrowed(letter),
            });
        format!("<{}>", String::from_iter(pieces))
    }

    /// Writes an IRI as a prefixed name and records the prefix, or writes it in full if the name
    /// would need escapes.
    pub(super) fn abbreviate(&mut self, iri: &str) -> String {
        let (namespace, local) = iri.split_at(iri.rfind(['/', '#']).map_or(0, |last| last + 1));
        let is_plain = local.starts_with(|first: char| first.is_ascii_alphanumeric())
            && local
                .chars()
                .all(|letter| letter.is_ascii_alphanumeric() || "_-".contains(letter));
        if !is_plain || namespace.is_empty() || namespace.ends_with("//") {
            return Self::full_iri(iri);
        }
        let stem = suggest_prefix(namespace);
        let is_free = |prefix: &String| {
            !RESERVED.contains(&prefix.as_str())
                && self.0.get(prefix).is_none_or(|known| known == namespace)
        };
        let mut prefixes = [stem.clone()]
            .into_iter()
            .chain((2..).map(|number| format!("{stem}{number}")));
        let prefix = prefixes.find(is_free).unwrap_or_default();
        self.0.insert(prefix.clone(), namespace.to_owned());
        format!("{prefix}:{local}")
    }

    /// Returns the `PREFIX` lines for all prefixes that have been used.
    pub(super) fn declarations(&self) -> String {
        let lines = self
            .0
            .iter()
            .map(|(prefix, namespace)| format!("PREFIX {prefix}: {}\n", Self::full_iri(namespace)));
        lines.collect()
    }
}

/// Returns the usual prefix of a namespace, or else its last distinctive word.
fn suggest_prefix(namespace: &str) -> String {
    const GENERIC_WORDS: [&str; 14] = [
        "com",
        "core",
        "def",
        "http",
        "https",
        "net",
        "ontologies",
        "ontology",
        "org",
        "owl",
        "rdf",
        "terms",
        "www",
        "schema",
    ];
    let mut customary = WELL_KNOWN_PREFIXES.iter().rev().chain(&CUSTOMARY);
    if let Some((prefix, _)) = customary.find(|(_, known)| *known == namespace) {
        return (*prefix).to_owned();
    }
    let mut words = namespace
        .rsplit(|letter: char| !letter.is_ascii_alphabetic())
        .map(str::to_lowercase);
    words
        .find(|word| (3..=16).contains(&word.len()) && !GENERIC_WORDS.contains(&word.as_str()))
        .unwrap_or_else(|| "ns".to_owned())
}
