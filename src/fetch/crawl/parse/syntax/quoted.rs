//! Handles what RDF 1.2 and the older RDF-star add to a line of N-Triples or N-Quads.

use std::io;

use oxttl::TurtleParser;
use xxhash_rust::xxh3::xxh3_128;

use super::marks::Marks;
use crate::fetch::crawl::parse::limits;

/// The maximum nesting of triples in triples. It is low because copying and dropping one recurses.
pub(crate) const MAX_TRIPLE_DEPTH: usize = 128;

/// Returns the error for a file that passes [`MAX_TRIPLE_DEPTH`].
pub(crate) fn too_deep() -> io::Error {
    limits::too_deep("quoting of triples", MAX_TRIPLE_DEPTH)
}

/// Whether triples nest more deeply in `text` than a parser may be given.
pub(crate) fn is_too_deep(text: &[u8]) -> bool {
    let mut depth = 0_usize;
    memchr::memmem::find_iter(text, b"<<").count() > MAX_TRIPLE_DEPTH
        && Marks::new(text).any(|(offset, _)| {
            match text[offset..] {
                [b'<', b'<', ..] => depth += 1,
                [b'>', b'>', ..] => depth = depth.saturating_sub(1),
                _ => {}
            }
            depth > MAX_TRIPLE_DEPTH
        })
}

/// Whether a line is the `VERSION` directive, and nothing else.
pub(crate) fn is_version(line: &[u8]) -> bool {
    line.trim_ascii_start().starts_with(b"VERSION")
        && Marks::new(line)
            .filter(|(_, byte)| byte.is_ascii_graphic())
            .count()
            == "VERSION".len()
        && TurtleParser::new().for_slice(line).next().is_none()
}

/// Replaces each of RDF-star's quoted triples, `<< s p o >>`, by a blank node, which is how RDF 1.2
/// reads them in Turtle. Returns the new line and the number of triples replaced, or `None` if
/// there are none or one is bad.
///
/// The label is a hash of the triple, so that all that is said of one triple is said of one node.
pub(crate) fn replace_quoted_triples(line: &[u8]) -> Option<(Vec<u8>, u64)> {
    let mut replaced = Vec::new();
    let mut count = 0;
    let mut depth = 0_usize;
    let mut start = 0;
    let mut copied = 0;
    for (offset, _) in Marks::new(line) {
        if line[offset..].starts_with(b"<<") {
            start = if depth == 0 { offset } else { start };
            depth += 1;
        } else if line[offset..].starts_with(b">>") {
            depth = depth.checked_sub(1)?;
            if depth == 0 && !line[start..].starts_with(b"<<(") {
                replaced.extend_from_slice(&line[copied..start]);
                copied = offset + 2;
                let hash = hash_of_triple(&line[start..copied])?;
                replaced.extend_from_slice(format!(" _:q{hash:032x} ").as_bytes());
                count += 1;
            }
        }
    }
    replaced.extend_from_slice(&line[copied..]);
    (count > 0).then_some((replaced, count))
}

/// Hashes a quoted triple without its spacing, or returns `None` if it is not valid.
fn hash_of_triple(quoted: &[u8]) -> Option<u128> {
    let statement = [quoted, b" ."].concat();
    let mut triples = TurtleParser::new().lenient().for_slice(&statement);
    // A `~` gives the triple a name of its own, which only the Turtle reader keeps.
    let is_named = Marks::new(quoted).any(|(_, byte)| byte == b'~');
    if is_named || !triples.all(|triple| triple.is_ok()) {
        return None;
    }
    let mut compact = Vec::new();
    let mut copied = 0;
    for (offset, _) in Marks::new(quoted).filter(|(_, byte)| byte.is_ascii_whitespace()) {
        compact.extend_from_slice(&quoted[copied..offset]);
        copied = offset + 1;
    }
    compact.extend_from_slice(&quoted[copied..]);
    Some(xxh3_128(&compact))
}
