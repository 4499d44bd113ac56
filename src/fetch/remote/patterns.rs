//! Writes the SPARQL patterns that match an endpoint's triples, in whichever graphs hold them.

use itertools::Itertools;
use oxrdf::{LiteralRef, NamedNodeRef};

/// Where at an endpoint a triple is looked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Graph {
    Default,
    /// The default graph, without the triples that a named graph has too. Many stores present the
    /// union of their named graphs as the default graph.
    OnlyDefault,
    /// Any named graph.
    Named,
}

impl Graph {
    /// A pattern for `?s ?p ?o`, which binds `?g` to the name of the graph if it has one.
    pub(crate) fn triple(self) -> &'static str {
        match self {
            Self::Default => "?s ?p ?o . ",
            Self::OnlyDefault => "?s ?p ?o FILTER NOT EXISTS { GRAPH ?named { ?s ?p ?o } } ",
            Self::Named => "GRAPH ?g { ?s ?p ?o } ",
        }
    }

    /// A pattern for the link numbered `step` of a chain.
    pub(crate) fn link(self, subject: &str, step: usize, object: &str) -> String {
        self.around(&format!("{subject} ?p{step} {object}"), step)
    }

    /// A pattern for one of several triples, each of which may lie in another graph.
    pub(super) fn around(self, triple: &str, step: usize) -> String {
        match self {
            Self::Default | Self::OnlyDefault => format!("{triple} . "),
            Self::Named => format!("GRAPH ?g{step} {{ {triple} }} "),
        }
    }
}

pub(crate) fn union(patterns: impl IntoIterator<Item = String>) -> String {
    format!("{{ {} }}", patterns.into_iter().join(" } UNION { "))
}

/// An expression for the text of the IRI in `variable`. Virtuoso compares a bare `STR` wrongly with
/// a string that is not ASCII.
pub(super) fn text_of(variable: &str) -> String {
    format!("CONCAT(STR({variable}), \"\")")
}

pub(super) fn is_valid(iri: &str) -> bool {
    NamedNodeRef::new(iri).is_ok()
}

/// A clause that restricts `variable` to `iris`. An invalid IRI cannot be written in a query, so it
/// is compared as a string, and must be the only one given.
pub(crate) fn among(variable: &str, iris: &[&str]) -> String {
    match iris {
        [invalid] if !is_valid(invalid) => {
            let is_equal = is_iri(variable, invalid);
            format!("FILTER(isIRI({variable}) && {is_equal}) ")
        }
        _ => format!("VALUES {variable} {{ <{}> }} ", iris.join("> <")),
    }
}

/// A clause that restricts `variable` to the IRIs other than `iris`.
pub(crate) fn except<'a>(variable: &str, iris: impl Iterator<Item = &'a str>) -> String {
    let filters = iris.map(|iri| format!("FILTER(!({})) ", is_iri(variable, iri)));
    format!("FILTER(isIRI({variable})) {}", String::from_iter(filters))
}

fn is_iri(variable: &str, iri: &str) -> String {
    if is_valid(iri) {
        return format!("{variable} = <{iri}>");
    }
    let text = LiteralRef::new_simple_literal(iri);
    format!("{} = {text}", text_of(variable))
}
