//! Which syntax is an unpacked file in, or what is it if not RDF?

use memchr::memmem;

pub(super) const WEB_PAGE: &str =
    "this is an HTML page, not RDF; point `dump` at the file that the page offers";

const TAR_MAGIC_OFFSET: usize = 257;

/// The families of syntaxes that the first bytes of a file tell apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Syntax {
    /// N-Triples, N-Quads, Turtle or TriG, which can all begin with the same lines.
    Text,
    RdfXml,
    JsonLd,
}

/// The error says what the file is instead, and what to do.
pub(super) fn syntax(head: &[u8]) -> Result<Syntax, &'static str> {
    if head.is_empty() {
        return Err("the file is empty; export or download it again");
    }
    let is_tar = head
        .get(TAR_MAGIC_OFFSET..)
        .is_some_and(|rest| rest.starts_with(b"ustar"));
    if head.starts_with(b"PK\x03\x04") || (is_tar && head.contains(&0)) {
        return Err("this is a zip or tar archive; unpack it and give `dump` the folder");
    }
    if head.starts_with(b"\xFF\xFE") || head.starts_with(b"\xFE\xFF") {
        return Err("this is UTF-16 text; convert it to UTF-8");
    }
    if head.starts_with(b"version https://git-lfs") {
        return Err("this is a Git LFS pointer, not the data; fetch that with `git lfs pull`");
    }
    // Further on, a literal may hold any character.
    if head
        .iter()
        .take(8)
        .any(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace())
    {
        return Err("this is binary data; give `dump` RDF, plain or as gzip, bzip2, xz or zstd");
    }
    match head.trim_ascii_start() {
        [b'<', markup @ ..] if is_html(markup) => Err(WEB_PAGE),
        [b'<', markup @ ..] if is_xml(markup) => Ok(Syntax::RdfXml),
        text if is_json(text) => Ok(Syntax::JsonLd),
        _ => Ok(Syntax::Text),
    }
}

fn is_html(markup: &[u8]) -> bool {
    let markup = markup.to_ascii_lowercase();
    let openings = [
        "!doctype html",
        "html>",
        "html ",
        "html\n",
        "html\r",
        "head>",
        "body>",
    ];
    openings
        .iter()
        .any(|opening| markup.starts_with(opening.as_bytes()))
}

/// Tells a tag from an IRI, which also follows a `<`.
fn is_xml(markup: &[u8]) -> bool {
    let tag = markup
        .split(|&byte| byte == b'>')
        .next()
        .unwrap_or_default();
    let declares_namespace = memmem::find_iter(tag, b"xmlns")
        .any(|at| tag[..at].last().is_some_and(u8::is_ascii_whitespace));
    tag.starts_with(b"?xml") || tag.starts_with(b"!") || declares_namespace
}

/// TriG can begin with `{` too, and Turtle with `[`.
fn is_json(text: &[u8]) -> bool {
    let mut marks = text.iter().filter(|byte| !byte.is_ascii_whitespace());
    matches!(
        [marks.next(), marks.next(), marks.next()],
        [Some(b'{'), Some(b'"'), _] | [Some(b'['), Some(b'{'), _] | [Some(b'['), Some(b']'), None]
    )
}
