//! Removes the secrets of a source's URLs and headers from its data, where a server that describes the
//! document it was asked for puts them.

use std::borrow::Cow;

use oxrdf::vocab::xsd;
use oxrdf::{LiteralRef, NamedNodeRef, NamedOrBlankNodeRef, TermRef, TripleRef};

use crate::base::error::Result;
use crate::base::secret::Credentials;
use crate::settings::config::{Location, Source};
use crate::storage::shard::{ScannedTriples, TripleSink};

/// A sink that passes triples on without the credentials.
pub(super) struct WithoutCredentials<'a, S> {
    credentials: Credentials,
    sink: &'a mut S,
    /// How many triples held a secret.
    changed: u64,
}

impl<'a, S> WithoutCredentials<'a, S> {
    pub(super) fn new(source: &Source, sink: &'a mut S) -> Self {
        let dumps = source.dumps.iter().filter_map(Location::address);
        let mut credentials = Credentials::default();
        // What cannot be resolved has not been sent either.
        let addresses = dumps.chain(&source.remote.sparql);
        for address in addresses.filter_map(|address| address.resolve().ok()) {
            address.hide_in(&mut credentials);
        }
        for (name, value) in &source.headers.resolve().unwrap_or_default() {
            credentials.add_header(name.as_str(), &String::from_utf8_lossy(value.as_bytes()));
        }
        Self {
            credentials,
            sink,
            changed: 0,
        }
    }

    /// Says that the data was changed, if it was.
    pub(super) fn warning(&self) -> Option<String> {
        let count = self.changed;
        (count > 0).then(|| {
            format!("a secret of its URL or headers was removed from {count} of its triples")
        })
    }

    /// The IRI or the text of a term, if it had a credential to remove.
    fn cleaned(&self, term: TermRef<'_>) -> Option<String> {
        let text = match term {
            TermRef::NamedNode(iri) => iri.as_str(),
            TermRef::Literal(literal) => literal.value(),
            _ => return None,
        };
        match self.credentials.remove_from(text) {
            Cow::Borrowed(_) => None,
            Cow::Owned(cleaned) => Some(cleaned),
        }
    }
}

impl<S: TripleSink> TripleSink for WithoutCredentials<'_, S> {
    fn start_file(&mut self) {
        self.sink.start_file();
    }

    fn start_graph(&mut self, iri: Option<&str>) {
        let iri = iri.map(|iri| self.credentials.remove_from(iri));
        self.sink.start_graph(iri.as_deref());
    }

    fn scanned(&mut self, scanned: ScannedTriples<'_>) -> Result<()> {
        if self.credentials.is_empty() {
            return self.sink.scanned(scanned);
        }
        scanned.iter().try_for_each(|triple| self.triple(triple))
    }

    #[inline]
    fn triple(&mut self, triple: TripleRef<'_>) -> Result<()> {
        if self.credentials.is_empty() {
            return self.sink.triple(triple);
        }
        let terms = [
            triple.subject.into(),
            triple.predicate.into(),
            triple.object,
            match triple.object {
                TermRef::Literal(literal) => literal.datatype().into(),
                _ => xsd::STRING.into(),
            },
        ];
        let texts = terms.map(|term| self.cleaned(term));
        if texts.iter().all(Option::is_none) {
            return self.sink.triple(triple);
        }
        self.changed += 1;
        let [subject, predicate, object, datatype] = texts.each_ref().map(Option::as_deref);
        let iri = NamedNodeRef::new_unchecked;
        self.sink.triple(TripleRef {
            subject: subject.map_or(triple.subject, |text| NamedOrBlankNodeRef::from(iri(text))),
            predicate: predicate.map_or(triple.predicate, iri),
            object: match (object, triple.object) {
                (text, TermRef::Literal(literal)) => {
                    let text = text.unwrap_or(literal.value());
                    let datatype = datatype.map_or(literal.datatype(), iri);
                    match literal.language() {
                        Some(tag) => LiteralRef::new_language_tagged_literal_unchecked(text, tag),
                        None => LiteralRef::new_typed_literal(text, datatype),
                    }
                    .into()
                }
                (None, object) => object,
                (Some(text), _) => iri(text).into(),
            },
        })
    }
}
