//! Reads the nodes of a generation with their predicates, types and literals, across all the sources
//! of a scope.

use roaring::RoaringBitmap;
use smallvec::{SmallVec, smallvec};

use super::{Generation, Languages};
use crate::base::error::Result;
use crate::base::ids::{ElementId, NodeId, ResourceId, SchemaId, SourceId, TermId};
use crate::language::lexicon::Role;
use crate::storage::graph::Scope;
use crate::storage::schema::GlobalSchema;
use crate::storage::shard::language_rank;

/// A link as seen from one of its two ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Edge {
    pub from: NodeId,
    pub to: NodeId,
    pub predicate: SchemaId,
    pub source: SourceId,
    /// Whether `from` is the subject of the triple.
    pub is_outgoing: bool,
}

impl Edge {
    /// The same link, as seen from its other end.
    pub(crate) fn reversed(self) -> Self {
        Self {
            from: self.to,
            to: self.from,
            is_outgoing: !self.is_outgoing,
            ..self
        }
    }
}

/// A triple with a literal, whose subject the caller knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Attribute {
    pub source: SourceId,
    pub literal: TermId,
    pub predicate: SchemaId,
    pub role: Role,
}

/// Reads what the sources of a scope say of nodes.
#[derive(Clone, Copy)]
pub(crate) struct NodeReader<'a> {
    pub generation: &'a Generation,
    pub schema: &'a GlobalSchema,
    pub scope: &'a Scope,
    /// The languages of the request, if it asks for any.
    pub(super) wanted: Option<&'a Languages>,
}

impl<'a> NodeReader<'a> {
    pub(crate) fn new(generation: &'a Generation, scope: &'a Scope) -> Result<Self> {
        Ok(Self {
            generation,
            schema: generation.schema()?,
            scope,
            wanted: None,
        })
    }

    /// The same reader, which gives names in some languages. If they are empty, it keeps those that it has.
    pub(crate) fn in_languages(self, languages: &'a Languages) -> Self {
        Self {
            wanted: Some(languages).filter(|it| !it.is_empty()).or(self.wanted),
            ..self
        }
    }

    /// The same reader, with only the index's languages. Whatever decides what is found reads names by it.
    pub(crate) fn in_usual_languages(self) -> Self {
        Self {
            wanted: None,
            ..self
        }
    }

    /// The languages to show names in, best first.
    #[inline]
    pub(crate) fn languages(self) -> &'a [String] {
        self.wanted
            .map_or_else(|| self.generation.languages(), Languages::all)
    }

    /// Those of them that were asked for.
    #[inline]
    pub(crate) fn asked_languages(self) -> &'a [String] {
        self.wanted.map_or(&[], Languages::asked)
    }

    /// The [`language_rank`] of a literal's tag, if its language was asked for.
    pub(crate) fn asked_rank(self, tag: &str) -> Option<usize> {
        let asked = self.asked_languages();
        Some(language_rank(tag, asked)).filter(|&rank| rank < asked.len())
    }

    /// The elements of a node in the sources that are in scope.
    pub(crate) fn elements(self, node: NodeId) -> Result<SmallVec<[(SourceId, ResourceId); 4]>> {
        self.rules().elements(node)
    }

    /// The first element of a node that some source in scope is known to have.
    pub(crate) fn first_element(self, node: NodeId) -> Result<(SourceId, ResourceId)> {
        let first = self.rules().first_elements(node, 1)?.first().copied();
        first.ok_or_else(|| self.generation.disagreement())
    }

    /// The node of an element of a source.
    pub(crate) fn node(self, source: SourceId, element: ResourceId) -> Result<NodeId> {
        let graph = &self.generation.graph;
        graph.node(graph.numbering.element(source, element))
    }

    /// The node of any resource of a source. A mere type and an ignored node have none.
    pub(crate) fn node_if_any(
        self,
        source: SourceId,
        resource: ResourceId,
    ) -> Result<Option<NodeId>> {
        let is_element = resource.0 < self.generation.shard(source)?.elements();
        is_element.then(|| self.node(source, resource)).transpose()
    }

    /// Removes the elements of the sources that are out of scope.
    pub(crate) fn keep_in_scope(self, elements: &mut RoaringBitmap) {
        for source in self.generation.sources().filter(|&it| !self.scope.has(it)) {
            elements.remove_range(self.generation.graph.numbering.range(source));
        }
    }

    /// The node's IRI, or a blank node label that no other node in the index has.
    pub(crate) fn label(self, node: NodeId) -> Result<String> {
        let (source, resource) = self.first_element(node)?;
        let shard = self.generation.shard(source)?;
        Ok(shard.resource(resource)?.label(source))
    }

    pub(crate) fn role(self, edge: &Edge) -> Result<Role> {
        Ok(self.schema.traits(edge.predicate)?.role())
    }

    /// The triples of a node that have literals.
    pub(crate) fn attributes(self, node: NodeId) -> Result<Vec<Attribute>> {
        let mut attributes = Vec::new();
        for (source, element) in self.elements(node)? {
            let shard = self.generation.shard(source)?;
            for statement in shard.statements_of(element)? {
                if shard.as_resource(statement.object).is_none() {
                    let predicate = self.schema.predicate(source, statement.predicate)?;
                    attributes.push(Attribute {
                        source,
                        literal: statement.object,
                        predicate,
                        role: self.schema.traits(predicate)?.role(),
                    });
                }
            }
        }
        Ok(attributes)
    }

    /// The types of a node, each with the source that gives it.
    pub(crate) fn classes(self, node: NodeId) -> Result<SmallVec<[(SchemaId, SourceId); 4]>> {
        if let Some(card) = self.stored_card(node)?
            && !card.has_further_classes
        {
            let source = self.generation.graph.numbering.source(ElementId(node.0));
            return Ok(card
                .class
                .map_or_else(SmallVec::new, |class| smallvec![(class, source)]));
        }
        let mut classes = SmallVec::new();
        for (source, element) in self.elements(node)? {
            let statements = self.generation.shard(source)?.statements_of(element)?;
            for statement in statements.filter(|statement| statement.is_rdf_type()) {
                let class = self.schema.class(source, ResourceId(statement.object.0))?;
                classes.extend(class.map(|class| (class, source)));
            }
        }
        Ok(classes)
    }

    /// The kinds of thing that the types of a node make it, as a set of bits.
    pub(crate) fn kinds(self, node: NodeId) -> Result<u8> {
        let mut kinds = 0;
        for (class, _) in self.classes(node)? {
            kinds |= self.schema.traits(class)?.kinds();
        }
        Ok(kinds)
    }

    /// Whether a node is a member of one of some classes, or of a class under one.
    pub(crate) fn is_member(self, node: NodeId, wanted: &[SchemaId]) -> Result<bool> {
        for (class, _) in self.classes(node)? {
            let ancestors = self.schema.ancestors(class)?;
            if wanted
                .iter()
                .any(|it| *it == class || ancestors.contains(it))
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The class to show for a thing, given its nodes. It is that of the first node that has any.
    pub(crate) fn main_class(self, nodes: &[NodeId]) -> Result<Option<SchemaId>> {
        let classes = nodes.iter().map(|&node| Ok(self.own_card(node)?.class));
        classes.filter_map(Result::transpose).next().transpose()
    }
}

/// At most `max` of some elements, evenly spread.
pub(crate) fn even_sample(elements: &RoaringBitmap, max: u64) -> impl Iterator<Item = ElementId> {
    let step = elements.len().div_ceil(max).max(1) as usize;
    elements.iter().step_by(step).map(ElementId)
}
