//! Which prefixes shorten the IRIs of a query?

use std::collections::BTreeMap;

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

use crate::crawl::WELL_KNOWN_PREFIXES;

/// Customary, though other namespaces go by the same prefixes.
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

/// What would end an IRI, or start an escape in it. A valid IRI has none of these.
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
    pub(super) fn whole(iri: &str) -> String {
        let pieces = iri
            .split_inclusive(|_| true)
            .map(|letter| match letter.is_ascii() {
                true => utf8_percent_encode(letter, NOT_IN_IRI).into(),
                false => std::borrow::Cow::Borrowed(letter),
            });
        format!("<{}>", String::from_iter(pieces))
    }

    /// A prefixed name, unless that would need escapes.
    pub(super) fn short(&mut self, iri: &str) -> String {
        let (namespace, local) = iri.split_at(iri.rfind(['/', '#']).map_or(0, |last| last + 1));
        let is_plain = local.starts_with(|first: char| first.is_ascii_alphanumeric())
            && local
                .chars()
                .all(|letter| letter.is_ascii_alphanumeric() || "_-".contains(letter));
        if !is_plain || namespace.is_empty() || namespace.ends_with("//") {
            return Self::whole(iri);
        }
        let stem = suggestion(namespace);
        let is_free = |prefix: &String| self.0.get(prefix).is_none_or(|known| known == namespace);
        let mut prefixes = [stem.clone()]
            .into_iter()
            .chain((2..).map(|number| format!("{stem}{number}")));
        let prefix = prefixes.find(is_free).unwrap_or_default();
        self.0.insert(prefix.clone(), namespace.to_owned());
        format!("{prefix}:{local}")
    }

    pub(super) fn declarations(&self) -> String {
        let lines = self
            .0
            .iter()
            .map(|(prefix, namespace)| format!("PREFIX {prefix}: {}\n", Self::whole(namespace)));
        lines.collect()
    }
}

/// The customary prefix, or else the last telling word of the namespace.
fn suggestion(namespace: &str) -> String {
    const BLAND: [&str; 14] = [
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
        .find(|word| (3..=16).contains(&word.len()) && !BLAND.contains(&word.as_str()))
        .unwrap_or_else(|| "ns".to_owned())
}
