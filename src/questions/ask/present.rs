//! Spells an answer out: its names, its matches, its links and its sources.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use itertools::Itertools;

use super::context::Context;
use super::cost;
use super::finder::Depth;
use super::finish::RawAnswer;
use super::meanings::Usage;
use super::result::{AskAnswer, AskMatch, MatchKind};
use super::tree::{Growth, TermMatch, Tree};
use crate::base::error::Result;
use crate::base::ids::{NodeId, SchemaId, SourceId};
use crate::language::lexicon::Role;
use crate::language::text::{Excerpt, local_name, name_words};
use crate::questions::matches::{TextMatch, TextOrigin, WordSet, positions};
use crate::read::fit::bytes_of_slots;
use crate::read::generation::{Edge, NodeReader};
use crate::read::proof::Link;

/// Describes one answer, and collects the names and sources of all that it shows.
pub(super) struct Presenter<'p, 'a> {
    context: &'p mut Context<'a>,
    nodes: NodeReader<'a>,
    names: BTreeMap<String, String>,
    sources: BTreeSet<SourceId>,
    edges: Vec<Edge>,
    matches: Vec<(WordSet, AskMatch)>,
}

impl<'p, 'a> Presenter<'p, 'a> {
    pub(super) fn new(context: &'p mut Context<'a>) -> Self {
        let nodes = context.nodes;
        Self {
            context,
            nodes,
            names: BTreeMap::new(),
            sources: BTreeSet::new(),
            edges: Vec::new(),
            matches: Vec::new(),
        }
    }

    /// `same` are the other nodes of the thing, and `is_trusted` says that its doubt and its cost are low.
    pub(super) fn answer(
        mut self,
        raw: &RawAnswer,
        same: &[NodeId],
        is_trusted: bool,
    ) -> Result<AskAnswer> {
        let question = self.context.question;
        let tree = &raw.tree;
        self.add_tree(tree, None)?;
        let (value, statement) = self.value(raw)?.unzip();
        if let Some((source, words)) = raw.named_source {
            let name = self.source_name(source);
            self.add_match(words, MatchKind::Text, raw.node, source, name, None)?;
        }
        let mut things = Vec::from_iter([raw.node].into_iter().chain(same.iter().copied()));
        if raw.value.is_none()
            && tree.text_words == tree.state.words
            && tree
                .text_matches()
                .iter()
                .all(|text| things.contains(&text.node))
        {
            self.add_knowing_sources(&things, tree.text_words & question.required)?;
        }
        let edges = std::mem::take(&mut self.edges);
        let links = edges
            .iter()
            .unique()
            .map(|&edge| self.link(edge))
            .collect::<Result<_>>()?;
        let via = BTreeSet::from_iter(edges.iter().map(|edge| edge.source));
        let class = self
            .nodes
            .main_class(&things)?
            .map(|class| self.term(class))
            .transpose()?;
        let left_out = question.required & !raw.words & !question.asking_for_kind();
        let unmatched = positions(left_out).map(|position| question.typed(1 << position));
        self.matches
            .sort_by_key(|(words, _)| words.trailing_zeros());
        let generation = self.nodes.generation;
        let name = |&source: &SourceId| generation.source_name(source).to_owned();
        Ok(AskAnswer {
            description: self.nodes.summary(&things)?,
            node: self.node(things.remove(0))?,
            value,
            statement,
            class,
            same: things
                .into_iter()
                .map(|node| self.nodes.label(node))
                .collect::<Result<_>>()?,
            cost: cost::in_bits(raw.cost),
            doubt: cost::in_bits(raw.doubt),
            confident: left_out & !question.weak == 0 && question.dropped.is_empty() && is_trusted,
            unmatched: unmatched
                .chain(question.dropped.iter().map(ToString::to_string))
                .collect(),
            sources: self.sources.iter().map(name).collect(),
            via: via.difference(&self.sources).map(name).collect(),
            matches: self.matches.into_iter().map(|(_, found)| found).collect(),
            links,
            names: self.names,
        })
    }

    /// Adds the matches and links of a tree, from its tip outwards. `member` is the node that the tree
    /// classifies, if it is a concept with links down to that node.
    fn add_tree(&mut self, tree: &Tree, member: Option<NodeId>) -> Result<()> {
        match &tree.growth {
            Growth::Member => Ok(()),
            Growth::Text(text) => self.add_text(text, member),
            Growth::Step(smaller, edge) => {
                // The search may have come by identity links from a better known node of the same name.
                if tree.identity_links > 0 && tree.identity_links >= tree.links && tree.matches == 1
                {
                    let own = self.context.matches.of(tree.state.tip, Depth::ShortTexts)?;
                    let is_as_good = |text: &&Rc<TextMatch>| {
                        text.words == tree.state.words && text.role.is_naming()
                    };
                    if let Some(text) = own.iter().find(is_as_good) {
                        return self.add_text(text, member);
                    }
                }
                self.edges.push(*edge);
                let is_member = tree.state.is_concept && tree.state.head.is_some();
                self.add_tree(smaller, member.or(is_member.then_some(tree.thing)))
            }
            Growth::Term(smaller, term) => {
                self.add_term(*term, tree.state.tip)?;
                self.add_tree(smaller, member)
            }
            Growth::Join(first, second) => {
                self.add_tree(first, None)?;
                self.add_tree(second, None)
            }
        }
    }

    fn add_text(&mut self, found: &TextMatch, member: Option<NodeId>) -> Result<()> {
        let (text, term) = match found.origin.attribute(self.nodes)? {
            Some(attribute) => {
                let (_, text) = self.context.literals.read(&attribute)?;
                let text = Excerpt::around(text, &bytes_of_slots(text, found.slots.clone()));
                (text, Some(self.term(attribute.predicate)?))
            }
            None if found.origin == TextOrigin::Identifier => (self.nodes.label(found.node)?, None),
            None => (
                local_name(&self.nodes.label(found.node)?).replace('_', " "),
                None,
            ),
        };
        let kind = match found.role {
            _ if member.is_some() => MatchKind::Class,
            Role::Identifier => MatchKind::Identifier,
            role if role.is_naming() => MatchKind::Name,
            _ => MatchKind::Text,
        };
        // A name is the thing's own, so the link to the label or appellation that holds it proves nothing.
        if !found.role.is_naming() {
            self.edges.extend(&found.path);
        }
        self.add_match(
            found.words,
            kind,
            member.unwrap_or(found.node),
            found.source,
            text,
            term,
        )
    }

    fn add_term(&mut self, found: TermMatch, node: NodeId) -> Result<()> {
        let term = found.term.map(|term| self.term(term)).transpose()?;
        let iri = term.clone().map_or_else(|| self.nodes.label(node), Ok)?;
        let label = term.as_ref().and_then(|term| self.names.get(term)).cloned();
        let text = label.unwrap_or_else(|| name_words(&local_name(&iri)).join(" "));
        let kind = if found.usage == Usage::Class {
            MatchKind::Class
        } else {
            MatchKind::Relation
        };
        self.add_match(found.meaning.words, kind, node, found.source, text, term)
    }

    fn add_match(
        &mut self,
        words: WordSet,
        kind: MatchKind,
        node: NodeId,
        source: SourceId,
        text: String,
        term: Option<String>,
    ) -> Result<()> {
        self.sources.insert(source);
        let found = AskMatch {
            words: self.context.question.typed(words),
            kind,
            node: self.node(node)?,
            source: self.source_name(source),
            text,
            term,
        };
        self.matches.push((words, found));
        Ok(())
    }

    /// The text of the answer's value, and the triple that has it.
    fn value(&mut self, raw: &RawAnswer) -> Result<Option<(String, Link)>> {
        let Some(value) = raw.value else {
            return Ok(None);
        };
        let predicate = value.attribute.predicate;
        let source = value.attribute.source;
        if let Some(meaning) = value.meaning {
            self.add_term(TermMatch::of_attribute(meaning, value.attribute), raw.node)?;
        }
        self.sources.insert(source);
        let shard = self.nodes.generation.shard(source)?;
        let literal = shard.literal_reader().get(value.attribute.literal)?;
        let statement = Link {
            subject: self.node(raw.tree.state.tip)?,
            predicate: self.term(predicate)?,
            object: literal.to_string(),
            source: self.source_name(source),
        };
        Ok(Some((literal.value().to_owned(), statement)))
    }

    /// Adds each source in which one of a thing's nodes mentions all of `words`.
    fn add_knowing_sources(&mut self, things: &[NodeId], words: WordSet) -> Result<()> {
        let numbering = &self.nodes.generation.graph.numbering;
        for &node in things {
            for (source, id) in self.nodes.elements(node)? {
                let element = numbering.element(source, id);
                if self.context.forms.mentioned_by(element, words) == words {
                    self.sources.insert(source);
                }
            }
        }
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

    /// The label of a node. Its name is noted.
    fn node(&mut self, node: NodeId) -> Result<String> {
        let label = self.nodes.label(node)?;
        if !self.names.contains_key(&label) {
            self.names
                .extend(self.nodes.name(node)?.map(|name| (label.clone(), name)));
        }
        Ok(label)
    }

    /// The IRI of a class or predicate. Its label is noted.
    fn term(&mut self, term: SchemaId) -> Result<String> {
        let iri = self.nodes.schema.iri(term)?;
        let label = self.nodes.term_name(&iri)?;
        self.names.extend(label.map(|label| (iri.clone(), label)));
        Ok(iri)
    }

    fn source_name(&self, source: SourceId) -> String {
        self.nodes.generation.source_name(source).to_owned()
    }
}
