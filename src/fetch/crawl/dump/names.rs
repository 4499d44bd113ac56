//! Tells what a file's name suggests about its content.
//!
//! The content decides how a file is read. The name decides only whether the file is skipped,
//! whether it is an error for it not to be RDF, which syntax `strict` requires of it, and whether
//! what would be a mistake in Turtle may be meant as N3.

use std::ffi::OsStr;
use std::path::Path;

// These are the names and extensions of files that often lie beside dumps in a folder or archive.
const NON_RDF_STEMS: &[&str] = &[
    "changelog",
    "copying",
    "licence",
    "license",
    "md5sums",
    "notice",
    "readme",
    "sha256sums",
];
const NON_RDF_EXTENSIONS: &[&str] = &[
    "asc", "csv", "htm", "html", "jpg", "log", "md", "md5", "pdf", "png", "py", "rq", "sh", "sha1",
    "sha256", "sig", "sparql", "svg", "toml", "tsv", "xlsx", "yaml", "yml",
];
const LINE_EXTENSIONS: &[&str] = &["nq", "nquads", "nt", "ntriples"];
const DOCUMENT_EXTENSIONS: &[&str] = &[
    "hdt", "jsonld", "n3", "owl", "rdf", "rdfs", "trig", "trigs", "ttl", "ttls",
];
const COMPRESSION_EXTENSIONS: &[&str] = &[
    "bgz", "bz2", "gz", "lz", "lz4", "lzma", "lzo", "xz", "z", "zst", "zstd", "zz",
];

/// Whether the last component of `path` is a dot file, or the metadata folder that macOS adds to
/// zip archives.
pub(crate) fn is_hidden(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default();
    name.as_encoded_bytes().starts_with(b".") || name == "__MACOSX"
}

/// Whether the name is that of a file that is not RDF, such as a README or a checksum.
pub(crate) fn has_non_rdf_name(path: &Path) -> bool {
    // The stem counts only for plain text, because a file such as `license.ttl` is data.
    let is_plain_text = path.extension().is_none() || is_among(path.extension(), &["txt"]);
    // The tools for HDT write an index beside the file, and bgzip can too.
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    is_among(path.extension(), NON_RDF_EXTENSIONS)
        || name.contains(".hdt.index")
        || name.ends_with(".gzi")
        || (is_plain_text && is_among(path.file_stem(), NON_RDF_STEMS))
}

pub(crate) fn has_rdf_extension(path: &Path) -> bool {
    has_line_based_extension(path) || is_among(syntax_extension(path), DOCUMENT_EXTENSIONS)
}

/// Whether the extension is one of N-Triples or N-Quads.
pub(crate) fn has_line_based_extension(path: &Path) -> bool {
    is_among(syntax_extension(path), LINE_EXTENSIONS)
}

pub(crate) fn has_n3_extension(path: &Path) -> bool {
    is_among(syntax_extension(path), &["n3"])
}

/// Returns the extension that precedes those of compression, such as `nt` for `data.nt.gz`.
fn syntax_extension(path: &Path) -> Option<&OsStr> {
    if is_among(path.extension(), COMPRESSION_EXTENSIONS) {
        return syntax_extension(Path::new(path.file_stem()?));
    }
    path.extension()
}

fn is_among(part: Option<&OsStr>, names: &[&str]) -> bool {
    part.is_some_and(|part| names.iter().any(|name| part.eq_ignore_ascii_case(name)))
}
