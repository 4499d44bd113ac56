//! Makes sure that a result in XML parses, and gives back the values that were written.
//!
//! The serialisers pass on characters and names that XML does not allow.

use itertools::Itertools;
use oxrdf::vocab::rdf;
use oxrdf::{BlankNode, NamedNode, NamedNodeRef, NamedOrBlankNode, Term, Triple};
use oxrdfio::RdfFormat;

use super::serialised;
use crate::base::error::{Error, Result};

/// Given `rdf:type`, the serialiser names an element after the class, which may not end in a name.
/// So it is given this predicate instead, whose element is renamed afterwards.
const TYPE_STAND_IN: NamedNodeRef<'_> =
    NamedNodeRef::new_unchecked("http://www.w3.org/1999/02/22-rdf-syntax-ns#standInForType");

/// Refuses a character that XML 1.0 cannot hold (section 2.2), and writes a carriage return as a
/// reference, since a parser would read it as a line feed (section 2.11).
pub(super) fn checked(document: &str) -> Result<String> {
    let is_forbidden = |letter: &char| {
        (*letter < ' ' && !"\t\n\r".contains(*letter)) || matches!(letter, '\u{FFFE}' | '\u{FFFF}')
    };
    match document.chars().find(is_forbidden) {
        Some(letter) => Err(Error::input(format_args!(
            "a value has the character U+{:04X}, which XML cannot hold; ask for another format",
            u32::from(letter)
        ))),
        None => Ok(document.replace('\r', "&#13;")),
    }
}

/// Writes RDF/XML, or names a predicate that it cannot hold (RDF 1.1 XML Syntax, section 8).
pub(super) fn rdf_xml(triples: impl Iterator<Item = Triple> + Clone) -> Result<String> {
    let mut predicates = triples.clone().map(|triple| triple.predicate).unique();
    if let Some(predicate) = predicates.find(|predicate| !is_element_name(predicate)) {
        return Err(Error::input(format_args!(
            "RDF/XML cannot hold the predicate {predicate}, which does not end in a name that it allows; ask for another format"
        )));
    }
    let document = serialised(RdfFormat::RdfXml, triples.map(prepared))?;
    checked(&document.replace("<rdf:standInForType ", "<rdf:type "))
}

/// Asks the serialiser, which uses one of these prefixes when it finds no name to split off.
fn is_element_name(predicate: &NamedNode) -> bool {
    let node = BlankNode::new_unchecked("b");
    let probe = Triple::new(node.clone(), predicate.clone(), node);
    serialised(RdfFormat::RdfXml, [probe].into_iter())
        .is_ok_and(|text| !text.contains("<oxprefix:") && !text.contains("<xmlns:"))
}

fn prepared(triple: Triple) -> Triple {
    // A label may begin with a digit, and an `rdf:nodeID` may not.
    let relabelled = |node: BlankNode| BlankNode::new_unchecked(format!("b{}", node.as_str()));
    let subject = match triple.subject {
        NamedOrBlankNode::BlankNode(node) => relabelled(node).into(),
        other => other,
    };
    let object = match triple.object {
        Term::BlankNode(node) => relabelled(node).into(),
        Term::Triple(inner) => prepared(*inner).into(),
        other => other,
    };
    let predicate = match object.is_named_node() && triple.predicate == rdf::TYPE {
        true => TYPE_STAND_IN.into_owned(),
        false => triple.predicate,
    };
    Triple::new(subject, predicate, object)
}
