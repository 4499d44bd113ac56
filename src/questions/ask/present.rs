//! Describes a tree that the search has found as an answer.

use std::rc::Rc;

use super::context::Context;
use super::cost;
use super::finder::Depth;
use super::finish::RawAnswer;
use super::meanings::Usage;
use super::result::{AskAnswer, MatchKind};
use super::speller::{Speller, Verdict, Words};
use super::tree::{Growth, TermMatch, Tree};
use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::language::lexicon::Role;
use crate::language::text::{Excerpt, local_name};
use crate::questions::matches::{TextMatch, TextOrigin, WordSet, positions};
use crate::read::fit::bytes_of_slots;
use crate::read::generation::{Given, NodeReader};

/// Describes one answer.
pub(super) struct Presenter<'p, 'a> {
    context: &'p mut Context<'a>,
    nodes: NodeReader<'a>,
    speller: Speller<'a>,
}

impl<'p, 'a> Presenter<'p, 'a> {
    pub(super) fn new(context: &'p mut Context<'a>) -> Self {
        let nodes = context.nodes;
        Self {
            context,
            nodes,
            speller: Speller::new(nodes),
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
        self.add_value(raw)?;
        if let Some((source, words)) = raw.named_source {
            self.speller
                .add_source(self.typed(words), raw.node, source)?;
        }
        let things = [&[raw.node], same].concat();
        if raw.value.is_none()
            && tree.text_words == tree.state.words
            && tree
                .text_matches()
                .iter()
                .all(|text| things.contains(&text.node))
        {
            self.add_knowing_sources(&things, tree.text_words & question.required)?;
        }
        let left_out = question.required & !raw.words & !question.asking_for_kind();
        let unmatched = positions(left_out).map(|position| question.typed(1 << position));
        let verdict = Verdict {
            cost: cost::in_bits(raw.cost),
            doubt: cost::in_bits(raw.doubt),
            confident: left_out & !question.weak == 0 && question.dropped.is_empty() && is_trusted,
            unmatched: unmatched
                .chain(question.dropped.iter().map(ToString::to_string))
                .collect(),
        };
        self.speller.answer(&things, verdict)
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
                self.speller.edges.push(*edge);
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
        let words = self.typed(found.words);
        let (text, term) = match found.origin.attribute(self.nodes)? {
            Some(attribute) => {
                let (tag, text) = self.context.literals.read(&attribute)?;
                let language = &mut self.speller.matched_language;
                if found.role.is_naming() && language.is_empty() && self.nodes.may_follow(tag) {
                    *language = self
                        .nodes
                        .matched_language_in_line(found.node, Given::Whole(&words.1))?;
                }
                let text = Excerpt::around(text, &bytes_of_slots(text, found.slots.clone()));
                (text, Some(attribute.predicate))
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
            self.speller.edges.extend(&found.path);
        }
        self.speller.add_match(
            words,
            kind,
            member.unwrap_or(found.node),
            found.source,
            text,
            term,
        )
    }

    fn add_term(&mut self, found: TermMatch, node: NodeId) -> Result<()> {
        let kind = if found.usage == Usage::Class {
            MatchKind::Class
        } else {
            MatchKind::Relation
        };
        let words = self.typed(found.meaning.words);
        self.speller
            .add_term(words, kind, node, found.source, found.term)
    }

    fn add_value(&mut self, raw: &RawAnswer) -> Result<()> {
        let Some(value) = raw.value else {
            return Ok(());
        };
        let attribute = value.attribute;
        if let Some(meaning) = value.meaning {
            self.add_term(TermMatch::of_attribute(meaning, attribute), raw.node)?;
        }
        let subject = raw.tree.state.tip;
        self.speller.set_value(
            attribute.source,
            subject,
            attribute.predicate,
            attribute.literal,
        )
    }

    /// Adds each source in which one of a thing's nodes mentions all of `words`.
    fn add_knowing_sources(&mut self, things: &[NodeId], words: WordSet) -> Result<()> {
        let numbering = &self.nodes.generation.graph.numbering;
        for &node in things {
            for (source, id) in self.nodes.elements(node)? {
                let element = numbering.element(source, id);
                if self.context.forms.mentioned_by(element, words) == words {
                    self.speller.sources.insert(source);
                }
            }
        }
        Ok(())
    }

    fn typed(&self, words: WordSet) -> Words {
        let order = words.trailing_zeros() as usize;
        (order, self.context.question.typed(words))
    }
}
