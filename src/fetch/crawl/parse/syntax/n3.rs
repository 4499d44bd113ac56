//! Reads a statement of N3 that is not also Turtle, and keeps what RDF can express of it.
//!
//! N3 allows much that in Turtle is a mistake: `"1"^xsd:int` is a path, for one. So unless the file
//! is declared to be N3, a statement is read as N3 only if it has one of N3's own words or signs.

use std::collections::{HashMap, HashSet};

use oxrdf::{BlankNode, GraphName, NamedOrBlankNode, Quad, Term};
use oxttl::N3Parser;
use oxttl::n3::{N3Quad, N3Term};

use super::marks::{Marks, is_arrow};
use super::quoted;

/// The parser knows no quantifiers, so each is rewritten as a statement with this subject.
const QUANTIFIER: &str = "urn:x-keyroute:quantifier";
const FOR_ALL: &str = "urn:x-keyroute:for-all";
const FOR_SOME: &str = "urn:x-keyroute:for-some";
const IMPLIED_BY: &[u8] = b"<http://www.w3.org/2000/10/swap/log#isImpliedBy>";
/// The keywords that may be written with or without `@`.
const KEYWORDS: [&[u8]; 6] = [b"a", b"is", b"of", b"has", b"true", b"false"];

/// What one statement of N3 says.
#[derive(Default)]
pub(super) struct Statement {
    pub(super) quads: Vec<Quad>,
    /// How many of its triples are in or about a formula, have a variable, or are otherwise not RDF.
    pub(super) inexpressible: u64,
    /// The IRIs that it quantifies, each with its blank node, or with `None` if it is a variable.
    quantified: Vec<(String, Option<BlankNode>)>,
    /// The base IRI after it.
    pub(super) base: Option<String>,
    /// The prefixes after it.
    pub(super) prefixes: Vec<(String, String)>,
}

/// The IRIs that a file has turned into blank nodes by `@forSome`, and into variables by `@forAll`.
#[derive(Default)]
pub(super) struct Quantified(HashMap<String, Option<BlankNode>>);

impl Quantified {
    pub(super) fn add(&mut self, statement: &Statement) {
        self.0.extend(statement.quantified.iter().cloned());
    }

    /// Puts blank nodes in the place of their IRIs. Returns `None` if the result is not RDF.
    pub(super) fn apply(&self, mut quad: Quad) -> Option<Quad> {
        if self.0.is_empty() {
            return Some(quad);
        }
        if let NamedOrBlankNode::NamedNode(iri) = &quad.subject
            && let Some(node) = self.0.get(iri.as_str())
        {
            quad.subject = node.clone()?.into();
        }
        if let Term::NamedNode(iri) = &quad.object
            && let Some(node) = self.0.get(iri.as_str())
        {
            quad.object = node.clone()?.into();
        }
        (!self.0.contains_key(quad.predicate.as_str())).then_some(quad)
    }
}

/// Parses one statement. The error is the parser's message, or `None` if the text is not taken for
/// N3 at all.
pub(super) fn parse<'a>(
    text: &[u8],
    prefixes: impl IntoIterator<Item = (&'a str, &'a str)>,
    base: &str,
    is_declared: bool,
) -> Result<Statement, Option<String>> {
    if (!is_declared && !looks_like_n3(text)) || quoted::is_too_deep(text) {
        return Err(None);
    }
    let mut parser = N3Parser::new().with_base_iri(base).or(Err(None))?;
    for (name, iri) in prefixes {
        parser = parser.with_prefix(name, iri).or(Err(None))?;
    }
    let text = with_plain_keywords(text);
    let mut parser = parser.lenient().for_slice(&text);
    let quads: Result<Vec<N3Quad>, _> = parser.by_ref().collect();
    let quads = quads.map_err(|cause| cause.message().to_owned())?;

    let formulas: HashSet<&BlankNode> = quads
        .iter()
        .filter_map(|quad| match &quad.graph_name {
            GraphName::BlankNode(formula) => Some(formula),
            _ => None,
        })
        .collect();
    let is_formula =
        |term: &N3Term| matches!(term, N3Term::BlankNode(node) if formulas.contains(node));
    let asserted = || {
        quads
            .iter()
            .filter(|quad| quad.graph_name.is_default_graph())
    };
    // These are valid N3, but far more likely a stray term or a graph of TriG.
    if asserted().next().is_none() || asserted().any(|quad| is_formula(&quad.predicate)) {
        return Err(None);
    }
    let owned = |(name, iri): (&str, &str)| (name.to_owned(), iri.to_owned());
    let mut statement = Statement {
        base: parser.base_iri().map(str::to_owned),
        prefixes: parser.prefixes().map(owned).collect(),
        ..Statement::default()
    };
    for quad in &quads {
        let is_asserted = quad.graph_name.is_default_graph();
        if is_iri(&quad.subject, QUANTIFIER) {
            if let (true, N3Term::NamedNode(iri)) = (is_asserted, &quad.object) {
                let node = is_iri(&quad.predicate, FOR_SOME).then(BlankNode::default);
                statement.quantified.push((iri.as_str().to_owned(), node));
            }
            continue;
        }
        let is_plain = is_asserted && !is_formula(&quad.subject) && !is_formula(&quad.object);
        match as_rdf(quad).filter(|_| is_plain) {
            Some(quad) => statement.quads.push(quad),
            None => statement.inexpressible += 1,
        }
    }
    Ok(statement)
}

fn is_iri(term: &N3Term, iri: &str) -> bool {
    matches!(term, N3Term::NamedNode(node) if node.as_str() == iri)
}

fn as_rdf(quad: &N3Quad) -> Option<Quad> {
    let term = |term: &N3Term| match term {
        N3Term::NamedNode(node) => Some(Term::from(node.clone())),
        N3Term::BlankNode(node) => Some(node.clone().into()),
        N3Term::Literal(literal) => Some(literal.clone().into()),
        _ => None,
    };
    let N3Term::NamedNode(predicate) = &quad.predicate else {
        return None;
    };
    Some(Quad::new(
        NamedOrBlankNode::try_from(term(&quad.subject)?).ok()?,
        predicate.clone(),
        term(&quad.object)?,
        GraphName::DefaultGraph,
    ))
}

/// Whether `text` has a word or sign that only N3 has, and nothing that N3 would read as a path.
fn looks_like_n3(text: &[u8]) -> bool {
    let mut has_sign = false;
    for (offset, byte) in Marks::new(text) {
        let (before, rest) = text.split_at(offset);
        has_sign |= match byte {
            b'!' => return false,
            b'^' if !before.ends_with(b"^") && !rest.starts_with(b"^^") => return false,
            b'{' => !rest.starts_with(b"{|"),
            b'<' => !rest.starts_with(b"<<"),
            b'=' => begins_word(before) || before.ends_with(b">"),
            b'@' | b'i' | b'h' if begins_word(before) => {
                let word = word(rest.strip_prefix(b"@").unwrap_or(rest));
                KEYWORDS.contains(&word) || matches!(word, b"forAll" | b"forSome")
            }
            _ => false,
        };
    }
    has_sign
}

/// Rewrites the keywords with `@`, and the arrows, into what the parser reads.
fn with_plain_keywords(text: &[u8]) -> Vec<u8> {
    let mut plain = Vec::new();
    let mut copied = 0;
    for (offset, byte) in Marks::new(text) {
        // The lenient parser would take an arrow for the start of an IRI.
        if byte == b'<' && offset >= copied && is_arrow(&text[offset + 1..]) {
            plain.extend_from_slice(&text[copied..offset]);
            copied = offset + 2;
            if text[offset + 1] == b'=' {
                plain.extend_from_slice(IMPLIED_BY);
                continue;
            }
            let rest = text[copied..].trim_ascii_start();
            let predicate = rest
                .split(u8::is_ascii_whitespace)
                .next()
                .unwrap_or_default();
            plain.extend([b" is ", predicate, b" of "].concat());
            copied = text.len() - rest.len() + predicate.len();
        }
        if byte != b'@' || offset < copied || !begins_word(&text[..offset]) {
            continue;
        }
        let word = word(&text[offset + 1..]);
        let replacement = match word {
            b"forAll" => format!("<{QUANTIFIER}> <{FOR_ALL}>").into_bytes(),
            b"forSome" => format!("<{QUANTIFIER}> <{FOR_SOME}>").into_bytes(),
            _ if KEYWORDS.contains(&word) => word.to_vec(),
            _ => continue,
        };
        plain.extend_from_slice(&text[copied..offset]);
        plain.extend(replacement);
        copied = offset + 1 + word.len();
    }
    plain.extend_from_slice(&text[copied..]);
    plain.push(b'\n');
    plain
}

/// Whether a word may begin after `before`.
fn begins_word(before: &[u8]) -> bool {
    before
        .last()
        .is_none_or(|byte| byte.is_ascii_whitespace() || b"[{;".contains(byte))
}

/// Returns the word or prefixed name that `text` begins with.
fn word(text: &[u8]) -> &[u8] {
    let belongs = |byte: &&u8| byte.is_ascii_alphanumeric() || b":-_".contains(byte);
    &text[..text.iter().take_while(belongs).count()]
}

/// Where a statement ends if its braces enclose formulas.
pub(super) enum Extent {
    Length(usize),
    /// The text stops before the statement does.
    Unfinished,
    /// The braces cannot be those of one statement, as with graphs of TriG that follow each other.
    NotN3,
}

/// Finds the dot that ends the first statement of `text`.
pub(super) fn extent(text: &[u8]) -> Extent {
    let mut braces = 0_usize;
    let mut brackets = 0_usize;
    let mut formulas = 0;
    for (offset, byte) in Marks::new(text) {
        match byte {
            b'{' => braces += 1,
            b'}' if braces == 0 => return Extent::NotN3,
            b'}' => {
                braces -= 1;
                formulas += usize::from(braces == 0 && brackets == 0);
            }
            _ if braces > 0 => {}
            b'(' | b'[' => brackets += 1,
            b')' | b']' => brackets = brackets.saturating_sub(1),
            b';' | b',' => formulas = 0,
            b'.' if text
                .get(offset + 1)
                .is_none_or(|next| next.is_ascii_whitespace() || b"#<{".contains(next)) =>
            {
                return Extent::Length(offset + 1);
            }
            _ => {}
        }
        if formulas > 2 {
            return Extent::NotN3;
        }
    }
    Extent::Unfinished
}
