//! Notes, while a dump is parsed, which ontologies it declares and which it names by `owl:imports`.

use std::collections::{BTreeSet, HashSet};

use oxrdf::{NamedOrBlankNodeRef, TermRef, TripleRef};
use url::{Position, Url};

use super::refusal::printable;
use crate::base::error::Result;
use crate::base::listing::first_few;
use crate::fetch::remote::is_web;
use crate::settings::config::Address;
use crate::storage::shard::{ScannedTriples, TripleSink};

const OWL_IMPORTS: &str = "http://www.w3.org/2002/07/owl#imports";
const OWL_ONTOLOGY: &str = "http://www.w3.org/2002/07/owl#Ontology";
const OWL_VERSION_IRI: &str = "http://www.w3.org/2002/07/owl#versionIRI";

/// The most IRIs of imports, and of ontologies, that are remembered.
const MAX_REMEMBERED: usize = 100_000;
/// How many imports a warning names.
const MAX_NAMES_SHOWN: usize = 3;

/// What some files import, and what they hold themselves. Each IRI is in the form of [`key`].
#[derive(Default)]
pub(crate) struct Ontologies {
    pub(crate) imported: BTreeSet<String>,
    /// The addresses of the documents, and the IRIs of the ontologies that they declare.
    pub(crate) present: HashSet<String>,
}

impl Ontologies {
    fn note_document(&mut self, iri: &str) {
        if self.present.len() < MAX_REMEMBERED {
            self.present.insert(key(iri));
        }
    }

    fn note_triple(&mut self, triple: TripleRef<'_>) {
        let TermRef::NamedNode(object) = triple.object else {
            return;
        };
        match (triple.subject, triple.predicate.as_str(), object.as_str()) {
            (_, OWL_IMPORTS, iri) if self.imported.len() < MAX_REMEMBERED => {
                self.imported.insert(key(iri));
            }
            (_, OWL_VERSION_IRI, iri) => self.note_document(iri),
            (NamedOrBlankNodeRef::NamedNode(subject), predicate, OWL_ONTOLOGY)
                if predicate == oxrdf::vocab::rdf::TYPE.as_str() =>
            {
                self.note_document(subject.as_str());
            }
            _ => {}
        }
    }

    /// Returns the warning for a dump whose imports are not followed, if any is missing from it.
    pub(crate) fn warning(&self) -> Option<String> {
        let missing = self.imported.iter();
        let missing = missing.filter(|iri| !self.present.contains(*iri));
        let names = list(missing)?;
        Some(format!(
            "`owl:imports` names {names}, which the dump does not hold; \
             to read what it imports, set `imports = true`"
        ))
    }
}

/// Whether a triple may be one that [`Ontologies`] takes note of.
pub(crate) fn is_about_ontologies(triple: TripleRef<'_>) -> bool {
    matches!(triple.predicate.as_str(), OWL_IMPORTS | OWL_VERSION_IRI)
        || matches!(triple.object, TermRef::NamedNode(iri) if iri.as_str() == OWL_ONTOLOGY)
}

/// Returns one spelling for all IRIs of the same document.
pub(crate) fn key(iri: &str) -> String {
    match Url::parse(iri) {
        Ok(url) => url[..Position::AfterQuery].to_owned(),
        Err(_) => iri.to_owned(),
    }
}

/// Formats an IRI for a message, without a password or query.
fn shown(iri: &str) -> String {
    match Url::parse(iri) {
        Ok(url) if is_web(&url) => printable(&Address::new(url).to_string()),
        _ => {
            let rest = iri.rsplit('@').next().unwrap_or(iri);
            printable(rest.split('?').next().unwrap_or(iri))
        }
    }
}

/// Names the first few of `iris`, or returns `None` if there are none.
pub(crate) fn list<'a>(iris: impl IntoIterator<Item = &'a String>) -> Option<String> {
    first_few(iris.into_iter().map(|iri| shown(iri)), MAX_NAMES_SHOWN)
}

/// A sink that passes everything on to another, and notes the ontologies on the way.
pub(crate) struct Watcher<'a, S> {
    sink: &'a mut S,
    pub(crate) ontologies: Ontologies,
    pub(crate) has_triples: bool,
    /// Whether any file or member was RDF, rather than passed over.
    pub(crate) has_document: bool,
}

impl<'a, S> Watcher<'a, S> {
    pub(crate) fn new(sink: &'a mut S) -> Self {
        Self {
            sink,
            ontologies: Ontologies::default(),
            has_triples: false,
            has_document: false,
        }
    }
}

impl<S: TripleSink> TripleSink for Watcher<'_, S> {
    fn start_file(&mut self) {
        self.sink.start_file();
    }

    fn start_graph(&mut self, iri: Option<&str>) {
        self.sink.start_graph(iri);
    }

    fn end_document(&mut self, address: &str) {
        self.has_document = true;
        self.ontologies.note_document(address);
    }

    fn triple(&mut self, triple: TripleRef<'_>) -> Result<()> {
        self.has_triples = true;
        self.ontologies.note_triple(triple);
        self.sink.triple(triple)
    }

    /// No triple of a stretch [is about ontologies](is_about_ontologies).
    fn scanned(&mut self, scanned: ScannedTriples<'_>) -> Result<()> {
        self.has_triples = true;
        self.sink.scanned(scanned)
    }
}
