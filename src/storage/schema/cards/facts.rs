//! Reads the statements of a node in the form that the rules need, during a build or a query.

use std::cell::RefCell;

use smallvec::SmallVec;

use crate::base::error::Result;
use crate::base::ids::{ElementId, NodeId, ResourceId, SourceId, TermId};
use crate::language::lexicon::Role;
use crate::storage::graph::{Graph, Scope, View};
use crate::storage::schema::traits::Class;
use crate::storage::shard::{LiteralReader, Shard};

/// The shards and the meaning of their terms. A build has them in memory, and a query in the schema file.
pub(crate) trait Sources {
    fn shard(&self, source: SourceId) -> Result<&Shard>;
    /// The number of the role of each predicate of a source.
    fn roles(&self, source: SourceId) -> Result<&[u32]>;
    /// The predicates of identity of a source.
    fn identities(&self, source: SourceId) -> Result<&[u32]>;
    fn class(&self, source: SourceId, type_id: ResourceId) -> Result<Option<Class>>;
    fn is_structural(&self, node: NodeId) -> Result<bool>;
}

/// The rules for cards and things, applied to the sources of one scope.
pub(crate) struct Rules<'a> {
    pub sources: &'a dyn Sources,
    pub graph: &'a Graph,
    scope: &'a Scope,
    pub(super) languages: &'a [String],
    /// The literals of neighbouring nodes lie in one block, which this keeps unpacked.
    literals: RefCell<Option<(SourceId, LiteralReader<'a>)>>,
}

/// One statement of which a node is the subject.
#[derive(Clone, Copy)]
pub(super) struct Fact {
    pub source: SourceId,
    pub role: Role,
    pub object: Object,
}

#[derive(Clone, Copy)]
pub(super) enum Object {
    Literal(TermId),
    Type(ResourceId),
    /// The far end of a link.
    Linked(ElementId),
    /// A resource that the graph does not follow.
    Ignored,
}

/// The statements of a node, by source.
pub(super) type Facts = SmallVec<[Fact; 16]>;
pub(super) type Elements = SmallVec<[(SourceId, ResourceId); 4]>;

impl<'a> Rules<'a> {
    pub(crate) fn new(
        sources: &'a dyn Sources,
        graph: &'a Graph,
        scope: &'a Scope,
        languages: &'a [String],
    ) -> Self {
        Self {
            sources,
            graph,
            scope,
            languages,
            literals: RefCell::default(),
        }
    }

    /// The elements of a node in the sources that are in scope.
    #[inline]
    pub(crate) fn elements(&self, node: NodeId) -> Result<Elements> {
        let mut elements = Elements::new();
        self.graph.for_each_element(node, |element| {
            let located = self.graph.numbering.locate(element);
            if self.scope.has(located.0) {
                elements.push(located);
            }
        })?;
        Ok(elements)
    }

    /// The first `count` of those. A node that thousands of sources share has its other elements left unread.
    pub(crate) fn first_elements(&self, node: NodeId, count: usize) -> Result<Elements> {
        let elements = RefCell::new(Elements::new());
        let is_last = |element| {
            let mut elements = elements.borrow_mut();
            elements.extend(
                Some(self.graph.numbering.locate(element)).filter(|it| self.scope.has(it.0)),
            );
            elements.len() >= count
        };
        if !is_last(ElementId(node.0)) {
            self.graph.has_twin(ElementId(node.0), is_last)?;
        }
        Ok(elements.into_inner())
    }

    #[inline]
    pub(super) fn node(&self, source: SourceId, element: ResourceId) -> Result<NodeId> {
        let element = self.graph.numbering.element(source, element);
        self.graph.node(element)
    }

    /// The number of a node's links in the scope.
    pub(super) fn links(&self, node: NodeId) -> Result<usize> {
        View::new(self.graph, self.scope).links_in_scope(node)
    }

    #[inline]
    pub(super) fn facts(&self, elements: &[(SourceId, ResourceId)]) -> Result<Facts> {
        let mut facts = Facts::new();
        for &(source, element) in elements {
            let shard = self.sources.shard(source)?;
            let roles = self.sources.roles(source)?;
            for statement in shard.statements_of(element)? {
                let role = roles.get(statement.predicate.index());
                let object = match shard.as_resource(statement.object) {
                    None => Object::Literal(statement.object),
                    Some(end) if statement.is_link() => {
                        Object::Linked(self.graph.numbering.element(source, end))
                    }
                    Some(class) if statement.is_rdf_type() => Object::Type(class),
                    Some(_) => Object::Ignored,
                };
                facts.push(Fact {
                    source,
                    role: role.map_or(Role::Other, |&role| Role::numbered(role)),
                    object,
                });
            }
        }
        Ok(facts)
    }

    /// The class that a fact gives its subject, if it gives one.
    #[inline]
    pub(super) fn class(&self, fact: &Fact) -> Result<Option<Class>> {
        match fact.object {
            Object::Type(type_id) => self.sources.class(fact.source, type_id),
            _ => Ok(None),
        }
    }

    /// The structural node that a fact links to, if it links to one.
    #[inline]
    pub(super) fn part(&self, fact: &Fact) -> Result<Option<NodeId>> {
        let Object::Linked(element) = fact.object else {
            return Ok(None);
        };
        let node = self.graph.node(element)?;
        Ok(self.sources.is_structural(node)?.then_some(node))
    }

    /// The structural nodes that a node links to.
    pub(crate) fn parts(&self, node: NodeId) -> Result<Vec<NodeId>> {
        let facts = self.facts(&self.elements(node)?)?;
        let parts = facts.iter().map(|fact| self.part(fact));
        parts.filter_map(Result::transpose).collect()
    }

    /// Calls `read` with the tag and the text of a literal.
    pub(super) fn with_literal<T>(
        &self,
        source: SourceId,
        literal: TermId,
        read: impl FnOnce(&str, &str) -> T,
    ) -> Result<T> {
        let shard = self.sources.shard(source)?;
        let mut open = self.literals.borrow_mut();
        open.take_if(|(known, _)| *known != source);
        let (_, reader) = open.get_or_insert_with(|| (source, shard.literal_reader()));
        let (tag, text) = reader.text(literal)?;
        Ok(read(shard.tag(tag)?, text))
    }

    /// The IRI of an element, unless it is blank.
    pub(super) fn iri(&self, (source, element): (SourceId, ResourceId)) -> Result<Option<String>> {
        Ok(self.sources.shard(source)?.resource(element)?.into_iri())
    }
}
