//! Opens a shard file, and converts between the IRIs, positions and ids of its resources.
//!
//! A resource has two numbers. Its *position* counts the IRIs in sorted order and then the blank
//! nodes, which suits lookups by IRI. Its *id* counts the elements first, class by class, which
//! suits the graph.

use std::path::Path;

use once_cell::sync::OnceCell;

use super::lookups::Lookups;
use super::mentions::Mentions;
use super::{Classes, Schema, Summary};
use crate::base::error::Result;
use crate::base::ids::{ResourceId, SourceId};
use crate::storage::store::{Array, Dictionary, MappedFile, Packed, Section, Texts};

/// An IRI or a blank node.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Resource {
    Iri(String),
    /// A blank node, by its number within its shard.
    Blank(usize),
}

impl Resource {
    /// Returns the IRI, or for a blank node `_:` and a label that no node of another source has.
    pub(crate) fn label(self, source: SourceId) -> String {
        match self {
            Self::Iri(iri) => iri,
            Self::Blank(number) => format!("_:s{}b{number}", source.0),
        }
    }

    pub(crate) fn into_iri(self) -> Option<String> {
        match self {
            Self::Iri(iri) => Some(iri),
            Self::Blank(_) => None,
        }
    }

    /// Returns the source whose blank node has this label, if [`Self::label`] could have made it.
    pub(crate) fn source_of_blank(label: &str) -> Option<SourceId> {
        let (source, _) = label.strip_prefix("_:s")?.split_once('b')?;
        source.parse().ok().map(SourceId)
    }

    /// Parses a label that [`Self::label`] made.
    pub(crate) fn labelled(label: &str, source: SourceId) -> Self {
        let number = label.strip_prefix(&format!("_:s{}b", source.0));
        match number.and_then(|number| number.parse().ok()) {
            Some(number) => Self::Blank(number),
            None => Self::Iri(label.to_owned()),
        }
    }
}

/// An open shard.
pub(crate) struct Shard {
    pub(super) file: MappedFile,
    elements: u32,
    pub iris: Dictionary,
    pub mentions: Mentions,
    pub summary: Summary,
    /// The position of each resource, indexed by id.
    positions: Packed,
    /// The id of each resource, indexed by position.
    ids: Packed,
    class_starts: Array,
    pub(super) predicates: Dictionary,
    /// The [`role`](super::role) flags of each predicate.
    pub(super) roles: Section,
    pub(super) tags: Dictionary,
    /// The strings of `tags`, once one has been asked for.
    pub(super) tag_texts: OnceCell<Vec<String>>,
    pub(super) literals: Texts,
    /// For each subject, where its triples start in the next two columns. They are sorted by
    /// object, and the ids of literals follow those of resources.
    pub(super) triple_starts: Packed,
    pub(super) triple_predicates: Packed,
    pub(super) triple_objects: Packed,
    pub(super) lookups: OnceCell<Lookups>,
    pub(super) classes: OnceCell<Classes>,
    pub(super) schema: OnceCell<Schema>,
}

impl Shard {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let file = MappedFile::open(path)?;
        Ok(Self {
            elements: file.json("elements")?,
            iris: Dictionary::open(&file, "iris")?,
            mentions: Mentions::open(&file)?,
            summary: Summary::open(&file)?,
            positions: Packed::open(&file, "places")?,
            ids: Packed::open(&file, "ids")?,
            class_starts: Array::open(&file, "class_starts")?,
            predicates: Dictionary::open(&file, "predicates")?,
            roles: file.section("roles")?,
            tags: Dictionary::open(&file, "tags")?,
            literals: Texts::open(&file, "literals")?,
            triple_starts: Packed::open(&file, "triples.starts")?,
            triple_predicates: Packed::open(&file, "triples.predicates")?,
            triple_objects: Packed::open(&file, "triples.objects")?,
            tag_texts: OnceCell::new(),
            lookups: OnceCell::new(),
            classes: OnceCell::new(),
            schema: OnceCell::new(),
            file,
        })
    }

    /// Checks every checksum.
    pub(crate) fn verify(&self) -> Result<()> {
        self.file.verify()
    }

    /// Returns a hash of the whole file, for telling whether two shards are identical.
    pub(crate) fn digest(&self) -> u64 {
        self.file.digest()
    }

    /// Returns the number of elements. They are the resources with the lowest ids.
    pub(crate) fn elements(&self) -> u32 {
        self.elements
    }

    pub(crate) fn resources(&self) -> usize {
        self.positions.len()
    }

    /// Returns the id of the first element of each class, followed by the number of elements.
    pub(crate) fn class_starts(&self) -> Result<&[u32]> {
        self.class_starts.all()
    }

    pub(crate) fn resource(&self, id: ResourceId) -> Result<Resource> {
        let position = self.position(id)?;
        Ok(match position.checked_sub(self.iris.len()) {
            Some(blank) => Resource::Blank(blank),
            None => Resource::Iri(self.iris.get(position)?),
        })
    }

    /// Returns a hash of the IRIs. Shards with the same fingerprint have the same IRIs at the same
    /// positions.
    pub(crate) fn fingerprint(&self) -> Result<u64> {
        self.file.json("iris.fingerprint")
    }

    /// Returns the position of a resource: its index in [`Self::iris`], or a higher number for a
    /// blank node.
    pub(crate) fn position(&self, id: ResourceId) -> Result<usize> {
        Ok(self.positions.get(id.index())? as usize)
    }

    /// Returns the id of a resource, if it is a subject or an object in this shard.
    pub(crate) fn find(&self, resource: &Resource) -> Result<Option<ResourceId>> {
        let position = match resource {
            Resource::Iri(iri) => self.iris.find(iri)?,
            Resource::Blank(number) => self.iris.len().checked_add(*number),
        };
        let position = position.filter(|&position| position < self.resources());
        position
            .map(|position| self.resource_at(position))
            .transpose()
    }

    /// Finds sorted IRIs, and returns the index and id of each that is here.
    /// Each lookup skips all that sort before the IRI it lands on, so a
    /// namespace that the shard lacks costs one lookup.
    pub(crate) fn find_all(&self, iris: &[String]) -> Result<Vec<(usize, ResourceId)>> {
        let mut found = Vec::new();
        let mut next = 0;
        while let Some(iri) = iris.get(next) {
            let mut following = iris.len();
            self.iris.scan(iri, |position, landed| {
                if landed == iri {
                    found.push((next, self.resource_at(position)?));
                }
                following = iris
                    .partition_point(|other| other.as_str() < landed)
                    .max(next + 1);
                Ok(false)
            })?;
            next = following;
        }
        Ok(found)
    }

    /// Returns the id of the resource at a position.
    pub(crate) fn resource_at(&self, position: usize) -> Result<ResourceId> {
        Ok(ResourceId(self.ids.get(position)? as u32))
    }

    /// Returns the id of an IRI, if it is an element of this shard.
    pub(crate) fn element(&self, iri: &str) -> Result<Option<ResourceId>> {
        self.iris
            .find(iri)?
            .map_or(Ok(None), |position| self.element_at(position))
    }

    /// Returns the id of the resource at a position, if it is an element.
    pub(crate) fn element_at(&self, position: usize) -> Result<Option<ResourceId>> {
        Ok(Some(self.resource_at(position)?).filter(|id| id.0 < self.elements))
    }
}
