//! Parses SPARQL results in JSON.
//!
//! The `sparesults` crate refuses Virtuoso's labels for blank nodes, so this reads the JSON itself.

use oxrdf::{BlankNode, Literal, NamedNode, Term};
use serde::Deserialize;

/// One solution, with the variables that keyroute's queries select. Its terms are not validated.
#[derive(Debug, Default, Deserialize)]
pub(crate) struct Row {
    #[serde(default, deserialize_with = "term")]
    pub s: Option<Term>,
    #[serde(default, deserialize_with = "term")]
    pub p: Option<Term>,
    #[serde(default, deserialize_with = "term")]
    pub o: Option<Term>,
    #[serde(default, deserialize_with = "term")]
    pub(super) count: Option<Term>,
}

#[derive(Deserialize)]
struct Document {
    results: Results,
}

#[derive(Deserialize)]
struct Results {
    bindings: Vec<Row>,
}

#[derive(Deserialize)]
#[serde(tag = "type", rename_all = "lowercase")]
enum Binding {
    Uri {
        value: String,
    },
    Bnode {
        value: String,
    },
    #[serde(alias = "typed-literal")]
    Literal {
        value: String,
        #[serde(rename = "xml:lang")]
        language: Option<String>,
        datatype: Option<String>,
    },
}

/// Returns the rows of a result. It fails on a document that is cut off, or has an error message
/// appended.
pub(super) fn parse(json: &[u8]) -> serde_json::Result<Vec<Row>> {
    serde_json::from_slice::<Document>(json).map(|document| document.results.bindings)
}

fn term<'de, D: serde::Deserializer<'de>>(json: D) -> Result<Option<Term>, D::Error> {
    Ok(Some(match Binding::deserialize(json)? {
        Binding::Uri { value } => NamedNode::new_unchecked(value).into(),
        Binding::Bnode { value } => BlankNode::new_unchecked(value).into(),
        Binding::Literal {
            value,
            language: Some(tag),
            ..
        } if !tag.is_empty() => Literal::new_language_tagged_literal_unchecked(value, tag).into(),
        Binding::Literal {
            value,
            datatype: Some(iri),
            ..
        } => Literal::new_typed_literal(value, NamedNode::new_unchecked(iri)).into(),
        Binding::Literal { value, .. } => Literal::new_simple_literal(value).into(),
    }))
}
