//! A source's parse options: which of its files are read, and how.

use encoding_rs::Encoding;
use serde::{Deserialize, Serialize};

use super::document::{Table, Value};
use super::{Exclude, Fraction};
use crate::base::error::Result;
use crate::language::text::encoding_named;

/// The settings of a source that decide which triples its files give. Their JSON is part of a
/// dump's digest, so renaming a field makes every source be parsed again.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct ParseOptions {
    /// The syntax of every file, instead of recognising it.
    pub(crate) format: Option<Format>,
    /// An absolute IRI to resolve relative ones against, instead of each file's address.
    pub(crate) base: Option<String>,
    /// Refuse the source at its first error, rather than repair or skip.
    pub(crate) strict: bool,
    pub(crate) split: Option<Split>,
    /// Also read what `owl:imports` names.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) imports: bool,
    /// The files of a folder, a glob or an archive that are left out.
    #[serde(default, skip_serializing_if = "Exclude::is_empty")]
    pub(crate) exclude: Exclude,
    /// The name of the encoding of every file that has no byte order mark.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) encoding: Option<String>,
    /// The share of a file's statements that may be bad, unless that is the default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) max_bad_statements: Option<Fraction>,
    /// Leave out the files that are refused, rather than fail.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) skip_bad_files: bool,
}

/// An RDF syntax.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Format {
    NTriples,
    NQuads,
    Turtle,
    TriG,
    N3,
    RdfXml,
    JsonLd,
}

/// How one dump is divided into several sources: by the host of a statement's graph or subject, or
/// by its graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Split {
    Host,
    Graph,
}

impl ParseOptions {
    pub(super) fn read(table: &Table<'_>) -> Result<Self> {
        Ok(Self {
            format: table.read("format", read_format)?,
            base: table.read("base", read_base)?,
            strict: table.is_on("strict")?,
            split: table.read("split", read_split)?,
            imports: table.is_on("imports")?,
            exclude: table.read("exclude", Exclude::read)?.unwrap_or_default(),
            encoding: table.read("encoding", read_encoding)?,
            max_bad_statements: table.read("max_bad_statements", Fraction::read)?,
            skip_bad_files: table.is_on("skip_bad_files")?,
        })
    }

    /// The encoding that the source names, if it does.
    pub(crate) fn named_encoding(&self) -> Option<&'static Encoding> {
        encoding_named(self.encoding.as_ref()?.as_bytes())
    }
}

fn read_encoding(value: Value<'_>) -> Result<String> {
    let label = value.as_words().unwrap_or_default();
    // People write "latin-1" and "cp-1251", which are labels only without the hyphen.
    let labels = [label.clone(), label.replace(['-', ' '], "")];
    let encoding = labels.iter().find_map(|it| encoding_named(it.as_bytes()));
    encoding.map(|it| it.name().to_owned()).ok_or_else(|| {
        value.must_be(r#"an encoding such as "utf-8", "windows-1252", "shift_jis" or "utf-16le""#)
    })
}

fn read_format(value: Value<'_>) -> Result<Format> {
    let name = value.as_str().unwrap_or("").to_ascii_lowercase();
    Ok(match name.replace(['-', '/'], "").as_str() {
        "ntriples" | "nt" => Format::NTriples,
        "nquads" | "nq" => Format::NQuads,
        "turtle" | "ttl" => Format::Turtle,
        "trig" => Format::TriG,
        "n3" => Format::N3,
        "rdfxml" | "rdf" | "xml" => Format::RdfXml,
        "jsonld" => Format::JsonLd,
        _ => {
            return Err(value.must_be(
                r#""n-triples", "n-quads", "turtle", "trig", "n3", "rdf/xml" or "json-ld""#,
            ));
        }
    })
}

fn read_base(value: Value<'_>) -> Result<String> {
    let base = value
        .as_str()
        .filter(|base| oxrdf::NamedNodeRef::new(base).is_ok());
    base.map(str::to_owned)
        .ok_or_else(|| value.must_be(r#"an absolute IRI, such as "https://example.org/data/""#))
}

fn read_split(value: Value<'_>) -> Result<Split> {
    match value.as_str() {
        Some("host") => Ok(Split::Host),
        Some("graph") => Ok(Split::Graph),
        _ => Err(value.must_be(r#""host" or "graph""#)),
    }
}
