//! Recognises a file's archive format, declared encoding and RDF syntax from its first bytes (`head`).

use std::ops::Range;

use encoding_rs::Encoding;
use memchr::memmem;

use crate::language::text;

/// The error message for a file that is HTML.
pub(crate) const WEB_PAGE: &str =
    "this is an HTML page, not RDF; point `dump` at the file that the page offers";

const TAR_MAGIC_OFFSET: usize = 257;
const TAR_CHECKSUM: Range<usize> = 148..156;
/// The magic bytes of formats that cannot be read, each with its error message.
const UNSUPPORTED_FORMATS: [(&[u8], &str); 7] = [
    (
        b"version https://git-lfs",
        "this is a Git LFS pointer, not the data; fetch that with `git lfs pull`",
    ),
    (
        b"7z\xBC\xAF",
        "this is a 7z archive; unpack it and give `dump` the folder",
    ),
    (
        b"Rar!\x1A",
        "this is a RAR archive; unpack it and give `dump` the folder",
    ),
    (
        b"$HDT\x05",
        "this is the index of an HDT file; give `dump` the HDT file itself",
    ),
    (
        b"\x1F\x9D",
        "this was packed by `compress`, which leaves no way to tell that it is whole; unpack it with `gzip -d`",
    ),
    (
        b"\x89LZO",
        "this was packed by `lzop`; unpack it with `lzop -d`",
    ),
    (
        b"%PDF-",
        "this is a PDF document, not RDF; check that `dump` names the right file",
    ),
];

/// The families of syntaxes that the first bytes of a file tell apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Syntax {
    /// N-Triples, N-Quads, Turtle or TriG, which can all begin with the same lines.
    Text,
    RdfXml,
    JsonLd,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Archive {
    Zip,
    Tar,
}

/// Returns the kind of archive that `head` begins, if any.
pub(crate) fn archive(head: &[u8]) -> Option<Archive> {
    if is_tar_header(head) {
        return Some(Archive::Tar);
    }
    // The last two mark an archive that was to be split into several files.
    let zip_marks = [b"PK\x03\x04", b"PK\x05\x06", b"PK\x07\x08", b"PK00"];
    if zip_marks.iter().any(|mark| head.starts_with(*mark)) {
        return Some(Archive::Zip);
    }
    let (name_and_sizes, rest) = head.split_at_checked(TAR_MAGIC_OFFSET)?;
    // A tar header pads its fields with zeros, unlike a text that happens to have `ustar` there.
    (rest.starts_with(b"ustar") && name_and_sizes.contains(&0)).then_some(Archive::Tar)
}

/// Whether `head` begins with a tar header whose checksum is right. The oldest kind of header, and
/// that of a volume label, have no magic bytes.
pub(crate) fn is_tar_header(head: &[u8]) -> bool {
    let Some(header) = head.first_chunk::<512>() else {
        return false;
    };
    let summand = |(at, &byte)| {
        u32::from(if TAR_CHECKSUM.contains(&at) {
            b' '
        } else {
            byte
        })
    };
    let sum: u32 = header.iter().enumerate().map(summand).sum();
    header.contains(&0)
        && tar::Header::from_byte_slice(header)
            .cksum()
            .is_ok_and(|stated| stated == sum)
}

pub(crate) fn is_hdt(head: &[u8]) -> bool {
    head.starts_with(b"$HDT\x01")
}

/// Returns the encoding that an XML declaration names.
pub(crate) fn declared_encoding(head: &[u8]) -> Option<&'static Encoding> {
    let declaration = head.trim_ascii_start().strip_prefix(b"<?xml")?;
    let declaration = &declaration[..memmem::find(declaration, b"?>")?];
    let attribute = &declaration[memmem::find(declaration, b"encoding")?..];
    let label = attribute
        .split(|byte| matches!(byte, b'"' | b'\''))
        .nth(1)?;
    // The declaration was readable as ASCII, so the text is not UTF-16 even if it says so.
    // `output_encoding` maps UTF-16 to UTF-8.
    Some(text::encoding_named(label)?.output_encoding())
}

/// Returns the family of syntaxes of a file. The error says what the file is instead of RDF, and
/// what to do about it.
pub(crate) fn syntax(head: &[u8]) -> Result<Syntax, &'static str> {
    if head.is_empty() {
        return Err("the file is empty; export or download it again");
    }
    if let Some((_, problem)) = UNSUPPORTED_FORMATS
        .iter()
        .find(|(magic, _)| head.starts_with(magic))
    {
        return Err(problem);
    }
    // Only the first bytes are tested, as a literal further on may hold control characters.
    if head
        .iter()
        .take(8)
        .any(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace())
    {
        return Err(
            "this is binary data; give `dump` RDF, plain or as gzip, bzip2, xz, zstd, lz4, zip or tar, \
             or set `encoding` if it is UTF-16 without a byte order mark",
        );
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

/// Whether `markup`, the text after a `<`, is an XML tag rather than an IRI.
fn is_xml(markup: &[u8]) -> bool {
    let tag = markup
        .split(|&byte| byte == b'>')
        .next()
        .unwrap_or_default();
    let declares_namespace = memmem::find_iter(tag, b"xmlns")
        .any(|at| tag[..at].last().is_some_and(u8::is_ascii_whitespace));
    tag.starts_with(b"?xml") || tag.starts_with(b"!") || declares_namespace
}

/// Whether `text` begins like JSON-LD. The first character is not enough, because TriG can also
/// begin with `{`, and Turtle with `[`.
fn is_json(text: &[u8]) -> bool {
    let mut marks = text.iter().filter(|byte| !byte.is_ascii_whitespace());
    matches!(
        [marks.next(), marks.next(), marks.next()],
        [Some(b'{'), Some(b'"'), _] | [Some(b'['), Some(b'{'), _] | [Some(b'['), Some(b']'), None]
    )
}
