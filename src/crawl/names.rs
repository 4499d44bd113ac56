//! What does a file's name suggest? Content decides how a file is read. Its name decides whether it
//! is passed over, whether it is an error if it is not RDF, and what `strict` holds it to.

use std::ffi::OsStr;
use std::path::Path;

// What lies beside dumps in a folder or archive.
const OTHER_STEMS: &[&str] = &[
    "changelog",
    "copying",
    "licence",
    "license",
    "md5sums",
    "notice",
    "readme",
    "sha256sums",
];
const OTHER_EXTENSIONS: &[&str] = &[
    "asc", "csv", "htm", "html", "jpg", "log", "md", "md5", "pdf", "png", "py", "rq", "sh", "sha1",
    "sha256", "sig", "sparql", "svg", "toml", "tsv", "xlsx", "yaml", "yml",
];
const LINE_EXTENSIONS: &[&str] = &["nq", "nquads", "nt", "ntriples"];
const DOCUMENT_EXTENSIONS: &[&str] = &["jsonld", "n3", "owl", "rdf", "rdfs", "trig", "ttl"];
const PACKING_EXTENSIONS: &[&str] = &["bz2", "gz", "xz", "zst"];

pub(super) fn is_hidden(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default();
    name.as_encoded_bytes().starts_with(b".") || name == "__MACOSX"
}

pub(super) fn is_named_like_other_file(path: &Path) -> bool {
    // `license.ttl` is data.
    let is_plain_text = path.extension().is_none() || is_among(path.extension(), &["txt"]);
    is_among(path.extension(), OTHER_EXTENSIONS)
        || (is_plain_text && is_among(path.file_stem(), OTHER_STEMS))
}

pub(super) fn is_named_like_rdf(path: &Path) -> bool {
    is_named_like_lines(path) || is_among(syntax_extension(path), DOCUMENT_EXTENSIONS)
}

/// Like N-Triples or N-Quads.
pub(super) fn is_named_like_lines(path: &Path) -> bool {
    is_among(syntax_extension(path), LINE_EXTENSIONS)
}

fn syntax_extension(path: &Path) -> Option<&OsStr> {
    if is_among(path.extension(), PACKING_EXTENSIONS) {
        return syntax_extension(Path::new(path.file_stem()?));
    }
    path.extension()
}

fn is_among(part: Option<&OsStr>, names: &[&str]) -> bool {
    part.is_some_and(|part| names.iter().any(|name| part.eq_ignore_ascii_case(name)))
}
