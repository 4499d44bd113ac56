//! Reads the idioms by which publishers say more than one triple can, such as a name in parts or a withdrawn statement.
//!
//! The lexicon lists the terms of each, under `[idioms]`.

use itertools::Itertools;
use smallvec::SmallVec;

use super::names::TaggedName;
use super::{Attribute, Edge, Literals, NodeReader};
use crate::base::error::Result;
use crate::base::ids::{NodeId, SchemaId};
use crate::language::lexicon::{Idiom, Role};
use crate::storage::schema::Card;
use crate::storage::shard::language_rank;

/// So many labels of a node are looked at for its primary one, and so many classes above it for a wanted one.
const MAX_LABELS: usize = 32;
const MAX_CLASSES: usize = 256;

pub(crate) type Terms = SmallVec<[SchemaId; 4]>;

/// Tells the structural nodes that state nothing: a statement that is withdrawn, and a restriction that is negated.
pub(crate) struct Denials<'a> {
    nodes: NodeReader<'a>,
    pub ranks: Terms,
    pub negations: Terms,
    pub max_counts: Terms,
}

impl<'a> NodeReader<'a> {
    /// The predicates of an idiom that some source uses.
    pub(crate) fn terms_of(self, idiom: Idiom) -> Result<Terms> {
        let mut terms = Terms::new();
        for iri in self.generation.lexicon()?.idiom(idiom) {
            if let Some(term) = self.schema.find(iri)? {
                terms.push(term);
                terms.extend(self.schema.stand_ins(term)?);
            }
        }
        Ok(terms)
    }

    /// The nodes that a node links to by the predicates of an idiom.
    pub(super) fn linked_by(self, node: NodeId, idiom: Idiom) -> Result<Vec<NodeId>> {
        let terms = self.terms_of(idiom)?;
        if terms.is_empty() {
            return Ok(Vec::new());
        }
        let links = self.outgoing(node)?.into_iter();
        Ok(links
            .filter(|it| terms.contains(&it.predicate) && it.to != node)
            .map(|it| it.to)
            .unique()
            .collect())
    }

    /// The text of one of some attributes whose predicate is of an idiom: of the first such predicate, in the best language.
    pub(super) fn text_by(self, attributes: &[Attribute], idiom: Idiom) -> Result<Option<String>> {
        let mut literals = Literals::new(self.generation);
        for term in self.terms_of(idiom)? {
            let mut texts = Vec::new();
            for attribute in attributes.iter().filter(|it| it.predicate == term) {
                let (tag, text) = literals.read(attribute)?;
                texts.push((language_rank(tag, self.languages()), text.trim().to_owned()));
            }
            if let Some((_, text)) = texts
                .into_iter()
                .filter(|it| !it.1.is_empty())
                .min_by_key(|it| it.0)
            {
                return Ok(Some(text));
            }
        }
        Ok(None)
    }

    /// A better name than the one on a node's card: a quantity with its unit, both parts of a name, or a primary title.
    pub(super) fn idiomatic_name(
        self,
        node: NodeId,
        card: &Card,
        plain: &str,
    ) -> Result<Option<String>> {
        let attributes = self.attributes(node)?;
        if attributes.iter().any(|it| it.role <= Role::Name) {
            return Ok(None);
        }
        if card.is_structural {
            return self.with_unit(node, plain);
        }
        let primary = card
            .has_parts
            .then(|| self.primary_name(node))
            .transpose()?
            .flatten();
        primary.map_or_else(|| self.joined_name(&attributes), |name| Ok(Some(name)))
    }

    /// A node's value with its unit, if the value is a number and has one.
    pub(super) fn with_unit(self, node: NodeId, value: &str) -> Result<Option<String>> {
        if value.parse::<f64>().is_err() {
            return Ok(None);
        }
        Ok(self.unit(node)?.map(|unit| format!("{value} {unit}")))
    }

    fn unit(self, node: NodeId) -> Result<Option<String>> {
        if let Some(unit) = self.text_by(&self.attributes(node)?, Idiom::Unit)? {
            return Ok(Some(unit));
        }
        let Some(&unit) = self.linked_by(node, Idiom::Unit)?.first() else {
            return Ok(None);
        };
        Ok(self.tagged_name(unit)?.map(|name| name.text))
    }

    /// A given name and a family name as one, if some attributes have both.
    pub(crate) fn joined_name(self, attributes: &[Attribute]) -> Result<Option<String>> {
        if attributes.len() < 2 {
            return Ok(None);
        }
        let Some(given) = self.text_by(attributes, Idiom::GivenName)? else {
            return Ok(None);
        };
        Ok(self
            .text_by(attributes, Idiom::FamilyName)?
            .map(|family| format!("{given} {family}")))
    }

    /// The text of the label that is marked as primary, if a node has several.
    fn primary_name(self, node: NodeId) -> Result<Option<String>> {
        let mut labels = Vec::new();
        for link in self.outgoing(node)? {
            if self.role(&link)?.is_naming() && self.schema.is_structural(link.to)? {
                labels.push(link.to);
            }
        }
        let mut names = Vec::new();
        for &label in labels.iter().take(MAX_LABELS).filter(|_| labels.len() > 1) {
            if self.links_to_one_of(label, Idiom::PrimaryName, |_| true)? {
                names.extend(self.tagged_name(label)?);
            }
        }
        if names.is_empty() {
            return Ok(None);
        }
        let best = names
            .into_iter()
            .min_by_key(|name| language_rank(name.tag, self.languages()));
        // A primary label does not take the place of one in a language that was asked for.
        let rank_of = |name: &TaggedName<'_>| self.asked_rank(name.tag).unwrap_or(usize::MAX);
        let plain = self.tagged_name(node)?;
        let best = best.filter(|best| plain.is_none_or(|plain| rank_of(best) <= rank_of(&plain)));
        Ok(best.map(|name| name.text))
    }

    /// Whether a node links to one of the IRIs of an idiom, by a predicate that is `wanted`.
    fn links_to_one_of(
        self,
        node: NodeId,
        idiom: Idiom,
        wanted: impl Fn(SchemaId) -> bool,
    ) -> Result<bool> {
        let iris = self.generation.lexicon()?.idiom(idiom);
        for link in self.outgoing(node)? {
            if wanted(link.predicate) && iris.contains(&self.label(link.to)?) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The terms that have taken the place of a node. OBO ontologies may give one as a text, such as "GO:0008150".
    pub(crate) fn successors(self, node: NodeId) -> Result<Vec<NodeId>> {
        let mut successors = self.linked_by(node, Idiom::ReplacedBy)?;
        if successors.is_empty()
            && self.own_card(node)?.is_deprecated
            && let Some(text) = self.text_by(&self.attributes(node)?, Idiom::ReplacedBy)?
            && text.contains(':')
        {
            successors.extend(self.identified(&text)?.first().filter(|&&it| it != node));
        }
        Ok(successors)
    }

    /// Whether a node is an instance of one of some classes that are nodes themselves, as in a Wikibase. Returns `None` if it
    /// has no such class.
    pub(crate) fn is_instance(self, node: NodeId, wanted: &[NodeId]) -> Result<Option<bool>> {
        let mut classes = self.linked_by(node, Idiom::InstanceOf)?;
        let mut next = 0;
        while let Some(&class) = classes.get(next).filter(|_| next < MAX_CLASSES) {
            if wanted.contains(&class) {
                return Ok(Some(true));
            }
            for above in self.linked_by(class, Idiom::SubclassOf)? {
                if !classes.contains(&above) {
                    classes.push(above);
                }
            }
            next += 1;
        }
        Ok((!classes.is_empty()).then_some(false))
    }

    pub(crate) fn denials(self) -> Result<Denials<'a>> {
        Ok(Denials {
            nodes: self,
            ranks: self.terms_of(Idiom::Rank)?,
            negations: self.terms_of(Idiom::Negation)?,
            max_counts: self.terms_of(Idiom::MaxCount)?,
        })
    }
}

impl Denials<'_> {
    /// Whether a node has a rank.
    pub(super) fn is_statement(&self, node: NodeId) -> Result<bool> {
        let is_rank = |link: &Edge| self.ranks.contains(&link.predicate);
        Ok(!self.ranks.is_empty() && self.nodes.outgoing(node)?.iter().any(is_rank))
    }

    pub(crate) fn has(&self, node: NodeId) -> Result<bool> {
        let nodes = self.nodes;
        let is_unused =
            self.ranks.is_empty() && self.negations.is_empty() && self.max_counts.is_empty();
        if is_unused || !nodes.schema.is_structural(node)? {
            return Ok(false);
        }
        let mut has_rank = false;
        for (source, element) in nodes.elements(node)? {
            let shard = nodes.generation.shard(source)?;
            for statement in shard.statements_of(element)? {
                let predicate = nodes.schema.predicate(source, statement.predicate)?;
                let is_count = self.max_counts.contains(&predicate)
                    && shard.as_resource(statement.object).is_none();
                if self.negations.contains(&predicate)
                    || is_count
                        && shard.literal_reader().text(statement.object)?.1.parse() == Ok(0.0)
                {
                    return Ok(true);
                }
                has_rank |= self.ranks.contains(&predicate);
            }
        }
        Ok(has_rank
            && nodes.links_to_one_of(node, Idiom::Withdrawn, |it| self.ranks.contains(&it))?)
    }
}
