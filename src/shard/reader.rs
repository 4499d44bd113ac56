//! Reads a shard in place.

use std::ops::Range;
use std::path::Path;

use oxrdf::{BlankNodeRef, LiteralRef, NamedNodeRef, NamedOrBlankNodeRef, TripleRef};

use super::mentions::Mentions;
use super::{Summary, role};
use crate::crawl::TripleSink;
use crate::error::Result;
use crate::ids::ResourceId;
use crate::store::{Array, Dictionary, MappedFile, Packed, Section, Texts};

/// What a resource is called.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Resource {
    Iri(String),
    /// Numbered within its shard.
    Blank(usize),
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
    triple_predicates: Packed,
    pub(super) triple_objects: Packed,
}

/// A triple of a known subject.
pub(super) struct Statement {
    pub predicate: usize,
    pub roles: u8,
    pub object: usize,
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
            file,
        })
    }

    /// Checks every checksum.
    pub(crate) fn verify(&self) -> Result<()> {
        self.file.verify()
    }

    pub(crate) fn elements(&self) -> u32 {
        self.elements
    }

    pub(super) fn resources(&self) -> usize {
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

    /// The element of an IRI, if it is a node here.
    pub(crate) fn element(&self, iri: &str) -> Result<Option<ResourceId>> {
        self.iris
            .find(iri)?
            .map_or(Ok(None), |place| self.element_at(place))
    }

    /// The element of a blank node, by its number, if it is a node here.
    pub(crate) fn blank_element(&self, number: usize) -> Result<Option<ResourceId>> {
        let place = self.iris.len().saturating_add(number);
        if place < self.resources() {
            self.element_at(place)
        } else {
            Ok(None)
        }
    }

    /// The element of the IRI at `place` in [`Self::iris`], if it is a node here.
    pub(crate) fn element_at(&self, place: usize) -> Result<Option<ResourceId>> {
        let id = self.ids.get(place)? as u32;
        Ok((id < self.elements).then_some(ResourceId(id)))
    }

    pub(super) fn statements(
        &self,
        triples: Range<usize>,
    ) -> Result<impl Iterator<Item = Statement>> {
        let roles = self.roles.all()?;
        let predicates = self.triple_predicates.values(triples.clone())?;
        let objects = self.triple_objects.values(triples)?;
        Ok(predicates
            .zip(objects)
            .map(|(predicate, object)| Statement {
                predicate: predicate as usize,
                roles: roles.get(predicate as usize).copied().unwrap_or(0),
                object: object as usize,
            }))
    }

    /// The predicate and object of each link from an element.
    pub(super) fn links_from(
        &self,
        subject: ResourceId,
    ) -> Result<impl Iterator<Item = (usize, ResourceId)>> {
        let statements = self.statements(self.triple_starts.span(subject.index())?)?;
        let links = statements.filter(|statement| {
            statement.roles & role::LINK != 0 && statement.object < self.elements as usize
        });
        Ok(links.map(|link| (link.predicate, ResourceId(link.object as u32))))
    }

    /// Reports the subject and object of every link, in order.
    pub(crate) fn for_each_link(&self, mut each: impl FnMut(ResourceId, ResourceId)) -> Result<()> {
        for subject in (0..self.elements).map(ResourceId) {
            self.links_from(subject)?
                .for_each(|(_, object)| each(subject, object));
        }
        Ok(())
    }

    /// Hands every triple to `sink`, so that new settings need no new download.
    pub(crate) fn replay(&self, sink: &mut impl TripleSink) -> Result<()> {
        let whole = |list: &Dictionary| {
            (0..list.len())
                .map(|at| list.get(at))
                .collect::<Result<Vec<_>>>()
        };
        let (predicates, tags) = (whole(&self.predicates)?, whole(&self.tags)?);
        let malformed = || self.roles.malformed();
        let spelled = |id: usize| -> Result<(bool, String)> {
            Ok(match self.resource(ResourceId(id as u32))? {
                Resource::Iri(iri) => (true, iri),
                Resource::Blank(number) => (false, format!("b{number}")),
            })
        };
        let mut literals = self.literals.reader();
        sink.start_file();
        for id in 0..self.resources() {
            let subject = spelled(id)?;
            for statement in self.statements(self.triple_starts.span(id)?)? {
                let resource;
                let object = if let Some(literal) = statement.object.checked_sub(self.resources()) {
                    let (tag, text) = literals.get(literal)?;
                    literal_term(text, tags.get(tag as usize).ok_or_else(malformed)?).into()
                } else {
                    resource = spelled(statement.object)?;
                    node_term(&resource).into()
                };
                let predicate = predicates.get(statement.predicate).ok_or_else(malformed)?;
                let predicate = NamedNodeRef::new_unchecked(predicate);
                sink.triple(TripleRef {
                    subject: node_term(&subject),
                    predicate,
                    object,
                })?;
            }
        }
        Ok(())
    }
}

fn node_term((is_iri, text): &(bool, String)) -> NamedOrBlankNodeRef<'_> {
    if *is_iri {
        NamedNodeRef::new_unchecked(text).into()
    } else {
        BlankNodeRef::new_unchecked(text).into()
    }
}

fn literal_term<'a>(text: &'a str, tag: &'a str) -> LiteralRef<'a> {
    match tag.strip_prefix('@') {
        Some(language) => LiteralRef::new_language_tagged_literal_unchecked(text, language),
        None if tag.is_empty() => LiteralRef::new_simple_literal(text),
        None => LiteralRef::new_typed_literal(text, NamedNodeRef::new_unchecked(tag)),
    }
}
