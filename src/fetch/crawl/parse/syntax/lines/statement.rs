//! Parses one line of N-Triples or N-Quads.
//!
//! [`Scanner`] is the fast path: it parses an ordinary line without allocating, and declines any
//! other. [`parse_slowly`] handles every line, and is the reference that the scanner is tested
//! against.
//!
//! IRIs and language tags are checked against the grammar of N-Triples and not against RFC 3987 or
//! BCP 47, which published data often breaks in harmless ways, such as by a bare `%` or a second
//! `#`.

use memchr::{memchr, memchr2};
use oxrdf::{
    BlankNodeRef, GraphNameRef, LiteralRef, NamedNodeRef, NamedOrBlankNodeRef, Quad, QuadRef,
    TermRef,
};
use oxttl::NQuadsParser;

use crate::fetch::crawl::parse::terms::{bad_iri, is_iri};

/// Returns the statement of a line, or `None` for a blank line or a comment. The error says what is
/// wrong with the line.
pub(crate) fn parse_slowly(line: &[u8], is_strict: bool) -> Result<Option<Quad>, String> {
    let parser = if is_strict {
        NQuadsParser::new()
    } else {
        NQuadsParser::new().lenient()
    };
    // The parser gives a statement before it sees what follows, so the whole line is read first.
    let mut statement = None;
    for quad in parser.for_slice(line) {
        statement = Some(quad.map_err(|cause| cause.message().to_owned())?);
    }
    match statement
        .as_ref()
        .and_then(|quad| bad_iri(quad.as_ref().into()))
    {
        Some(problem) => Err(problem),
        None => Ok(statement),
    }
}

/// The fast parser for ordinary lines. Its buffers hold the parts of a triple that cannot be
/// borrowed from the line: an unescaped literal and a lower-case language tag.
#[derive(Default)]
pub(crate) struct Scanner {
    unescaped: String,
    language: String,
}

impl Scanner {
    /// Parses a line. `None` does not mean that the line is bad, only that [`parse_slowly`] has to
    /// decide.
    pub(crate) fn scan<'a>(&'a mut self, line: &'a [u8]) -> Option<QuadRef<'a>> {
        let line = str::from_utf8(line).ok()?;
        let (subject, rest) = node(skip_blanks(line))?;
        let (predicate, rest) = iri(skip_blanks(rest))?;
        let (object, rest) = self.object(skip_blanks(rest))?;
        let mut rest = skip_blanks(rest);
        let mut graph_name = GraphNameRef::DefaultGraph;
        if !rest.starts_with('.') {
            let (graph, after_graph) = node(rest)?;
            graph_name = graph.into();
            rest = skip_blanks(after_graph);
        }
        let is_complete = skip_blanks(rest.strip_prefix('.')?).is_empty();
        is_complete.then_some(QuadRef {
            subject,
            predicate,
            object,
            graph_name,
        })
    }

    fn object<'a>(&'a mut self, text: &'a str) -> Option<(TermRef<'a>, &'a str)> {
        let Some(text) = text.strip_prefix('"') else {
            return node(text).map(|(node, rest)| (node.into(), rest));
        };
        let (value, rest) = string(text, &mut self.unescaped)?;
        let (literal, rest) = if let Some(rest) = rest.strip_prefix('@') {
            let (tag, rest) = language(rest, &mut self.language)?;
            (
                LiteralRef::new_language_tagged_literal_unchecked(value, tag),
                rest,
            )
        } else if let Some(rest) = rest.strip_prefix("^^") {
            let (datatype, rest) = iri(rest)?;
            (LiteralRef::new_typed_literal(value, datatype), rest)
        } else {
            (LiteralRef::new_simple_literal(value), rest)
        };
        Some((literal.into(), rest))
    }
}

// Each function below reads one thing from the start of `text`, and returns it with the rest.

fn node(text: &str) -> Option<(NamedOrBlankNodeRef<'_>, &str)> {
    let Some(text) = text.strip_prefix("_:") else {
        return iri(text).map(|(iri, rest)| (iri.into(), rest));
    };
    let (label, rest) = split_while(text, |byte| {
        byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-')
    });
    // Anything but a blank could be more of the label, such as a dot or an accented letter.
    let is_whole = rest.starts_with([' ', '\t']) && !label.is_empty() && !label.starts_with('-');
    is_whole.then(|| (BlankNodeRef::new_unchecked(label).into(), rest))
}

fn iri(text: &str) -> Option<(NamedNodeRef<'_>, &str)> {
    let text = text.strip_prefix('<')?;
    let end = memchr(b'>', text.as_bytes())?;
    is_iri(&text[..end]).then(|| (NamedNodeRef::new_unchecked(&text[..end]), &text[end + 1..]))
}

/// Reads a string from just after its opening quote. It is copied to `unescaped` only if it has
/// escapes.
pub(crate) fn string<'a>(
    mut text: &'a str,
    unescaped: &'a mut String,
) -> Option<(&'a str, &'a str)> {
    unescaped.clear();
    loop {
        let end = memchr2(b'"', b'\\', text.as_bytes())?;
        let plain = &text[..end];
        let rest = &text[end + 1..];
        let is_closed = text.as_bytes()[end] == b'"';
        if is_closed && unescaped.is_empty() {
            return Some((plain, rest));
        }
        unescaped.push_str(plain);
        if is_closed {
            return Some((unescaped, rest));
        }
        let (character, rest) = escape(rest)?;
        unescaped.push(character);
        text = rest;
    }
}

/// Reads an escape sequence from just after its backslash.
fn escape(text: &str) -> Option<(char, &str)> {
    let (kind, rest) = text.split_at_checked(1)?;
    let character = match kind {
        "t" => '\t',
        "b" => '\u{8}',
        "n" => '\n',
        "r" => '\r',
        "f" => '\u{C}',
        "\"" => '"',
        "'" => '\'',
        "\\" => '\\',
        "u" => return code_point(rest, 4),
        "U" => return code_point(rest, 8),
        _ => return None,
    };
    Some((character, rest))
}

fn code_point(text: &str, length: usize) -> Option<(char, &str)> {
    let (digits, rest) = text.split_at_checked(length)?;
    let value = digits
        .chars()
        .try_fold(0, |value, digit| Some(value << 4 | digit.to_digit(16)?))?;
    Some((char::from_u32(value)?, rest))
}

fn language<'a>(text: &'a str, lowered: &'a mut String) -> Option<(&'a str, &'a str)> {
    let (tag, rest) = split_while(text, |byte| byte.is_ascii_alphanumeric() || byte == b'-');
    let mut subtags = tag.as_bytes().split(|&byte| byte == b'-');
    let is_valid = subtags.clone().all(|subtag| !subtag.is_empty())
        && subtags.next()?.iter().all(u8::is_ascii_alphabetic);
    lowered.clear();
    lowered.push_str(tag);
    lowered.make_ascii_lowercase();
    is_valid.then_some((lowered, rest))
}

fn skip_blanks(text: &str) -> &str {
    split_while(text, |byte| matches!(byte, b' ' | b'\t')).1
}

/// Splits `text` after the leading bytes that `belongs` accepts. It must accept only ASCII, so that
/// the split falls between two characters.
fn split_while(text: &str, belongs: impl Fn(u8) -> bool) -> (&str, &str) {
    text.split_at(
        text.bytes()
            .position(|byte| !belongs(byte))
            .unwrap_or(text.len()),
    )
}
