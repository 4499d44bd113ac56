//! Says in one line what a thing is, so that a person can tell it from its namesakes.

use std::cmp::Reverse;

use itertools::Itertools;

use super::{Attribute, Literals, NodeReader};
use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::language::lexicon::Role;
use crate::language::text::{shortened, without_markup};
use crate::storage::shard::language_rank;

/// How many of a thing's nodes are read.
const MAX_NODES: usize = 4;
const MAX_CHARACTERS: usize = 200;
/// How many links stand in for a missing description, and how many are looked at for them.
const MAX_FACTS: usize = 3;
const MAX_LINKS_READ: usize = 12;

impl NodeReader<'_> {
    /// A line about the thing that has these nodes. It is a description in a wanted language, or else a
    /// few of the thing's links, or else a description in any language.
    pub(crate) fn summary(self, things: &[NodeId]) -> Result<Option<String>> {
        let things = &self.best_described(things)?;
        let description = self.description(things)?;
        let line = match description {
            Some((language, text)) if language < self.languages().len() => Some(text),
            other => self.facts(things)?.or(other.map(|(_, text)| text)),
        };
        Ok(line.as_deref().map(one_line))
    }

    /// The first of a thing's nodes, and the best known of its others that the sources say anything of.
    fn best_described(self, things: &[NodeId]) -> Result<Vec<NodeId>> {
        let mut ranked = Vec::new();
        for (index, &node) in things.iter().enumerate() {
            let card = self.own_card(node)?;
            if card.is_described {
                ranked.push((
                    index > 0,
                    card.name.is_none(),
                    Reverse(card.prominence),
                    node,
                ));
            }
        }
        let best = ranked.into_iter().k_smallest(MAX_NODES);
        Ok(best.map(|(.., node)| node).collect())
    }

    /// What a structural node holds for its `owners`, as in "1870 · Ghent" for a birth: its own value, or
    /// else those of the nodes that it links to. Any other node holds only a value that it has in place of a name, and
    /// a negated restriction holds nothing.
    pub(crate) fn held(self, node: NodeId, owners: &[NodeId]) -> Result<Option<String>> {
        let value = || self.first_text(node, |role| role == Role::Value);
        if !self.schema.is_structural(node)? {
            return self.own_card(node)?.name.map_or_else(value, |_| Ok(None));
        }
        let denials = self.denials()?;
        if denials.has(node)? && !denials.is_statement(node)? {
            return Ok(None);
        }
        let own = match value()? {
            Some(value) => self.with_unit(node, &value)?.or(Some(value)),
            None => self.held_value(node)?,
        };
        let mut parts = Vec::from_iter(own);
        if parts.is_empty() && denials.is_statement(node)? {
            parts = self.stated(node)?;
        }
        if parts.is_empty() {
            let edges = self.outgoing(node)?.into_iter();
            for edge in edges
                .filter(|edge| !owners.contains(&edge.to))
                .take(MAX_LINKS_READ)
            {
                if self.role(&edge)? != Role::Other {
                    continue;
                }
                parts.extend(match self.own_name(edge.to)? {
                    None if self.schema.is_structural(edge.to)? => {
                        match self.held_value(edge.to)? {
                            None => self.first_text(edge.to, |_| true)?,
                            value => value,
                        }
                    }
                    name => name,
                });
            }
        }
        let line = parts.iter().unique().take(MAX_FACTS).join(" · ");
        Ok((!line.is_empty()).then_some(line))
    }

    /// The value of a statement, and then those of its qualifiers.
    fn stated(self, statement: NodeId) -> Result<Vec<String>> {
        let mut values = Vec::new();
        for link in self.outgoing(statement)?.into_iter().take(MAX_LINKS_READ) {
            if self.role(&link)? != Role::Administrative && !self.schema.is_structural(link.to)? {
                values.extend(self.own_name(link.to)?.map(|name| (link.predicate, name)));
            }
        }
        for attribute in self.attributes(statement)?.iter().take(MAX_LINKS_READ) {
            let text = one_line(&self.known_text(statement, attribute)?);
            values.push((attribute.predicate, text));
        }
        let claim = self
            .incoming_groups(statement)?
            .first()
            .map(|it| it.predicate);
        let mut parts = Vec::new();
        for (predicate, text) in values {
            if claim.map_or(Ok(false), |it| self.is_one_property(it, predicate))? {
                parts.insert(0, text);
            } else {
                parts.push(format!("{}: {text}", self.plain_words(predicate)?));
            }
        }
        if self.denials()?.has(statement)? {
            parts.insert(0, "withdrawn".to_owned());
        }
        Ok(parts)
    }

    /// The start of a node's first literal that has one of some roles, as plain text. Another value of its predicate
    /// takes its place if that is in a language that was asked for.
    pub(super) fn first_text(
        self,
        node: NodeId,
        has_role: impl Fn(Role) -> bool,
    ) -> Result<Option<String>> {
        let attributes = self.attributes(node)?;
        let Some(mut first) = attributes.iter().find(|it| has_role(it.role)) else {
            return Ok(None);
        };
        let mut literals = Literals::new(self.generation);
        if self.wanted.is_some() {
            let predicate = first.predicate;
            let mut best = usize::MAX;
            for other in attributes.iter().filter(|it| it.predicate == predicate) {
                if let Some(rank) = self.asked_rank(literals.read(other)?.0)
                    && rank < best
                {
                    (best, first) = (rank, other);
                }
            }
        }
        Ok(Some(one_line(&plain_start(literals.read(first)?.1))))
    }

    /// The best description of a thing, with the rank of its language.
    fn description(self, things: &[NodeId]) -> Result<Option<(usize, String)>> {
        let rank_of = |predicate| {
            self.schema
                .traits(predicate)
                .map(|it| it.description_rank())
        };
        let mut notes: Vec<(usize, Attribute)> = Vec::new();
        for &node in things {
            for attribute in self.attributes(node)? {
                if !attribute.role.is_naming() {
                    notes.extend(rank_of(attribute.predicate)?.map(|rank| (rank, attribute)));
                }
            }
            if !self.own_card(node)?.has_parts {
                continue;
            }
            // Some thesauri put each note on a node of its own.
            for edge in self
                .outgoing(node)?
                .into_iter()
                .take(MAX_LINKS_READ * MAX_FACTS)
            {
                if self.schema.is_structural(edge.to)?
                    && let Some(rank) = rank_of(edge.predicate)?
                {
                    let held = self.attributes(edge.to)?.into_iter();
                    notes.extend(
                        held.filter(|it| it.role == Role::Value)
                            .map(|it| (rank, it)),
                    );
                }
            }
        }
        notes.sort_unstable();
        let mut literals = Literals::new(self.generation);
        let mut best = None;
        for (_, attribute) in notes {
            let (tag, text) = literals.read(&attribute)?;
            let language = language_rank(tag, self.languages());
            if text.trim().contains(' ') && best.as_ref().is_none_or(|&(known, _)| language < known)
            {
                best = Some((language, plain_start(text)));
            }
            if matches!(best, Some((0, _))) {
                break;
            }
        }
        Ok(best)
    }

    /// A few links of a thing to others that have names, as in "creator: Ada · place: York".
    fn facts(self, things: &[NodeId]) -> Result<Option<String>> {
        for &node in things {
            let mut facts = Vec::new();
            let mut read = 0;
            for edge in self
                .outgoing(node)?
                .into_iter()
                .unique_by(|edge| edge.predicate)
            {
                if facts.len() == MAX_FACTS || read == MAX_LINKS_READ {
                    break;
                }
                let is_telling = matches!(self.role(&edge)?, Role::Broader | Role::Other);
                if is_telling && !self.schema.is_structural(edge.to)? {
                    read += 1;
                    if let Some(name) = self.own_name(edge.to)? {
                        facts.push(format!("{}: {name}", self.plain_words(edge.predicate)?));
                    }
                }
            }
            if !facts.is_empty() {
                return Ok(Some(facts.join(" · ")));
            }
        }
        Ok(None)
    }
}

/// The start of a text without its markup, which is looked for only as far as the text can be shown.
fn plain_start(text: &str) -> String {
    without_markup(&text[..text.floor_char_boundary(20 * MAX_CHARACTERS)]).into_owned()
}

fn one_line(text: &str) -> String {
    shortened(&text.split_whitespace().join(" "), MAX_CHARACTERS)
}
