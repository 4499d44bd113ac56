//! Works out the card of one node.

use super::card::{Card, StoredCard, ThingId};
use super::facts::{Fact, Object, Rules};
use super::row::{Row, rounded};
use crate::base::error::Result;
use crate::base::ids::{NodeId, ResourceId, SourceId};
use crate::language::lexicon::Role;

/// A node with more links than this is well known whatever they are, so they are not weighed.
const MAX_WEIGHED_LINKS: usize = 600;

impl Rules<'_> {
    pub(crate) fn card(&self, node: NodeId) -> Result<Card> {
        let elements = self.elements(node)?;
        Ok(self.make(node, &elements, &self.facts(&elements)?)?.card)
    }

    /// The card of a node as it is stored. If the node has identity links, it is a thing of its own so far.
    pub(crate) fn row(&self, node: NodeId) -> Result<Row> {
        let elements = self.elements(node)?;
        let facts = self.facts(&elements)?;
        let stored = self.make(node, &elements, &facts)?;
        let mut row = Row::new(&stored);
        if !stored.card.is_structural && !self.identified_with(node, &elements, &facts)?.is_empty()
        {
            row.set_thing(ThingId(node.0));
        }
        Ok(row)
    }

    fn make(
        &self,
        node: NodeId,
        elements: &[(SourceId, ResourceId)],
        facts: &[Fact],
    ) -> Result<StoredCard> {
        let is_structural = self.sources.is_structural(node)?;
        let names = self.names(facts, is_structural)?;
        let describes = |it: &Fact| matches!(it.object, Object::Literal(_) | Object::Linked(_));
        let mut card = Card {
            name: self.best_name(&names.all)?,
            is_structural,
            is_deprecated: self.is_marked_as_deprecated(facts)?,
            is_described: facts.iter().any(describes),
            ..Card::default()
        };
        if is_structural {
            card.owner = self.owner(elements)?;
        }
        self.add_class(&mut card, node, facts)?;
        let further_sources = elements.len().saturating_sub(1);
        self.add_links(&mut card, self.links(node)? + 2 * further_sources, facts)?;
        // Several owners are ranked by their links in every source.
        let has_ranked_owners = card.owner.is_some_and(|owner| !owner.is_only);
        Ok(StoredCard {
            card,
            is_self_contained: !names.has_shared_label && !has_ranked_owners,
        })
    }

    fn add_class(&self, card: &mut Card, node: NodeId, facts: &[Fact]) -> Result<()> {
        let mut best = None;
        for fact in facts {
            if let Some(class) = self.class(fact)? {
                let is_in_first = self.graph.numbering.range(fact.source).contains(&node.0);
                card.has_further_classes |= best.is_some() || !is_in_first;
                let ranked = (class.rank, class.id);
                best = Some(best.map_or(ranked, |known| ranked.min(known)));
            }
        }
        card.class = best.map(|(_, id)| id);
        Ok(())
    }

    /// Sets the prominence, and whether the node has parts. A link to the node shows that it is known, and so
    /// does each further source that has it. Its own links mostly show how its source is modelled.
    fn add_links(&self, card: &mut Card, links: usize, facts: &[Fact]) -> Result<()> {
        let mut quarters = 4 * links;
        for fact in facts {
            if matches!(fact.object, Object::Linked(_)) {
                let is_to_part = self.part(fact)?.is_some();
                card.has_parts |= is_to_part;
                quarters = match fact.role {
                    Role::Identity => quarters + 8,
                    Role::Narrower => quarters,
                    Role::Administrative => quarters.saturating_sub(4),
                    _ if is_to_part => quarters.saturating_sub(4),
                    _ => quarters.saturating_sub(3),
                };
            }
        }
        let is_weighed = links <= MAX_WEIGHED_LINKS;
        let weighed = if is_weighed { quarters / 4 } else { links };
        card.prominence = rounded(u32::try_from(weighed).unwrap_or(u32::MAX));
        Ok(())
    }

    fn is_marked_as_deprecated(&self, facts: &[Fact]) -> Result<bool> {
        for fact in facts.iter().filter(|it| it.role == Role::Deprecated) {
            // These are the two ways to write a true `xsd:boolean`.
            let is_true = |_: &str, text: &str| matches!(text, "true" | "1");
            if let Object::Literal(literal) = fact.object
                && self.with_literal(fact.source, literal, is_true)?
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
