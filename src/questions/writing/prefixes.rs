//! Chooses the prefixes that shorten the IRIs of a query.

use std::collections::BTreeMap;

use crate::language::lexicon::{Lexicon, namespaces};
use crate::language::text::{escaped_iri, free_name};

/// The built-in prefixes that queries are written with.
const CUSTOMARY: &str = "crm dbo dbp dbr dc dcat dcterms foaf geo owl prov rdf rdfs schema sh skos \
    skosxl ub void wd xsd";

/// Virtuoso refuses a query that declares one of these prefixes.
const RESERVED: [&str; 2] = ["bif", "sql"];

/// The prefixes of one query, each with its namespace.
#[derive(Clone)]
pub(crate) struct Prefixes {
    /// Those of the user's lexicon, which go before any other.
    preferred: BTreeMap<String, String>,
    used: BTreeMap<String, String>,
}

impl Prefixes {
    pub(crate) fn new(lexicon: &Lexicon) -> Self {
        let mut preferred = lexicon.added_prefixes.clone();
        // A lexicon may have prefixes that a query cannot declare.
        preferred.retain(|prefix, namespace| {
            prefix.starts_with(|first: char| first.is_ascii_alphabetic())
                && is_plain(prefix)
                && !RESERVED.contains(&prefix.as_str())
                && oxrdf::NamedNodeRef::new(namespace).is_ok()
        });
        Self {
            preferred,
            used: BTreeMap::new(),
        }
    }

    /// Writes an IRI in angle brackets, percent-encoding any character that could break out of
    /// them.
    pub(crate) fn full_iri(iri: &str) -> String {
        format!("<{}>", escaped_iri(iri))
    }

    /// Writes an IRI as a prefixed name and records the prefix, or writes it in full if the name
    /// would need escapes.
    pub(crate) fn abbreviate(&mut self, iri: &str) -> String {
        let fitting = self.preferred.iter().filter_map(|(prefix, namespace)| {
            let local = iri
                .strip_prefix(namespace)
                .filter(|local| is_plain(local))?;
            Some((prefix, namespace, local))
        });
        if let Some((prefix, namespace, local)) = fitting.min_by_key(|(.., local)| local.len()) {
            self.used.insert(prefix.clone(), namespace.clone());
            return format!("{prefix}:{local}");
        }
        let (namespace, local) = iri.split_at(iri.rfind(['/', '#']).map_or(0, |last| last + 1));
        if !is_plain(local) || namespace.is_empty() || namespace.ends_with("//") {
            return Self::full_iri(iri);
        }
        let is_free = |prefix: &String| {
            !RESERVED.contains(&prefix.as_str())
                && !self.preferred.contains_key(prefix)
                && self.used.get(prefix).is_none_or(|known| known == namespace)
        };
        let prefix = free_name(&suggest_prefix(namespace), "", is_free);
        self.used.insert(prefix.clone(), namespace.to_owned());
        format!("{prefix}:{local}")
    }

    /// Returns the `PREFIX` lines for all prefixes that have been used.
    pub(crate) fn declarations(&self) -> String {
        let lines = self
            .used
            .iter()
            .map(|(prefix, namespace)| format!("PREFIX {prefix}: {}\n", Self::full_iri(namespace)));
        lines.collect()
    }
}

/// Whether `name` can stand after the colon of a prefixed name without escapes.
fn is_plain(name: &str) -> bool {
    let is_allowed = |letter: char| letter.is_ascii_alphanumeric() || "_-".contains(letter);
    name.starts_with(|first: char| first.is_ascii_alphanumeric()) && name.chars().all(is_allowed)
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
    if let Some((prefix, _)) = namespaces(CUSTOMARY).find(|(_, known)| *known == namespace) {
        return prefix.to_owned();
    }
    let mut words = namespace
        .rsplit(|letter: char| !letter.is_ascii_alphabetic())
        .map(str::to_lowercase);
    words
        .find(|word| (3..=16).contains(&word.len()) && !GENERIC_WORDS.contains(&word.as_str()))
        .unwrap_or_else(|| "ns".to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::index::testing::Turtles;

    #[test]
    fn a_query_is_written_with_the_prefixes_of_the_user() {
        let data = ":ada rdfs:label 'Ada' ; :wrote :notes . :notes rdfs:label 'Notes' .";
        let query = |lexicon| {
            let turtles = Turtles::with_lexicon(&[data], lexicon);
            let found = turtles.index.sparql(&["ada", "notes"], &Default::default());
            let query = found.unwrap().queries.remove(0);
            assert!(!query.empty);
            query.sparql
        };
        let usual = query("");
        let own = query("prefixes.my = 'http://example.org/'");
        assert!(usual.contains("example:wrote"), "{usual}");
        assert!(own.contains("PREFIX my: <http://example.org/>"), "{own}");
        assert!(own.contains("my:wrote"), "{own}");
    }

    #[test]
    fn a_prefix_of_the_user_has_one_meaning_and_is_used_only_if_sparql_allows_it() {
        let file = "[prefixes]
            rdfs = 'http://a.test/mine#'
            terms = 'http://b.test/'
            go = 'http://b.test/GO_'
            'no good' = 'http://c.test/spaced/'
            sql = 'http://c.test/reserved/'";
        let mut prefixes = Prefixes::new(&Lexicon::new(&[file.to_owned()]).unwrap());
        for (iri, written) in [
            ("http://www.w3.org/2000/01/rdf-schema#label", "rdfs2:label"),
            ("http://a.test/mine#label", "rdfs:label"),
            ("http://b.test/GO_1", "go:1"),
            ("http://b.test/a.b", "<http://b.test/a.b>"),
            ("http://c.test/spaced/x", "spaced:x"),
            ("http://c.test/reserved/x", "reserved:x"),
            ("http://purl.org/dc/terms/title", "dcterms:title"),
        ] {
            assert_eq!(prefixes.abbreviate(iri), written);
        }
    }
}
