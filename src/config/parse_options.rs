//! A source's parse options: `format`, `base`, `strict`, `split` and `imports`.

use serde::{Deserialize, Serialize};

use super::Exclude;
use super::document::{Table, Value};
use crate::error::Result;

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
            format: table.get("format").map(read_format).transpose()?,
            base: table.get("base").map(read_base).transpose()?,
            strict: table
                .get("strict")
                .map(Value::as_bool)
                .transpose()?
                .unwrap_or(false),
            split: table.get("split").map(read_split).transpose()?,
            imports: table
                .get("imports")
                .map(Value::as_bool)
                .transpose()?
                .unwrap_or(false),
            exclude: table
                .get("exclude")
                .map_or(Ok(Exclude::default()), Exclude::read)?,
        })
    }
}

fn read_format(value: Value<'_>) -> Result<Format> {
    Ok(
        match value
            .as_str()
            .unwrap_or("")
            .to_ascii_lowercase()
            .replace(['-', '/'], "")
            .as_str()
        {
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
        },
    )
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
