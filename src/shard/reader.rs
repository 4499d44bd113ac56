//! Reads a shard in place.

use std::path::Path;
use std::sync::OnceLock;

use super::mentions::Mentions;
use super::{Classes, Schema, Summary};
use crate::error::Result;
use crate::ids::{ResourceId, SourceId};
use crate::store::{Array, Dictionary, MappedFile, Packed, Section, Texts};

/// What a resource is called.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Resource {
    Iri(String),
    /// Numbered within its shard.
    Blank(usize),
}

impl Resource {
    /// Its IRI, or `_:` and a label that no node of another source has.
    pub(crate) fn label(self, source: SourceId) -> String {
        match self {
            Self::Iri(iri) => iri,
            Self::Blank(number) => format!("_:s{}b{number}", source.0),
        }
    }

    /// The reverse of [`Self::label`].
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
    /// From a resource's id to its place among the IRIs and then the blank nodes, and back.
    places: Packed,
    ids: Packed,
    class_starts: Array,
    pub(super) predicates: Dictionary,
    pub(super) roles: Section,
    pub(super) tags: Dictionary,
    pub(super) literals: Texts,
    /// Triples are sorted by subject and then object, and literals follow resources.
    pub(super) triple_starts: Packed,
    pub(super) triple_predicates: Packed,
    pub(super) triple_objects: Packed,
    pub(super) classes: OnceLock<Result<Classes>>,
    pub(super) schema: OnceLock<Result<Schema>>,
}

impl Shard {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let file = MappedFile::open(path)?;
        Ok(Self {
            elements: file.json("elements")?,
            iris: Dictionary::open(&file, "iris")?,
            mentions: Mentions::open(&file)?,
            summary: Summary::open(&file)?,
            places: Packed::open(&file, "places")?,
            ids: Packed::open(&file, "ids")?,
            class_starts: Array::open(&file, "class_starts")?,
            predicates: Dictionary::open(&file, "predicates")?,
            roles: file.section("roles")?,
            tags: Dictionary::open(&file, "tags")?,
            literals: Texts::open(&file, "literals")?,
            triple_starts: Packed::open(&file, "triples.starts")?,
            triple_predicates: Packed::open(&file, "triples.predicates")?,
            triple_objects: Packed::open(&file, "triples.objects")?,
            classes: OnceLock::new(),
            schema: OnceLock::new(),
            file,
        })
    }

    /// Checks every checksum.
    pub(crate) fn verify(&self) -> Result<()> {
        self.file.verify()
    }

    /// Two shards with the same are the same, byte for byte.
    pub(crate) fn digest(&self) -> u64 {
        self.file.digest()
    }

    pub(crate) fn elements(&self) -> u32 {
        self.elements
    }

    pub(crate) fn resources(&self) -> usize {
        self.places.len()
    }

    /// The first element of each class, and then the number of elements.
    pub(crate) fn class_starts(&self) -> Result<&[u32]> {
        self.class_starts.all()
    }

    pub(crate) fn resource(&self, id: ResourceId) -> Result<Resource> {
        let place = self.places.get(id.index())? as usize;
        Ok(match place.checked_sub(self.iris.len()) {
            Some(blank) => Resource::Blank(blank),
            None => Resource::Iri(self.iris.get(place)?),
        })
    }

    /// Two shards with the same have the same IRIs, each at the same place in [`Self::iris`].
    pub(crate) fn fingerprint(&self) -> Result<u64> {
        self.file.json("iris.fingerprint")
    }

    pub(crate) fn place(&self, id: ResourceId) -> Result<usize> {
        Ok(self.places.get(id.index())? as usize)
    }

    /// The id of a resource that is a subject or an object here.
    pub(crate) fn find(&self, resource: &Resource) -> Result<Option<ResourceId>> {
        let place = match resource {
            Resource::Iri(iri) => self.iris.find(iri)?,
            Resource::Blank(number) => self.iris.len().checked_add(*number),
        };
        let place = place.filter(|&place| place < self.resources());
        place.map(|place| self.resource_at(place)).transpose()
    }

    /// Places are those of [`Self::iris`], and then one for each blank node.
    pub(crate) fn resource_at(&self, place: usize) -> Result<ResourceId> {
        Ok(ResourceId(self.ids.get(place)? as u32))
    }

    /// The element of an IRI, if it is a node here.
    pub(crate) fn element(&self, iri: &str) -> Result<Option<ResourceId>> {
        self.iris
            .find(iri)?
            .map_or(Ok(None), |place| self.element_at(place))
    }

    /// The element of the IRI at `place` in [`Self::iris`], if it is a node here.
    pub(crate) fn element_at(&self, place: usize) -> Result<Option<ResourceId>> {
        Ok(Some(self.resource_at(place)?).filter(|id| id.0 < self.elements))
    }
}
