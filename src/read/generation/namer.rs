//! Turns a generation's numbers back into IRIs, names, texts and triples.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::{Generation, Languages, NodeReader};
use crate::base::error::Result;
use crate::base::ids::{ElementId, NodeId, ResourceId, SourceId};
use crate::language::text::Analyser;
use crate::storage::graph::Scope;
use crate::storage::shard::Evidence;

/// The `names` of a result: the name of each node, predicate and class that has one, by its label.
type Names = BTreeMap<String, String>;

/// The label and name by which results show a node.
#[derive(Clone)]
pub(crate) struct NamedNode {
    /// The node's IRI, or a blank node label that no other node in the index has.
    pub label: String,
    pub name: Option<String>,
}

/// Names what the results of one query show. They tend to share nodes, so names are cached.
pub(crate) struct Namer<'a> {
    generation: &'a Generation,
    scope: &'a Scope,
    languages: Languages,
    analyser: Analyser,
    nodes: HashMap<NodeId, NamedNode>,
}

impl<'a> Namer<'a> {
    /// `lang` has the languages that the query asks for.
    pub(crate) fn new(generation: &'a Generation, scope: &'a Scope, lang: &[String]) -> Self {
        Self {
            generation,
            scope,
            languages: Languages::new(generation, lang),
            analyser: Analyser::default(),
            nodes: HashMap::default(),
        }
    }

    pub(crate) fn node(&mut self, node: NodeId) -> Result<&NamedNode> {
        if !self.nodes.contains_key(&node) {
            let nodes = self.reader()?;
            let named = NamedNode {
                label: nodes.label(node)?,
                name: nodes.shown_name(node)?,
            };
            self.nodes.insert(node, named);
        }
        Ok(&self.nodes[&node])
    }

    fn reader(&self) -> Result<NodeReader<'_>> {
        Ok(NodeReader::new(self.generation, self.scope)?.in_languages(&self.languages))
    }

    /// Whether a node has a name in a language that was asked for.
    pub(crate) fn has_asked_name(&self, node: NodeId) -> Result<bool> {
        Ok(self.reader()?.asked_name(node)?.is_some())
    }

    /// Returns the label of a node, and adds its name to `names`.
    pub(crate) fn name_node(&mut self, node: NodeId, names: &mut Names) -> Result<String> {
        let NamedNode { label, name } = self.node(node)?.clone();
        names.extend(name.map(|name| (label.clone(), name)));
        Ok(label)
    }

    /// Does the same for any resource of a source, even a mere type or a node that the graph ignores.
    pub(crate) fn name_resource(
        &mut self,
        source: SourceId,
        resource: ResourceId,
        names: &mut Names,
    ) -> Result<String> {
        let shard = self.generation.shard(source)?;
        let label = shard.resource(resource)?.label(source);
        if let Some(node) = self.reader()?.node_if_any(source, resource)? {
            self.name_node(node, names)?;
        } else if let Some(name) = shard.name(resource, self.reader()?.languages())? {
            names.entry(label.clone()).or_insert(name.text);
        }
        if !names.contains_key(&label) && self.generation.schema()?.find(&label)?.is_some() {
            self.name_term(&label, names)?;
        }
        Ok(label)
    }

    /// Adds the name of a predicate or class to `names`, unless its local name serves.
    pub(crate) fn name_term(&self, iri: &str, names: &mut Names) -> Result<()> {
        if !names.contains_key(iri)
            && let Some(name) = self.reader()?.term_name(iri)?
        {
            names.insert(iri.to_owned(), name);
        }
        Ok(())
    }

    /// Calls [`Self::name_term`] for each of some predicates.
    pub(crate) fn name_terms<'t>(
        &self,
        iris: impl IntoIterator<Item = &'t String>,
        names: &mut Names,
    ) -> Result<()> {
        iris.into_iter()
            .try_for_each(|iri| self.name_term(iri, names))
    }

    /// Returns the text in which an element mentions `words`.
    pub(crate) fn evidence(&mut self, element: ElementId, words: &[String]) -> Result<Evidence> {
        let (source, resource) = self.generation.graph.numbering.locate(element);
        let evidence =
            self.generation
                .shard(source)?
                .evidence(resource, words, &mut self.analyser)?;
        evidence.ok_or_else(|| self.generation.disagreement())
    }

    /// Returns the subject, predicate and object of a link that `source` states between two nodes,
    /// in either direction.
    pub(crate) fn triple(
        &self,
        a: NodeId,
        b: NodeId,
        source: SourceId,
    ) -> Result<(NodeId, String, NodeId)> {
        let generation = self.generation;
        let shard = generation.shard(source)?;
        for (subject, object) in [(a, b), (b, a)] {
            let [from, to] = [subject, object].map(|node| generation.resource_in(node, source));
            if let Some(predicate) = shard.link_predicate(from?, to?)? {
                return Ok((subject, predicate, object));
            }
        }
        Err(generation.disagreement())
    }
}
