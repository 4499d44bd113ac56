//! What the classes and predicates of all sources mean, and which nodes only hold a structure
//! together.
//!
//! One source often uses a predicate that another labels, so this is worked out for a whole
//! generation and kept in one mapped file. All of it derives from the shards and the lexicon. The
//! file's name has a hash of the lexicon, so a release with another lexicon makes its own.

mod collect;
mod inputs;
mod namespaces;
mod nodes;
mod repeats;
mod write;

use std::path::Path;

use once_cell::sync::OnceCell;
use serde::{Deserialize, Serialize};

pub(crate) use inputs::{Earlier, SchemaInputs};
pub(crate) use write::write_schema;

use crate::base::error::Result;
use crate::base::ids::{NodeId, PredicateId, ResourceId, SchemaId, SourceId};
use crate::language::lexicon::{Lexicon, Role};
use crate::storage::store::{Array, Dictionary, MappedFile, Texts};

/// Raise this when the same shards and lexicon would give another file.
const LAYOUT: u64 = 2;

/// The name of the schema file, for the texts of the user's lexicon files.
pub(crate) fn schema_file(lexicons: &[String]) -> String {
    format!("schema-{LAYOUT}-{:016x}", Lexicon::fingerprint(lexicons))
}

/// The facts about a class or predicate that inner loops need, packed into one number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Traits(u32);

impl Traits {
    fn new(role: Role, kinds: u8, is_inverse: bool) -> Self {
        Self(role as u32 | u32::from(kinds) << 8 | u32::from(is_inverse) << 16)
    }

    pub(crate) fn role(self) -> Role {
        let role = Role::ALL.get(usize::from(self.0 as u8));
        role.copied().unwrap_or(Role::Other)
    }

    /// The set of [kinds](crate::language::lexicon::Kind) that a class's members, or a predicate's objects, are.
    pub(crate) fn kinds(self) -> u8 {
        (self.0 >> 8) as u8
    }

    /// Whether a predicate's name describes its subject, as `isPartOf` does.
    pub(crate) fn is_inverse(self) -> bool {
        self.0 >> 16 & 1 == 1
    }
}

/// The names of a class or predicate.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct SchemaEntry {
    /// The label to show, if any source gives one.
    pub label: Option<String>,
    /// The phrases that a query may use for it.
    pub wordings: Vec<Wording>,
    /// Its super-classes or super-properties, nearest first.
    pub ancestors: Vec<u32>,
    /// The sources in which it is the type of some element.
    pub class_in: Vec<u32>,
}

/// One phrase for a class or predicate.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Wording {
    /// The stems of its words, without stop words.
    pub stems: Vec<String>,
    /// Whether the phrase belongs to an ancestor.
    pub is_inherited: bool,
}

/// Lists of numbers, each under a word.
struct Postings {
    words: Dictionary,
    lists: Lists,
}

/// Lists of numbers, each under an index.
struct Lists {
    starts: Array,
    values: Array,
}

impl Lists {
    fn open(file: &MappedFile, name: &str) -> Result<Self> {
        Ok(Self {
            starts: Array::open(file, &format!("{name}.starts"))?,
            values: Array::open(file, &format!("{name}.values"))?,
        })
    }

    fn get(&self, index: usize) -> Result<&[u32]> {
        self.values.slice(self.starts.span(index)?)
    }
}

impl Postings {
    fn open(file: &MappedFile, name: &str) -> Result<Self> {
        Ok(Self {
            words: Dictionary::open(file, name)?,
            lists: Lists::open(file, name)?,
        })
    }

    fn get(&self, word: &str) -> Result<&[u32]> {
        self.words
            .find(word)?
            .map_or(Ok(&[]), |index| self.lists.get(index))
    }
}

/// The open schema file of a generation.
pub(crate) struct GlobalSchema {
    file: MappedFile,
    iris: Dictionary,
    traits: Array,
    entries: Texts,
    parsed: Vec<OnceCell<Box<SchemaEntry>>>,
    /// For each source, the schema id of each of its predicates.
    predicates: Lists,
    /// For each source, its types in ascending order, each followed by its schema id.
    types: Lists,
    by_stem: Postings,
    /// A bit for each node.
    structural: Array,
    unnamed: Postings,
    pub repeats: repeats::Repeats,
}

impl GlobalSchema {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let file = MappedFile::open(path)?;
        let iris = Dictionary::open(&file, "iris")?;
        Ok(Self {
            traits: Array::open(&file, "traits")?,
            entries: Texts::open(&file, "entries")?,
            parsed: Vec::from_iter((0..iris.len()).map(|_| OnceCell::new())),
            predicates: Lists::open(&file, "predicates")?,
            types: Lists::open(&file, "types")?,
            by_stem: Postings::open(&file, "stems")?,
            structural: Array::open(&file, "structural")?,
            unnamed: Postings::open(&file, "unnamed")?,
            repeats: repeats::Repeats::open(&file)?,
            iris,
            file,
        })
    }

    pub(crate) fn verify(&self) -> Result<()> {
        self.file.verify()
    }

    /// Every class and predicate.
    pub(crate) fn ids(&self) -> impl Iterator<Item = SchemaId> + use<> {
        (0..self.iris.len() as u32).map(SchemaId)
    }

    /// The predicates of one source.
    pub(crate) fn predicates_of(&self, source: SourceId) -> Result<&[u32]> {
        self.predicates.get(source.index())
    }

    pub(crate) fn iri(&self, id: SchemaId) -> Result<String> {
        self.iris.get(id.index())
    }

    pub(crate) fn find(&self, iri: &str) -> Result<Option<SchemaId>> {
        Ok(self.iris.find(iri)?.map(|index| SchemaId(index as u32)))
    }

    #[inline]
    pub(crate) fn traits(&self, id: SchemaId) -> Result<Traits> {
        self.traits.get(id.index()).map(Traits)
    }

    pub(crate) fn entry(&self, id: SchemaId) -> Result<&SchemaEntry> {
        let malformed = || self.entries.malformed();
        let cell = self.parsed.get(id.index()).ok_or_else(malformed)?;
        let parse = || {
            let mut reader = self.entries.reader();
            serde_json::from_str(reader.get(id.index())?.1).map_err(|_| malformed())
        };
        Ok(cell.get_or_try_init(parse)?)
    }

    /// The label that the data gives a class or predicate.
    pub(crate) fn label(&self, iri: &str) -> Result<Option<&str>> {
        match self.find(iri)? {
            Some(id) => Ok(self.entry(id)?.label.as_deref()),
            None => Ok(None),
        }
    }

    /// The schema id of one of a source's predicates.
    #[inline]
    pub(crate) fn predicate(&self, source: SourceId, predicate: PredicateId) -> Result<SchemaId> {
        let start = self.predicates.starts.get(source.index())? as usize;
        self.predicates
            .values
            .get(start + predicate.index())
            .map(SchemaId)
    }

    #[inline]
    pub(crate) fn role(&self, source: SourceId, predicate: PredicateId) -> Result<Role> {
        Ok(self.traits(self.predicate(source, predicate)?)?.role())
    }

    /// The schema id of a resource that is a type in a source.
    pub(crate) fn class(&self, source: SourceId, type_id: ResourceId) -> Result<Option<SchemaId>> {
        let (pairs, _) = self.types.get(source.index())?.as_chunks::<2>();
        let found = pairs.binary_search_by_key(&type_id.0, |pair| pair[0]);
        Ok(found.ok().map(|index| SchemaId(pairs[index][1])))
    }

    /// The classes and predicates that have a stem in one of their wordings, ascending.
    pub(crate) fn with_stem(&self, stem: &str) -> Result<&[u32]> {
        self.by_stem.get(stem)
    }

    /// Whether a node only holds a structure together, as an event, a time span or a label does.
    #[inline]
    pub(crate) fn is_structural(&self, node: NodeId) -> Result<bool> {
        Ok(self.structural.get(node.index() / 32)? >> (node.0 % 32) & 1 == 1)
    }

    /// The elements that have a word in their local name, and literals but no name. KS has the local
    /// names only of elements without any literal.
    pub(crate) fn unnamed_with(&self, word: &str) -> Result<&[u32]> {
        self.unnamed.get(word)
    }

    /// The namespaces that hold many IRIs, each with its source.
    pub(crate) fn namespaces(&self) -> Result<Vec<(u32, String)>> {
        self.file.json("namespaces")
    }
}
