//! Removes the credentials of a source's URLs from its data, where a server that describes the
//! document it was asked for puts them.

use std::borrow::Cow;

use oxrdf::{LiteralRef, NamedNodeRef, NamedOrBlankNodeRef, TermRef, TripleRef};

use crate::config::{Address, Location, Source};
use crate::crawl::{Run, TripleSink};
use crate::error::Result;
use crate::secret::Credentials;

/// A sink that passes triples on without the credentials.
pub(super) struct WithoutCredentials<'a, S> {
    credentials: Credentials,
    sink: &'a mut S,
}

impl<'a, S> WithoutCredentials<'a, S> {
    pub(super) fn new(source: &Source, sink: &'a mut S) -> Self {
        let dumps = source.dumps.iter().filter_map(Location::address);
        let urls = dumps
            .chain(&source.remote.sparql)
            .map(Address::with_credentials);
        let credentials = Credentials::of(urls);
        Self { credentials, sink }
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

    fn run(&mut self, run: Run<'_>) -> Result<()> {
        if self.credentials.is_empty() {
            return self.sink.run(run);
        }
        run.iter().try_for_each(|triple| self.triple(triple))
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
        ];
        let texts = terms.map(|term| self.cleaned(term));
        let [subject, predicate, object] = texts.each_ref().map(Option::as_deref);
        let iri = NamedNodeRef::new_unchecked;
        self.sink.triple(TripleRef {
            subject: subject.map_or(triple.subject, |text| NamedOrBlankNodeRef::from(iri(text))),
            predicate: predicate.map_or(triple.predicate, iri),
            object: match (object, triple.object) {
                (None, object) => object,
                (Some(text), TermRef::Literal(literal)) => match literal.language() {
                    Some(tag) => LiteralRef::new_language_tagged_literal_unchecked(text, tag),
                    None => LiteralRef::new_typed_literal(text, literal.datatype()),
                }
                .into(),
                (Some(text), _) => iri(text).into(),
            },
        })
    }
}
