//! Reads the card of a node, and says how well known it is and whether it is out of use.
//!
//! The stored card is that of all sources. Where it does not hold for the scope, the rules that made it are
//! applied to the sources in scope.

use super::NodeReader;
use crate::base::error::Result;
use crate::base::ids::{ElementId, NodeId, ResourceId, SourceId};
use crate::language::lexicon::Role;
use crate::storage::graph::Scope;
use crate::storage::schema::{Card, Class, Rules, Sources};
use crate::storage::shard::Shard;

impl Sources for NodeReader<'_> {
    fn shard(&self, source: SourceId) -> Result<&Shard> {
        Ok(self.generation.shard(source)?)
    }

    fn roles(&self, source: SourceId) -> Result<&[u32]> {
        self.schema.roles_of(source)
    }

    fn identities(&self, source: SourceId) -> Result<&[u32]> {
        self.schema.identities_of(source)
    }

    fn class(&self, source: SourceId, type_id: ResourceId) -> Result<Option<Class>> {
        let class = self.schema.class(source, type_id)?;
        class.map(|id| self.schema.for_card(id)).transpose()
    }

    fn is_structural(&self, node: NodeId) -> Result<bool> {
        self.schema.is_structural(node)
    }
}

impl NodeReader<'_> {
    #[inline]
    pub(super) fn rules(&self) -> Rules<'_> {
        let generation = self.generation;
        Rules::new(self, &generation.graph, self.scope, generation.languages())
    }

    /// What the sources in scope say of a node. A label or an identifier is out of use if its only owner is.
    #[inline]
    pub(crate) fn card(self, node: NodeId) -> Result<Card> {
        let mut card = self.own_card(node)?;
        if let Some(owner) = card.owner
            && owner.is_only
            && owner.role <= Role::Identifier
        {
            card.is_deprecated |= self.own_card(owner.node)?.is_deprecated;
        }
        Ok(card)
    }

    /// The card of a node, without what it takes from its owner's.
    #[inline]
    pub(super) fn own_card(self, node: NodeId) -> Result<Card> {
        match self.stored_card(node)? {
            Some(card) => Ok(card),
            None => self.rules().card(node),
        }
    }

    /// The stored card of a node, if it holds for the scope.
    #[inline]
    pub(super) fn stored_card(self, node: NodeId) -> Result<Option<Card>> {
        let stored = self.schema.cards.row(node)?.stored();
        if matches!(self.scope, Scope::All) {
            return Ok(Some(stored.card));
        }
        let graph = &self.generation.graph;
        let is_left_out = |element| !self.scope.has(graph.numbering.source(element));
        let first = ElementId(node.0);
        let holds = stored.is_self_contained
            && !is_left_out(first)
            && !graph.has_twin(first, is_left_out)?;
        Ok(holds.then_some(stored.card))
    }
}
