//! The engine's form of a term, and its conversions to RDF terms and to the ids of each shard.

use std::cell::RefCell;
use std::collections::hash_map::Entry;
use std::hash::Hash;
use std::rc::Rc;

use foldhash::HashMap;
use oxrdf::{BlankNode, Literal, NamedNode, Term};
use smallvec::SmallVec;

use super::elements::{Elements, SharedNodes};
use super::meter::{self, BYTES_PER_KEY};
use super::{stand_in, values};
use crate::base::error::Result;
use crate::base::ids::{ElementId, NodeId, PredicateId, ResourceId, SourceId, TermId};
use crate::language::text::loose;
use crate::read::generation::Generation;
use crate::storage::graph::Scope;
use crate::storage::shard::{LiteralReader, Resource, Shard};

/// A cache that can be filled again is emptied when it has this many entries.
const MAX_CACHED: usize = 1 << 18;

/// An IRI or a blank node. One that is an element of any source in scope is always a `Node`, so that the
/// same term from two sources compares equal.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Id {
    Node(NodeId),
    /// Any other, by its place in a list that the query keeps.
    Listed(u32),
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Kind {
    Resource(Id),
    Value(Rc<Value>),
}

/// A literal or a triple term, which the meter counts while it exists.
#[derive(PartialEq, Eq, Hash)]
struct Value(Term);

impl Drop for Value {
    fn drop(&mut self) {
        meter::release(meter::bytes_of(&self.0));
    }
}

/// A term as the engine holds it. The meter counts every copy.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Key(Kind);

impl Key {
    fn new(kind: Kind) -> Self {
        meter::keep(meter::key_bytes());
        Self(kind)
    }

    fn of_value(term: Term) -> Self {
        meter::keep(meter::bytes_of(&term));
        Self::new(Kind::Value(Rc::new(Value(term))))
    }

    pub(super) fn id(&self) -> Option<Id> {
        match self.0 {
            Kind::Resource(id) => Some(id),
            Kind::Value(_) => None,
        }
    }

    pub(super) fn literal(&self) -> Option<&Literal> {
        match &self.0 {
            Kind::Value(value) => match &value.0 {
                Term::Literal(literal) => Some(literal),
                _ => None,
            },
            Kind::Resource(_) => None,
        }
    }
}

impl From<Id> for Key {
    fn from(id: Id) -> Self {
        Self::new(Kind::Resource(id))
    }
}

impl Clone for Key {
    fn clone(&self) -> Self {
        Self::new(self.0.clone())
    }
}

impl Drop for Key {
    fn drop(&mut self) {
        meter::release(meter::key_bytes());
    }
}

/// Remembers what a lookup gave.
pub(super) struct Cache<K, V>(RefCell<HashMap<K, V>>);

impl<K: Eq + Hash, V: Copy> Cache<K, V> {
    pub(super) fn new() -> Self {
        Self(RefCell::default())
    }

    pub(super) fn get(&self, key: K, look_up: impl FnOnce() -> Result<V>) -> Result<V> {
        if let Some(&known) = self.0.borrow().get(&key) {
            return Ok(known);
        }
        let value = look_up()?;
        let mut known = self.0.borrow_mut();
        if known.len() >= MAX_CACHED {
            known.clear();
        }
        known.insert(key, value);
        Ok(value)
    }
}

/// The terms of the sources in a scope, with the caches of one query.
pub(super) struct Terms<'a> {
    pub generation: &'a Generation,
    pub scope: &'a Scope,
    /// The beginnings of the IRIs that are no nodes, as the shards spell them.
    ignored_prefixes: Vec<String>,
    /// The label of each [`Id::Listed`].
    listed: RefCell<Vec<Rc<str>>>,
    /// The id of each label that has been looked up.
    ids: RefCell<HashMap<Rc<str>, Id>>,
    non_elements: Cache<(SourceId, ResourceId), Id>,
    predicates: Cache<(SourceId, PredicateId), Id>,
    local_resources: Cache<(Id, SourceId), Option<ResourceId>>,
    local_predicates: Cache<(Id, SourceId), Option<PredicateId>>,
    shared: SharedNodes,
    /// Each reader keeps the last block of its shard decompressed.
    readers: RefCell<HashMap<SourceId, LiteralReader<'a>>>,
}

impl<'a> Terms<'a> {
    pub(super) fn new(generation: &'a Generation, scope: &'a Scope) -> Self {
        let settings = &generation.manifest.contents.graph;
        let ignored = settings.ignore_nodes.iter();
        Self {
            generation,
            scope,
            ignored_prefixes: ignored.map(|it| settings.stored_prefix(it)).collect(),
            listed: RefCell::default(),
            ids: RefCell::default(),
            non_elements: Cache::new(),
            predicates: Cache::new(),
            local_resources: Cache::new(),
            local_predicates: Cache::new(),
            shared: SharedNodes::default(),
            readers: RefCell::default(),
        }
    }

    pub(super) fn shard(&self, source: SourceId) -> Result<&'a Shard> {
        Ok(self.generation.shard(source)?)
    }

    pub(super) fn sources<'s>(&self, scope: &'s Scope) -> impl Iterator<Item = SourceId> + use<'s> {
        let all = 0..self.generation.manifest.contents.members.len() as u32;
        all.map(SourceId).filter(|&source| scope.has(source))
    }

    /// Converts a term of the query, or one that it has computed.
    pub(super) fn key(&self, term: Term) -> Result<Key> {
        Ok(match term {
            Term::NamedNode(iri) => {
                let iri = stand_in::original(iri.as_str()).unwrap_or(iri);
                let stored = self.as_stored(iri.as_str())?;
                self.id(stored.as_deref().unwrap_or(iri.as_str()))?.into()
            }
            Term::BlankNode(blank) => self.id(&blank.to_string())?.into(),
            value => Key::of_value(values::unsealed(value)),
        })
    }

    /// Under loose identity, returns the other spelling by which the shards know a resource. Predicates
    /// keep their spelling.
    fn as_stored(&self, iri: &str) -> Result<Option<String>> {
        let stored = loose(iri);
        if !self.generation.manifest.contents.graph.loose_identity || stored == iri {
            return Ok(None);
        }
        let mut is_known = false;
        for source in self.sources(self.scope) {
            let shard = self.shard(source)?;
            if shard.find_predicate(iri)?.is_some() {
                return Ok(None);
            }
            is_known = is_known || shard.iris.find(&stored)?.is_some();
        }
        Ok(is_known.then(|| stored.into_owned()))
    }

    /// Returns the id of an IRI, or of `_:` and a label.
    pub(super) fn id(&self, label: &str) -> Result<Id> {
        if let Some(&known) = self.ids.borrow().get(label) {
            return Ok(known);
        }
        let node = self.find_node(label)?;
        meter::look_at_the_clock();
        Ok(self.remember(label, node))
    }

    fn find_node(&self, label: &str) -> Result<Option<Id>> {
        let in_source = |source| {
            let shard = self.shard(source)?;
            let found = shard.find(&Resource::labelled(label, source))?;
            let element = found.filter(|id| id.0 < shard.elements());
            element.map(|it| self.resource(source, it)).transpose()
        };
        // Only one source has a blank node, and its label says which.
        if label.starts_with("_:") {
            let count = self.generation.manifest.contents.members.len();
            let is_in_scope = |it: &SourceId| it.index() < count && self.scope.has(*it);
            let source = Resource::source_of_blank(label).filter(is_in_scope);
            return source.map_or(Ok(None), in_source);
        }
        if self.is_ignored(label) {
            return Ok(None);
        }
        let mut sources = self.sources(self.scope);
        sources.find_map(|it| in_source(it).transpose()).transpose()
    }

    fn is_ignored(&self, label: &str) -> bool {
        self.ignored_prefixes.iter().any(|it| label.starts_with(it))
    }

    /// Gives a label its id, which is a new one unless the label is that of a `node`.
    pub(super) fn remember(&self, label: &str, node: Option<Id>) -> Id {
        let label = Rc::<str>::from(label);
        let id = node.unwrap_or_else(|| {
            let mut listed = self.listed.borrow_mut();
            listed.push(Rc::clone(&label));
            Id::Listed(listed.len() as u32 - 1)
        });
        meter::keep(label.len() + BYTES_PER_KEY);
        self.ids.borrow_mut().insert(label, id);
        id
    }

    /// Finds the ids of many IRIs, which is much faster than asking for each.
    pub(super) fn look_up_all(&self, mut iris: Vec<String>) -> Result<()> {
        iris.retain(|iri| !self.ids.borrow().contains_key(iri.as_str()));
        iris.sort_unstable();
        iris.dedup();
        let mut nodes = vec![None; iris.len()];
        for source in self.sources(self.scope).filter(|_| !iris.is_empty()) {
            meter::look_at_the_clock();
            let shard = self.shard(source)?;
            for (index, resource) in shard.find_all(&iris)? {
                if resource.0 < shard.elements() {
                    nodes[index] = Some(self.resource(source, resource)?);
                }
            }
        }
        for (iri, node) in iris.iter().zip(nodes) {
            self.remember(iri, node);
        }
        Ok(())
    }

    /// Gives ids to IRIs without asking any shard. That is only right if the query reads no triple after it,
    /// as the same IRI would come from there as a node.
    pub(super) fn list_all(&self, iris: &[String]) {
        for iri in iris {
            if !self.ids.borrow().contains_key(iri.as_str()) {
                self.remember(iri, None);
            }
        }
    }

    pub(super) fn label(&self, id: Id) -> Result<String> {
        match id {
            Id::Listed(place) => Ok(self.listed.borrow()[place as usize].to_string()),
            Id::Node(node) => {
                let (source, id) = self.generation.graph.numbering.locate(ElementId(node.0));
                Ok(self.shard(source)?.resource(id)?.label(source))
            }
        }
    }

    pub(super) fn term(&self, key: &Key) -> Result<Term> {
        let label = match &key.0 {
            Kind::Value(value) => return Ok(value.0.clone()),
            Kind::Resource(id) => self.label(*id)?,
        };
        Ok(match label.strip_prefix("_:") {
            Some(blank) => BlankNode::new_unchecked(blank).into(),
            None => NamedNode::new_unchecked(label).into(),
        })
    }

    /// Converts a resource of a source.
    pub(super) fn resource(&self, source: SourceId, resource: ResourceId) -> Result<Id> {
        let graph = &self.generation.graph;
        let shard = self.shard(source)?;
        if resource.0 < shard.elements() {
            return graph
                .node(graph.numbering.element(source, resource))
                .map(Id::Node);
        }
        self.non_elements.get((source, resource), || {
            self.id(&shard.resource(resource)?.label(source))
        })
    }

    /// Converts the object of one of a source's triples.
    pub(super) fn object(&self, source: SourceId, term: TermId) -> Result<Key> {
        Ok(match self.shard(source)?.as_resource(term) {
            Some(resource) => self.resource(source, resource)?.into(),
            None => Key::of_value(self.literal(source, term)?.into()),
        })
    }

    pub(super) fn literal(&self, source: SourceId, term: TermId) -> Result<Literal> {
        self.with_reader(source, |reader| reader.get(term))
    }

    /// Looks at the text of a literal without copying it.
    pub(super) fn with_text<T>(
        &self,
        source: SourceId,
        term: TermId,
        look: impl FnOnce(&str) -> T,
    ) -> Result<T> {
        self.with_reader(source, |reader| Ok(look(reader.text(term)?.1)))
    }

    fn with_reader<T>(
        &self,
        source: SourceId,
        read: impl FnOnce(&mut LiteralReader<'a>) -> Result<T>,
    ) -> Result<T> {
        read(match self.readers.borrow_mut().entry(source) {
            Entry::Occupied(reader) => reader.into_mut(),
            Entry::Vacant(place) => place.insert(self.shard(source)?.literal_reader()),
        })
    }

    pub(super) fn elements(&self, node: NodeId) -> Result<Elements> {
        self.shared.elements(self.generation, node)
    }

    /// Converts a predicate of a source.
    pub(super) fn predicate(&self, source: SourceId, predicate: PredicateId) -> Result<Id> {
        self.predicates.get((source, predicate), || {
            self.id(&self.shard(source)?.predicate(predicate)?)
        })
    }

    /// Returns the predicate of a pattern as a source knows it, which is `Some(None)` if the pattern has
    /// none, and `None` if the source lacks it.
    pub(super) fn local_predicate(
        &self,
        id: Option<Id>,
        source: SourceId,
    ) -> Result<Option<Option<PredicateId>>> {
        let Some(id) = id else { return Ok(Some(None)) };
        let find = || self.shard(source)?.find_predicate(&self.label(id)?);
        Ok(self.local_predicates.get((id, source), find)?.map(Some))
    }

    /// Returns a term's id as a subject or an object of a source, if it is one.
    pub(super) fn local_resource(&self, id: Id, source: SourceId) -> Result<Option<ResourceId>> {
        if let Id::Node(node) = id
            && let Some(element) = self.elements(node)?.in_source(source)
        {
            return Ok(Some(element));
        }
        self.local_resources.get((id, source), || {
            self.shard(source)?
                .find(&Resource::labelled(&self.label(id)?, source))
        })
    }

    /// Returns the sources of `scope` in which a term may be a subject, each with its id there.
    pub(super) fn as_subject(
        &self,
        id: Id,
        scope: &Scope,
    ) -> Result<SmallVec<[(SourceId, ResourceId); 4]>> {
        let mut found = SmallVec::new();
        match id {
            Id::Node(node) => {
                let elements = self.elements(node)?;
                found.extend(
                    elements
                        .subjects()
                        .iter()
                        .copied()
                        .filter(|it| scope.has(it.0)),
                );
            }
            // Every subject is an element, unless the settings leave it out of the graph.
            Id::Listed(place) if !self.is_ignored(&self.listed.borrow()[place as usize]) => {}
            Id::Listed(_) => {
                for source in self.sources(scope) {
                    found.extend(self.local_resource(id, source)?.map(|id| (source, id)));
                }
            }
        }
        Ok(found)
    }
}
