//! Holds the triples of all the pages of a catalogue.

use std::collections::BTreeMap;

use oxrdf::{TermRef, TripleRef};
use url::Url;

use crate::base::error::Result;
use crate::language::lexicon::namespaces;
use crate::storage::shard::TripleSink;

/// The prefixes of the vocabularies of catalogues.
const VOCABULARIES: &str = "cc dc dcat dct foaf hydra rdf rdfs schema sd skos void";

/// The CURIE of a term of one of those vocabularies. The scheme does not count, because both `http`
/// and `https` are seen, and the older terms of Dublin Core are taken for the newer.
fn curie(iri: &str) -> Option<String> {
    let (_, address) = iri.split_once("://")?;
    if let Some(term) = address.strip_prefix("www.schema.org/") {
        return Some(format!("schema:{term}"));
    }
    namespaces(VOCABULARIES).find_map(|(prefix, namespace)| {
        let term = address.strip_prefix(namespace.split_once("://")?.1)?;
        let prefix = if prefix == "dc" { "dct" } else { prefix };
        Some(format!("{prefix}:{term}"))
    })
}

/// The object of a triple.
pub(super) struct Object {
    /// An IRI, the text of a literal, or a label for a blank node that is unique in the catalogue.
    pub text: String,
    pub is_blank: bool,
    pub is_literal: bool,
    pub language: Option<String>,
    /// The position of the page that states it.
    page: usize,
}

/// The triples whose predicates are in those vocabularies.
#[derive(Default)]
pub(super) struct Statements {
    /// For each subject, its predicates as CURIEs and its objects, in the order stated.
    by_subject: BTreeMap<String, Vec<(String, Object)>>,
    /// The base of each page. The last is the one being read.
    pages: Vec<Url>,
    /// How many documents have begun, each with blank nodes of its own.
    documents: usize,
    /// The next pages that have been named, and not yet taken from here.
    pub next_pages: Vec<String>,
}

impl TripleSink for Statements {
    fn start_file(&mut self) {
        self.documents += 1;
    }

    fn triple(&mut self, triple: TripleRef<'_>) -> Result<()> {
        let Some(predicate) = curie(triple.predicate.as_str()) else {
            return Ok(());
        };
        let text = |term| match term {
            TermRef::NamedNode(iri) => iri.as_str().to_owned(),
            TermRef::Literal(literal) => literal.value().to_owned(),
            TermRef::BlankNode(_) | TermRef::Triple(_) => format!("_:{} {term}", self.documents),
        };
        let literal = match triple.object {
            TermRef::Literal(literal) => Some(literal),
            _ => None,
        };
        let object = Object {
            text: text(triple.object),
            is_blank: literal.is_none() && !triple.object.is_named_node(),
            is_literal: literal.is_some(),
            language: literal.and_then(|it| it.language()).map(str::to_owned),
            page: self.pages.len().saturating_sub(1),
        };
        let subject = text(triple.subject.into());
        if !matches!(&*predicate, "hydra:next" | "hydra:nextPage") {
            self.by_subject
                .entry(subject)
                .or_default()
                .push((predicate, object));
        } else if !object.is_blank && !object.text.trim().is_empty() {
            self.next_pages.push(object.text);
        }
        Ok(())
    }
}

impl Statements {
    /// The triples from here on are those of the page whose base is `base`.
    pub(super) fn start_page(&mut self, base: Url) {
        self.pages.push(base);
    }

    pub(super) fn subjects(&self) -> impl Iterator<Item = &str> {
        self.by_subject.keys().map(String::as_str)
    }

    /// The objects of `subject` for some predicates, which are CURIEs with spaces between them.
    /// Those of the first predicate come first.
    pub(super) fn objects<'a>(
        &'a self,
        subject: &str,
        predicates: &'a str,
    ) -> impl Iterator<Item = &'a Object> + use<'a> {
        let own = self.by_subject.get(subject).map_or(&[][..], Vec::as_slice);
        predicates.split_whitespace().flat_map(move |wanted| {
            let matching = own.iter().filter(move |(predicate, _)| predicate == wanted);
            matching.map(|(_, object)| object)
        })
    }

    /// The subject and object of every triple with one of `predicates`.
    pub(super) fn pairs<'a>(
        &'a self,
        predicates: &'a str,
    ) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.subjects().flat_map(move |subject| {
            self.objects(subject, predicates)
                .map(move |object| (subject, object.text.as_str()))
        })
    }

    /// Whether `subject` has one of `classes`, which are CURIEs with spaces between them.
    pub(super) fn is_a(&self, subject: &str, classes: &str) -> bool {
        let mut own = self
            .objects(subject, "rdf:type")
            .filter_map(|it| curie(&it.text));
        own.any(|class| classes.split_whitespace().any(|wanted| wanted == class))
    }

    /// The address that an object gives, as an IRI or as a literal.
    pub(super) fn url(&self, object: &Object) -> Result<Url, String> {
        match self.pages.get(object.page) {
            Some(page) if !object.is_blank => super::resolve(page, &object.text),
            _ => Err("a blank node".to_owned()),
        }
    }
}
