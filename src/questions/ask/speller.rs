//! Spells an answer out: its names, its matches, its links and its sources.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::result::{AskAnswer, AskMatch, MatchKind};
use crate::base::error::Result;
use crate::base::ids::{NodeId, SchemaId, SourceId, TermId};
use crate::language::text::{local_name, name_words};
use crate::read::generation::{Edge, Languages, NodeReader};
use crate::read::proof::Link;

/// Some words as they were typed, after a number that gives their order in the query.
pub(super) type Words = (usize, String);

/// How far an answer can be trusted. The fields are those of [`AskAnswer`].
pub(super) struct Verdict {
    pub cost: f64,
    pub doubt: f64,
    pub confident: bool,
    pub unmatched: Vec<String>,
}

/// Collects the parts of one answer, and the names and sources of all that it shows.
pub(super) struct Speller<'a> {
    nodes: NodeReader<'a>,
    /// The nodes that are shown by their labels, and the IRIs of the terms. They are named last, when the language is known.
    shown_nodes: BTreeMap<String, NodeId>,
    shown_terms: BTreeSet<String>,
    /// The language in which a name was matched, if the answer is to be shown in that.
    pub matched_language: Languages,
    matches: Vec<(usize, AskMatch)>,
    value: Option<(String, Link)>,
    pub sources: BTreeSet<SourceId>,
    pub edges: Vec<Edge>,
}

impl<'a> Speller<'a> {
    pub(super) fn new(nodes: NodeReader<'a>) -> Self {
        Self {
            nodes,
            shown_nodes: BTreeMap::new(),
            shown_terms: BTreeSet::new(),
            matched_language: Languages::default(),
            matches: Vec::new(),
            value: None,
            sources: BTreeSet::new(),
            edges: Vec::new(),
        }
    }

    /// `things` are the answer's node, and then the other nodes of its thing.
    pub(super) fn answer(mut self, things: &[NodeId], verdict: Verdict) -> Result<AskAnswer> {
        let edges = std::mem::take(&mut self.edges);
        let links = edges.iter().unique().map(|&edge| self.link(edge));
        let links = links.collect::<Result<_>>()?;
        let via = BTreeSet::from_iter(edges.iter().map(|edge| edge.source));
        let class = self.nodes.main_class(things)?;
        let class = class.map(|class| self.term(class)).transpose()?;
        let node = self.node(things[0])?;
        let same = things[1..].iter().map(|&node| self.nodes.label(node));
        let (value, statement) = self.value.unzip();
        self.matches.sort_by_key(|&(order, _)| order);
        let generation = self.nodes.generation;
        let name = |&source: &SourceId| generation.source_name(source).to_owned();
        let nodes = self.nodes.in_languages(&self.matched_language);
        let mut names = BTreeMap::new();
        for (label, node) in self.shown_nodes {
            names.extend(nodes.name(node)?.map(|name| (label, name)));
        }
        for iri in self.shown_terms {
            names.extend(nodes.term_name(&iri)?.map(|name| (iri, name)));
        }
        Ok(AskAnswer {
            description: nodes.summary(things)?,
            node,
            value,
            statement,
            class,
            same: same.collect::<Result<_>>()?,
            cost: verdict.cost,
            doubt: verdict.doubt,
            confident: verdict.confident,
            unmatched: verdict.unmatched,
            sources: self.sources.iter().map(name).collect(),
            via: via.difference(&self.sources).map(name).collect(),
            matches: self.matches.into_iter().map(|(_, found)| found).collect(),
            links,
            names,
        })
    }

    /// Adds words that mean a class or a predicate, or else the node itself as a class.
    pub(super) fn add_term(
        &mut self,
        words: Words,
        kind: MatchKind,
        node: NodeId,
        source: SourceId,
        term: Option<SchemaId>,
    ) -> Result<()> {
        let iri = term.map(|term| self.term(term)).transpose()?;
        let label = iri
            .as_ref()
            .map_or(Ok(None), |it| self.nodes.term_name(it))?;
        let iri = iri.map_or_else(|| self.nodes.label(node), Ok)?;
        let text = label.unwrap_or_else(|| name_words(&local_name(&iri)).join(" "));
        self.add_match(words, kind, node, source, text, term)
    }

    /// Adds words that name the source of a node.
    pub(super) fn add_source(
        &mut self,
        words: Words,
        node: NodeId,
        source: SourceId,
    ) -> Result<()> {
        let name = self.source_name(source);
        self.add_match(words, MatchKind::Text, node, source, name, None)
    }

    pub(super) fn add_match(
        &mut self,
        (order, words): Words,
        kind: MatchKind,
        node: NodeId,
        source: SourceId,
        text: String,
        term: Option<SchemaId>,
    ) -> Result<()> {
        self.sources.insert(source);
        let found = AskMatch {
            words,
            kind,
            node: self.node(node)?,
            source: self.source_name(source),
            text,
            term: term.map(|term| self.term(term)).transpose()?,
        };
        self.matches.push((order, found));
        Ok(())
    }

    /// Makes the object of a triple the answer's value.
    pub(super) fn set_value(
        &mut self,
        source: SourceId,
        subject: NodeId,
        predicate: SchemaId,
        object: TermId,
    ) -> Result<()> {
        self.sources.insert(source);
        let shard = self.nodes.generation.shard(source)?;
        let (text, object) = if let Some(resource) = shard.as_resource(object) {
            let label = shard.resource(resource)?.label(source);
            let is_blank = label.starts_with("_:");
            let written = if is_blank {
                label.clone()
            } else {
                format!("<{label}>")
            };
            (label, written)
        } else {
            let literal = shard.literal_reader().get(object)?;
            let date = self.nodes.known_date(subject, predicate, literal.value())?;
            let text = date.map_or_else(|| literal.value().to_owned(), |it| it.text);
            (text, literal.to_string())
        };
        let statement = Link {
            subject: self.node(subject)?,
            predicate: self.term(predicate)?,
            object,
            source: self.source_name(source),
        };
        self.value = Some((text, statement));
        Ok(())
    }

    fn link(&mut self, edge: Edge) -> Result<Link> {
        let stated = if edge.is_outgoing {
            edge
        } else {
            edge.reversed()
        };
        Ok(Link {
            subject: self.node(stated.from)?,
            predicate: self.term(edge.predicate)?,
            object: self.node(stated.to)?,
            source: self.source_name(edge.source),
        })
    }

    /// The label of a node. It is noted, to be named.
    fn node(&mut self, node: NodeId) -> Result<String> {
        let label = self.nodes.label(node)?;
        self.shown_nodes.insert(label.clone(), node);
        Ok(label)
    }

    /// The IRI of a class or predicate. It is noted, to be named.
    fn term(&mut self, term: SchemaId) -> Result<String> {
        let iri = self.nodes.schema.iri(term)?;
        self.shown_terms.insert(iri.clone());
        Ok(iri)
    }

    fn source_name(&self, source: SourceId) -> String {
        self.nodes.generation.source_name(source).to_owned()
    }
}
