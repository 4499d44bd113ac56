//! Which triples does a JSON-LD file hold, and which did it mean to?
//!
//! The strict parser drops a statement with a bad IRI or language tag in silence. The lenient one
//! keeps it, but also makes triples of keys that the context does not define. So the file is read
//! twice: strictly for its triples, then leniently to count what was dropped.

use std::io::{self, Cursor, Read};

use oxrdf::{BlankNodeRef, GraphName, Literal, NamedNodeRef, Quad, TermRef};
use oxrdfio::{JsonLdProfile, JsonLdProfileSet, RdfFormat, RdfParseError, RdfParser};

use super::TripleSink;
use super::json::ShallowJson;
use super::output::Output;
use crate::error::{Error, Result};

/// The largest object whose keys may come in any order, which means holding it in memory.
/// A larger one needs the order of streaming JSON-LD: `@context`, `@type`, `@id`, then the rest.
const LARGEST_UNORDERED: usize = 128 << 20;

/// `reopen` gives the same text again.
pub(super) fn read<R: Read>(
    mut text: R,
    reopen: impl FnOnce() -> io::Result<R>,
    base: &str,
    output: &mut Output<'_, impl TripleSink>,
) -> Result<()> {
    let mut head = Vec::new();
    let mut limited = text.by_ref().take(LARGEST_UNORDERED as u64);
    limited
        .read_to_end(&mut head)
        .map_err(|cause| output.unreadable(None, &cause))?;
    // The members of an array are held one at a time whatever the profile.
    let profile = if head.len() < LARGEST_UNORDERED || head.trim_ascii_start().starts_with(b"[") {
        JsonLdProfileSet::empty()
    } else {
        JsonLdProfile::Streaming.into()
    };
    let parser = RdfParser::from_format(RdfFormat::JsonLd { profile })
        .with_base_iri(base)
        .map_err(|cause| output.malformed(None, "address", cause))?;

    for quad in parser
        .clone()
        .for_reader(ShallowJson::new(Cursor::new(head).chain(text)))
    {
        let quad = quad.map_err(|cause| failure(cause, output))?;
        output.check(None, quad.as_ref().into())?;
    }
    let text = reopen().map_err(|cause| output.unreadable(None, &cause))?;
    for quad in parser.lenient().for_reader(ShallowJson::new(text)) {
        let quad = quad.map_err(|cause| failure(cause, output))?;
        if let Some(problem) = why_dropped(&quad) {
            output.skip(None, &problem)?;
        }
    }
    Ok(())
}

fn why_dropped(quad: &Quad) -> Option<String> {
    // A key that stands for no IRI was never meant as a statement.
    if !quad.predicate.as_str().contains(':') {
        return None;
    }
    let graph = match &quad.graph_name {
        GraphName::NamedNode(node) => Some(node.into()),
        GraphName::BlankNode(node) => Some(node.into()),
        GraphName::DefaultGraph => None,
    };
    let terms = [
        quad.subject.as_ref().into(),
        quad.predicate.as_ref().into(),
        quad.object.as_ref(),
    ];
    terms.into_iter().chain(graph).find_map(|term| {
        let cause = match term {
            TermRef::NamedNode(node) => NamedNodeRef::new(node.as_str()).err()?.to_string(),
            TermRef::BlankNode(node) => BlankNodeRef::new(node.as_str()).err()?.to_string(),
            TermRef::Literal(literal) => {
                Literal::new_language_tagged_literal("", literal.language()?)
                    .err()?
                    .to_string()
            }
        };
        Some(format!("{term} is not valid ({cause})"))
    })
}

fn failure(cause: RdfParseError, output: &Output<'_, impl TripleSink>) -> Error {
    match cause {
        RdfParseError::Io(cause) => output.unreadable(None, &cause),
        // The parser's own words for this are about its programming interface.
        RdfParseError::Syntax(cause) if cause.to_string().contains("LoadDocumentCallback") => {
            let problem = "`@context` names another document; put the context in the file itself";
            output.refuse(None, problem)
        }
        RdfParseError::Syntax(cause) => {
            let line = cause.location().map(|span| span.start.line + 1);
            output.malformed(line, "JSON-LD", cause)
        }
    }
}
