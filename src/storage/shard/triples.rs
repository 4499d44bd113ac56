//! Reads the triples of a shard, which are sorted by subject and then object.

use std::ops::Range;

use oxrdf::{
    BlankNode, Literal, LiteralRef, NamedNode, NamedNodeRef, NamedOrBlankNode, TermRef, TripleRef,
};

use super::{Resource, Shard, Statement, TripleSink};
use crate::base::error::Result;
use crate::base::ids::{PredicateId, ResourceId, TermId};
use crate::storage::store::TextReader;

/// Reads literals. It is fastest in the order of their ids, because it keeps the last block
/// decompressed.
pub(crate) struct LiteralReader<'a> {
    shard: &'a Shard,
    texts: TextReader<'a>,
}

impl LiteralReader<'_> {
    /// Returns the literal's tag, as an index into [`Shard::tags`], and its text.
    pub(crate) fn text(&mut self, literal: TermId) -> Result<(u32, &str)> {
        let number = literal.index().checked_sub(self.shard.resources());
        self.texts
            .get(number.ok_or_else(|| self.shard.roles.malformed())?)
    }

    pub(crate) fn get(&mut self, literal: TermId) -> Result<Literal> {
        let tags = &self.shard.tags;
        let (tag, text) = self.text(literal)?;
        Ok(literal_term(text, &tags.get(tag as usize)?).into_owned())
    }
}

impl Shard {
    pub(crate) fn literal_reader(&self) -> LiteralReader<'_> {
        LiteralReader {
            shard: self,
            texts: self.literals.reader(),
        }
    }

    /// Returns the term as a resource, or `None` if it is a literal.
    pub(crate) fn as_resource(&self, term: TermId) -> Option<ResourceId> {
        (term.index() < self.resources()).then_some(ResourceId(term.0))
    }

    pub(crate) fn predicate(&self, id: PredicateId) -> Result<String> {
        self.predicates.get(id.index())
    }

    pub(crate) fn find_predicate(&self, iri: &str) -> Result<Option<PredicateId>> {
        Ok(self
            .predicates
            .find(iri)?
            .map(|position| PredicateId(position as u32)))
    }

    /// Returns the IRIs of all predicates, indexed by id.
    pub(crate) fn predicates(&self) -> Result<Vec<String>> {
        (0..self.predicates.len())
            .map(|at| self.predicates.get(at))
            .collect()
    }

    /// Returns the tags of the literals. A tag is `@` and a language, the IRI of a datatype, or
    /// empty for a plain string.
    pub(crate) fn tags(&self) -> Result<Vec<String>> {
        (0..self.tags.len()).map(|at| self.tags.get(at)).collect()
    }

    /// Returns one of [`Self::tags`].
    pub(crate) fn tag(&self, index: u32) -> Result<&str> {
        let tags = self.tag_texts.get_or_try_init(|| self.tags())?;
        tags.get(index as usize)
            .map(String::as_str)
            .ok_or_else(|| self.roles.malformed())
    }

    pub(crate) fn triples(&self) -> u64 {
        self.triple_objects.len() as u64
    }

    /// Counts the resources and literals. This reads every triple.
    pub(crate) fn terms(&self) -> Result<u32> {
        let objects = self.triple_objects.values(0..self.triple_objects.len())?;
        Ok(objects.fold(self.resources() as u32, |terms, object| {
            terms.max(object as u32 + 1)
        }))
    }

    /// Returns the triples in a range of the shard's sorted list.
    pub(super) fn statements(
        &self,
        triples: Range<usize>,
    ) -> Result<impl Iterator<Item = Statement>> {
        let roles = self.roles.all()?;
        let predicates = self.triple_predicates.values(triples.clone())?;
        let objects = self.triple_objects.values(triples)?;
        Ok(predicates.zip(objects).map(|(predicate, object)| {
            let roles = roles.get(predicate as usize).copied().unwrap_or(0);
            Statement::new(predicate as u32, object as u32, roles, self.elements())
        }))
    }

    pub(crate) fn statements_of(
        &self,
        subject: ResourceId,
    ) -> Result<impl Iterator<Item = Statement>> {
        self.statements(self.triple_starts.span(subject.index())?)
    }

    pub(crate) fn statements_between(
        &self,
        subject: ResourceId,
        object: TermId,
    ) -> Result<impl Iterator<Item = Statement>> {
        let all = self.triple_starts.span(subject.index())?;
        let start = self
            .triple_objects
            .lower_bound(all.clone(), object.0.into())?;
        let mut end = start;
        while end < all.end && self.triple_objects.get(end)? == u64::from(object.0) {
            end += 1;
        }
        self.statements(start..end)
    }

    /// Returns the predicate id and the object of each link from an element.
    pub(super) fn links_from(
        &self,
        subject: ResourceId,
    ) -> Result<impl Iterator<Item = (usize, ResourceId)>> {
        let links = self.statements_of(subject)?.filter(Statement::is_link);
        Ok(links.map(|link| (link.predicate.index(), ResourceId(link.object.0))))
    }

    /// Calls `each` with the subject and object of every link, in order.
    pub(crate) fn for_each_link(&self, mut each: impl FnMut(ResourceId, ResourceId)) -> Result<()> {
        for subject in (0..self.elements()).map(ResourceId) {
            self.links_from(subject)?
                .for_each(|(_, object)| each(subject, object));
        }
        Ok(())
    }

    /// Passes every triple to `sink`. This lets a shard be rebuilt with new settings without
    /// downloading its source again.
    pub(crate) fn replay(&self, sink: &mut impl TripleSink) -> Result<()> {
        let predicates = self.predicates()?;
        let node = |id| -> Result<NamedOrBlankNode> {
            Ok(match self.resource(id)? {
                Resource::Iri(iri) => NamedNode::new_unchecked(iri).into(),
                Resource::Blank(number) => BlankNode::new_unchecked(format!("b{number}")).into(),
            })
        };
        let mut literals = self.literal_reader();
        sink.start_file();
        for id in (0..self.resources() as u32).map(ResourceId) {
            let subject = node(id)?;
            for statement in self.statements_of(id)? {
                let resource;
                let object: TermRef<'_> = if let Some(id) = self.as_resource(statement.object) {
                    resource = node(id)?;
                    resource.as_ref().into()
                } else {
                    let (tag, text) = literals.text(statement.object)?;
                    literal_term(text, self.tag(tag)?).into()
                };
                let predicate = predicates.get(statement.predicate.index());
                let predicate = predicate.ok_or_else(|| self.roles.malformed())?;
                let predicate = NamedNodeRef::new_unchecked(predicate);
                sink.triple(TripleRef::new(&subject, predicate, object))?;
            }
        }
        Ok(())
    }
}

fn literal_term<'a>(text: &'a str, tag: &'a str) -> LiteralRef<'a> {
    match tag.strip_prefix('@') {
        Some(language) => LiteralRef::new_language_tagged_literal_unchecked(text, language),
        None if tag.is_empty() => LiteralRef::new_simple_literal(text),
        None => LiteralRef::new_typed_literal(text, NamedNodeRef::new_unchecked(tag)),
    }
}
