//! Gives each file a base IRI. That of a local file names only the source and the file.
//!
//! A local file is named by its path below a *root*. The relative paths in `dump` share one, the deepest
//! folder that holds them all, so that their files can refer to each other. Any other path has its
//! own. The files of a second root are below `~2`, and so on, which keeps them apart.

use std::ffi::OsStr;
use std::path::{Component, Path, PathBuf};

use itertools::Itertools;
use percent_encoding::{
    AsciiSet, CONTROLS, NON_ALPHANUMERIC, percent_encode, percent_encode_byte, utf8_percent_encode,
};

/// How the base IRI of every local file begins.
pub(crate) const LOCAL_SCHEME: &str = "keyroute://";

const IN_NAME: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_');
const IN_SEGMENT: &AsciiSet = &CONTROLS.add(b'%').add(b'?').add(b'#');

/// The base IRI of the file at `path` below the root of this number. The first root has number 1.
pub(crate) fn base(source: &str, root: usize, path: &Path) -> String {
    let encode =
        |segment: &OsStr| percent_encode(segment.as_encoded_bytes(), IN_SEGMENT).to_string();
    let mut path = path.iter().map(encode).join("/");
    if path.starts_with('~') {
        path.replace_range(..1, "%7E");
    }
    let root = if root > 1 {
        format!("~{root}/")
    } else {
        String::new()
    };
    let source = utf8_percent_encode(source, IN_NAME);
    base_iri(&format!("{LOCAL_SCHEME}{source}/{root}{path}"))
}

/// A base IRI without the name of its source, if it is that of a local file.
pub(crate) fn without_source(base: &str) -> &str {
    let rest = base.strip_prefix(LOCAL_SCHEME);
    rest.and_then(|rest| rest.split_once('/'))
        .map_or(base, |(_, path)| path)
}

/// Whether `path` stays within the folder that it is relative to.
pub(crate) fn is_within(path: &Path) -> bool {
    path.components()
        .all(|step| matches!(step, Component::Normal(_) | Component::CurDir))
}

/// The deepest folder that holds both `a` and `b`.
pub(crate) fn common_folder(a: &Path, b: &Path) -> PathBuf {
    let steps = a.components().zip(b.components());
    steps.take_while(|(a, b)| a == b).map(|(a, _)| a).collect()
}

/// Percent-encodes the characters that a URL may hold and an IRI may not.
pub(crate) fn base_iri(url: &str) -> String {
    let mut iri = String::with_capacity(url.len());
    let mut slashes = 0;
    for (position, byte) in url.bytes().enumerate() {
        slashes += usize::from(byte == b'/');
        let is_forbidden = match byte {
            // Brackets are allowed only before the path, where they enclose an IPv6 address.
            b'[' | b']' => slashes > 2,
            b'%' => !url.as_bytes()[position + 1..]
                .first_chunk::<2>()
                .is_some_and(|digits| digits.iter().all(u8::is_ascii_hexdigit)),
            _ => !byte.is_ascii_graphic() || b"<>\"{}|^`\\".contains(&byte),
        };
        if is_forbidden {
            iri.push_str(percent_encode_byte(byte));
        } else {
            iri.push(char::from(byte));
        }
    }
    iri
}
