//! Checks the IRIs, blank nodes and language tags of a statement, whatever its syntax.

use oxrdf::{BlankNodeRef, GraphNameRef, Literal, NamedNodeRef, QuadRef, TermRef, TripleRef};

/// The bytes that the grammar's IRIREF rule excludes.
const IS_FORBIDDEN_IN_IRI: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0;
    while byte < 128 {
        table[byte as usize] = matches!(
            byte,
            0..=b' ' | b'<' | b'>' | b'"' | b'{' | b'}' | b'|' | b'^' | b'`' | b'\\'
        );
        byte += 1;
    }
    table
};

/// Describes the first term of `quad` that breaks RFC 3987 or BCP 47.
pub(crate) fn invalid_term(quad: QuadRef<'_>) -> Option<String> {
    let graph = match quad.graph_name {
        GraphNameRef::NamedNode(node) => Some(node.into()),
        GraphNameRef::BlankNode(node) => Some(node.into()),
        GraphNameRef::DefaultGraph => None,
    };
    let terms = [quad.subject.into(), quad.predicate.into(), quad.object];
    let iri_problem =
        |node: NamedNodeRef<'_>| Some(NamedNodeRef::new(node.as_str()).err()?.to_string());
    terms.into_iter().chain(graph).find_map(|term| {
        let cause = match term {
            TermRef::NamedNode(node) => iri_problem(node)?,
            TermRef::BlankNode(node) => BlankNodeRef::new(node.as_str()).err()?.to_string(),
            TermRef::Literal(literal) => match literal.language() {
                Some(tag) => Literal::new_language_tagged_literal("", tag)
                    .err()?
                    .to_string(),
                None => iri_problem(literal.datatype())?,
            },
            TermRef::Triple(_) => return None,
        };
        Some(format!("{term} is not valid ({cause})"))
    })
}

/// Describes the first IRI of `triple` that N-Triples could not write.
pub(crate) fn bad_iri(triple: TripleRef<'_>) -> Option<String> {
    find_iri(triple, |iri| !is_iri(iri)).map(|iri| format!("<{iri}> is not a valid IRI"))
}

/// The first IRI of `triple` that passes `test`. The datatype of a literal counts too.
#[inline]
pub(crate) fn find_iri(triple: TripleRef<'_>, test: impl Fn(&str) -> bool) -> Option<&str> {
    let terms = [
        triple.subject.into(),
        triple.predicate.into(),
        triple.object,
    ];
    let mut iris = terms.into_iter().filter_map(|term| match term {
        TermRef::NamedNode(node) => Some(node.as_str()),
        TermRef::Literal(literal) => Some(literal.datatype().as_str()),
        TermRef::BlankNode(_) | TermRef::Triple(_) => None,
    });
    iris.find(|iri| test(iri))
}

/// Whether `text` has a scheme, and none of the characters that N-Triples forbids in an IRI.
pub(crate) fn is_iri(text: &str) -> bool {
    let bytes = text.as_bytes();
    let ends_scheme =
        |byte: &&u8| !byte.is_ascii_alphanumeric() && !matches!(byte, b'+' | b'-' | b'.');
    let has_scheme = bytes.first().is_some_and(u8::is_ascii_alphabetic)
        && bytes.iter().find(ends_scheme) == Some(&b':');
    // Without an early exit the loop has no branch per byte, and nearly every IRI passes anyway.
    has_scheme
        && !bytes.iter().fold(false, |found, &byte| {
            found | IS_FORBIDDEN_IN_IRI[usize::from(byte)]
        })
}
