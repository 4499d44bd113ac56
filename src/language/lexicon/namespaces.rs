//! The namespaces that keyroute knows by a prefix, whatever a user's lexicon says.
//!
//! The readers of dumps and catalogues, and the writer of SPARQL, each name the prefixes that they
//! want, and look up the namespaces here.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use super::file::{LexiconFile, VOCABULARIES};

/// These prefixes are not in `vocabularies.toml`, so they are not expanded in what a user types.
/// `geo:52.4,4.9`, for one, is an IRI as it stands.
const NOT_FOR_CURIES: [(&str, &str); 5] = [
    ("geo", "http://www.w3.org/2003/01/geo/wgs84_pos#"),
    ("hydra", "http://www.w3.org/ns/hydra/core#"),
    ("sd", "http://www.w3.org/ns/sparql-service-description#"),
    ("sh", "http://www.w3.org/ns/shacl#"),
    ("ub", "http://swat.cse.lehigh.edu/onto/univ-bench.owl#"),
];

static BUILT_IN: LazyLock<BTreeMap<String, String>> = LazyLock::new(|| {
    let file: LexiconFile = toml::from_str(VOCABULARIES).expect("a built-in file is valid");
    let others = NOT_FOR_CURIES.map(|(prefix, namespace)| (prefix.into(), namespace.into()));
    file.prefixes.into_iter().chain(others).collect()
});

/// Each of some built-in `prefixes`, with spaces between them, together with its namespace.
pub(crate) fn namespaces(prefixes: &str) -> impl Iterator<Item = (&str, &str)> {
    let prefixes = prefixes.split_whitespace();
    prefixes.map(|prefix| (prefix, BUILT_IN[prefix].as_str()))
}
