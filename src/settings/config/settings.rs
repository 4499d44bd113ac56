//! The `[graph]` and `[index]` tables of `sources.toml`, and their defaults.

use std::fs;
use std::path::Path;

use bytesize::ByteSize;
use serde::{Deserialize, Serialize};

use super::document::Value;
use super::{ListedTerm, TermReader, in_home};
use crate::base::error::Result;
use crate::language::lexicon::Lexicon;
use crate::language::text::{loose_prefix, text_of_file};

const DEFAULT_D_MAX: u8 = 4;
const DEFAULT_ALPHA: u8 = 3;
/// The largest value of `d_max`, and of `alpha`.
const MAX_LINKS: u8 = 8;

// Almost every node of a source links to its scheme, its licence or a vocabulary term. Without
// these two lists, any two nodes would be only two links apart.
const DEFAULT_IGNORE_LINKS: &[&str] = &[
    "http://www.w3.org/2004/02/skos/core#inScheme",
    "http://www.w3.org/2000/01/rdf-schema#isDefinedBy",
    "http://purl.org/dc/terms/license",
    "http://creativecommons.org/ns#license",
    "http://rdfs.org/ns/void#inDataset",
];
const DEFAULT_IGNORE_NODES: &[&str] = &[
    "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "http://www.w3.org/2000/01/rdf-schema#",
    "http://www.w3.org/2002/07/owl#",
    "http://www.w3.org/2001/XMLSchema#",
];
const DEFAULT_NAME_PREDICATES: &[&str] = &[
    "http://www.w3.org/2000/01/rdf-schema#label",
    "http://www.w3.org/2004/02/skos/core#prefLabel",
    "http://xmlns.com/foaf/0.1/name",
    "http://schema.org/name",
    "https://schema.org/name",
    "http://purl.org/dc/elements/1.1/title",
    "http://purl.org/dc/terms/title",
];
const DEFAULT_LANGUAGES: &[&str] = &["en", ""];

/// The `[graph]` table: how triples become nodes, links and names.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct GraphSettings {
    /// The most links that may lie between two elements of a witness.
    pub(crate) d_max: u8,
    /// How many links from its root a partition of a source's summary reaches.
    pub(crate) alpha: u8,
    /// Whether `http` and `https`, a trailing slash and `#this` name one node.
    pub(crate) loose_identity: bool,
    /// Predicates whose triples are not links.
    pub(crate) ignore_links: Vec<String>,
    /// Prefixes of the IRIs that are not nodes.
    pub(crate) ignore_nodes: Vec<String>,
    /// Predicates whose literals are names.
    pub(crate) name_predicates: Vec<String>,
    /// Lower-case language tags to label nodes in, best first. `""` stands for untagged.
    pub(crate) languages: Vec<String>,
    /// The texts of the user's lexicon files. The index keeps them, so that queries need no other file.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) lexicons: Vec<String>,
}

impl Default for GraphSettings {
    fn default() -> Self {
        let owned = |list: &[&str]| list.iter().map(ToString::to_string).collect();
        Self {
            d_max: DEFAULT_D_MAX,
            alpha: DEFAULT_ALPHA,
            loose_identity: false,
            ignore_links: owned(DEFAULT_IGNORE_LINKS),
            ignore_nodes: owned(DEFAULT_IGNORE_NODES),
            name_predicates: owned(DEFAULT_NAME_PREDICATES),
            languages: owned(DEFAULT_LANGUAGES),
            lexicons: Vec::new(),
        }
    }
}

impl GraphSettings {
    /// Whether `name_predicates` is as it is without the setting.
    pub(crate) fn has_default_names(&self) -> bool {
        self.name_predicates == DEFAULT_NAME_PREDICATES
    }

    /// A prefix of IRIs in the spelling in which the shards have them.
    pub(crate) fn stored_prefix(&self, prefix: &str) -> String {
        if self.loose_identity {
            loose_prefix(prefix)
        } else {
            prefix.to_owned()
        }
    }

    /// Returns the settings, and the entries of their lists that should match something in the data.
    /// `folder` is the one that paths are relative to.
    pub(super) fn read(value: Value<'_>, folder: &Path) -> Result<(Self, Vec<ListedTerm>)> {
        let table = value.table(&[
            "d_max",
            "alpha",
            "loose_identity",
            "ignore_links",
            "ignore_nodes",
            "name_predicates",
            "languages",
            "lexicon",
        ])?;
        let d_max = table.read("d_max", |value| read_links(value, 0))?;
        let alpha = table.read("alpha", |value| read_links(value, 1))?;
        let languages = table.read("languages", read_languages)?;
        let lexicons = table
            .get("lexicon")
            .map_or(Ok(Vec::new()), |value| read_lexicons(value, folder))?;
        let mut reader = TermReader::new(&lexicons);
        let defaults = Self::default();
        let settings = Self {
            d_max: d_max.unwrap_or(defaults.d_max),
            alpha: alpha.unwrap_or(defaults.alpha),
            loose_identity: table.is_on("loose_identity")?,
            ignore_links: reader.read(&table, "ignore_links", defaults.ignore_links)?,
            ignore_nodes: reader.read(&table, "ignore_nodes", defaults.ignore_nodes)?,
            name_predicates: reader.read(&table, "name_predicates", defaults.name_predicates)?,
            languages: languages.unwrap_or(defaults.languages),
            lexicons: lexicons.clone(),
        };
        Ok((settings, reader.terms))
    }
}

/// Reads and checks the lexicon files that a path, or a list of paths, names.
fn read_lexicons(value: Value<'_>, folder: &Path) -> Result<Vec<String>> {
    let mut texts = Vec::new();
    for item in value.as_items() {
        let path = item
            .as_str()
            .ok_or_else(|| item.must_be("the path of a file, or a list of paths"))?;
        let in_home = in_home(path).map(|(home, rest)| home.join(rest));
        let bytes = fs::read(in_home.unwrap_or_else(|| folder.join(path)));
        let text = bytes.and_then(|bytes| text_of_file(&bytes));
        texts.push(text.map_err(|cause| item.error(format_args!("cannot read {path}: {cause}")))?);
        // A file may use the prefixes of those before it, so they are checked together.
        Lexicon::new(&texts).map_err(|cause| item.error(format_args!("in {path}: {cause}")))?;
    }
    Ok(texts)
}

/// Reads a number of links from `min` to [`MAX_LINKS`].
fn read_links(value: Value<'_>, min: u8) -> Result<u8> {
    value
        .as_unsigned()
        .and_then(|links| u8::try_from(links).ok())
        .filter(|links| (min..=MAX_LINKS).contains(links))
        .ok_or_else(|| value.must_be(&format!("a whole number from {min} to {MAX_LINKS}")))
}

fn read_languages(value: Value<'_>) -> Result<Vec<String>> {
    const EXPECTED: &str = r#"a list of language tags, such as ["en", ""], where "" is untagged"#;
    let items = value.as_items();
    let is_tag = |tag: &str| tag.chars().all(|c| c.is_ascii_alphanumeric() || c == '-');
    let read_tag = |item: Value<'_>| match item.as_str() {
        Some(tag) if is_tag(tag) => Ok(tag.to_ascii_lowercase()),
        _ => Err(item.must_be(EXPECTED)),
    };
    items.into_iter().map(read_tag).collect()
}

/// How much room the stored pair postings may take. The others are derived when asked for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum PairBudget {
    /// A budget that grows with the data.
    #[default]
    Auto,
    /// No pair is stored.
    None,
    /// The half postings of `Auto` are stored, and no pair.
    Halves,
    /// Every pair is stored.
    All,
    /// At most this many bytes are stored.
    Bytes(u64),
}

impl PairBudget {
    /// Reads the `[index]` table, whose only key is `pair_budget`.
    pub(super) fn read_table(index: Value<'_>) -> Result<Self> {
        let budget = index
            .table(&["pair_budget"])?
            .read("pair_budget", Self::read)?;
        Ok(budget.unwrap_or_default())
    }

    fn read(value: Value<'_>) -> Result<Self> {
        let budget = match value.as_words().map(|text| text.to_lowercase()).as_deref() {
            Some("auto") => Some(Self::Auto),
            Some("none") => Some(Self::None),
            Some("halves") => Some(Self::Halves),
            Some("all") => Some(Self::All),
            Some(size) => size.parse().ok().map(|ByteSize(bytes)| Self::Bytes(bytes)),
            None => value.as_unsigned().map(Self::Bytes),
        };
        budget.ok_or_else(|| {
            value.must_be(r#""auto", "none", "halves", "all" or a size such as "2 GiB""#)
        })
    }
}
