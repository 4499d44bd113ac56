//! A card as five numbers, which is how a build holds it before the table is packed.

use super::card::{Card, NameLiteral, Owner, StoredCard, ThingId};
use crate::base::ids::{NodeId, SchemaId, SourceId, TermId};
use crate::language::lexicon::Role;

/// A prominence keeps this many significant bits. It is only compared, or its logarithm taken.
const SIGNIFICANT_BITS: u32 = 5;

const DEPRECATED: u32 = 1;
const DESCRIBED: u32 = 1 << 1;
const HAS_PARTS: u32 = 1 << 2;
const FURTHER_CLASSES: u32 = 1 << 3;
const SELF_CONTAINED: u32 = 1 << 4;
const TIE_SHIFT: u32 = 5;
const TIE_MASK: u32 = 0x1f << TIE_SHIFT;
const PROMINENCE_SHIFT: u32 = 10;

/// How a node is tied to others. A structural node has an owner and any other a thing, so the two share a field.
#[derive(Clone, Copy)]
pub(super) enum Tie {
    /// It has no identity link, and so is a thing of its own in every scope.
    None,
    /// It has identity links, and is a node of this thing.
    In(ThingId),
    /// It is the first node of a thing that has one more.
    Before(NodeId),
    /// It is the first node of a larger thing, whose nodes are listed at this offset.
    Listed(u32),
    Structural(Option<Owner>),
}

/// The card of one node. The default is that of an id which is no node.
#[derive(Clone, Copy, Default)]
pub(crate) struct Row {
    /// The source of the name plus one, or 0 if there is no name.
    pub(super) source: u32,
    pub(super) literal: u32,
    /// The class plus one, or 0.
    pub(super) class: u32,
    /// The number that the tie holds.
    pub(super) other: u32,
    /// The flags, the kind of tie and the prominence.
    pub(super) bits: u32,
}

impl Row {
    pub(super) fn new(stored: &StoredCard) -> Self {
        let card = &stored.card;
        let flags = [
            (card.is_deprecated, DEPRECATED),
            (card.is_described, DESCRIBED),
            (card.has_parts, HAS_PARTS),
            (card.has_further_classes, FURTHER_CLASSES),
            (stored.is_self_contained, SELF_CONTAINED),
        ];
        let flags: u32 = flags
            .iter()
            .map(|&(is_set, bit)| bit * u32::from(is_set))
            .sum();
        let mut row = Self {
            source: card.name.map_or(0, |name| name.source.0 + 1),
            literal: card.name.map_or(0, |name| name.literal.0),
            class: card.class.map_or(0, |class| class.0 + 1),
            other: 0,
            bits: flags | encode(card.prominence) << PROMINENCE_SHIFT,
        };
        if card.is_structural {
            row.set_tie(Tie::Structural(card.owner));
        }
        row
    }

    #[inline]
    pub(crate) fn stored(self) -> StoredCard {
        let has = |flag| self.bits & flag != 0;
        let (is_structural, owner) = match self.tie() {
            Tie::Structural(owner) => (true, owner),
            _ => (false, None),
        };
        let card = Card {
            name: self.source.checked_sub(1).map(|source| NameLiteral {
                source: SourceId(source),
                literal: TermId(self.literal),
            }),
            class: self.class.checked_sub(1).map(SchemaId),
            has_further_classes: has(FURTHER_CLASSES),
            prominence: decode(self.bits >> PROMINENCE_SHIFT),
            owner,
            is_structural,
            is_deprecated: has(DEPRECATED),
            is_described: has(DESCRIBED),
            has_parts: has(HAS_PARTS),
        };
        StoredCard {
            card,
            is_self_contained: has(SELF_CONTAINED),
        }
    }

    #[inline]
    pub(super) fn tie(self) -> Tie {
        match (self.bits & TIE_MASK) >> TIE_SHIFT {
            0 => Tie::None,
            1 => Tie::In(ThingId(self.other)),
            2 => Tie::Before(NodeId(self.other)),
            3 => Tie::Listed(self.other),
            4 | 5 => Tie::Structural(None),
            code => Tie::Structural(Some(Owner {
                node: NodeId(self.other),
                role: Role::numbered((code - 6) / 2),
                is_only: code % 2 == 1,
            })),
        }
    }

    pub(super) fn set_tie(&mut self, tie: Tie) {
        let (code, other) = match tie {
            Tie::None => (0, 0),
            Tie::In(thing) => (1, thing.0),
            Tie::Before(node) => (2, node.0),
            Tie::Listed(offset) => (3, offset),
            Tie::Structural(None) => (4, 0),
            Tie::Structural(Some(it)) => {
                (6 + 2 * it.role as u32 + u32::from(it.is_only), it.node.0)
            }
        };
        self.bits = self.bits & !TIE_MASK | code << TIE_SHIFT;
        self.other = other;
    }

    /// Whether the node has an identity link in any source, believed or not.
    #[inline]
    pub(crate) fn has_identity_links(self) -> bool {
        !matches!(self.tie(), Tie::None | Tie::Structural(_))
    }

    /// The thing of the node whose row this is.
    #[inline]
    pub(crate) fn thing(self, node: NodeId) -> ThingId {
        match self.tie() {
            Tie::In(thing) => thing,
            _ => ThingId(node.0),
        }
    }

    pub(crate) fn set_thing(&mut self, thing: ThingId) {
        self.set_tie(Tie::In(thing));
    }

    /// The same row for a generation that numbers its sources and classes otherwise, and has yet to list the
    /// nodes of its things.
    #[inline]
    pub(crate) fn renumbered(
        mut self,
        node: NodeId,
        source: impl Fn(SourceId) -> Option<SourceId>,
        class: impl Fn(SchemaId) -> Option<SchemaId>,
    ) -> Self {
        let source = self.source.checked_sub(1).map(SourceId).and_then(source);
        let class = self.class.checked_sub(1).map(SchemaId).and_then(class);
        self.source = source.map_or(0, |source| source.0 + 1);
        self.class = class.map_or(0, |class| class.0 + 1);
        if self.has_identity_links() {
            self.set_thing(self.thing(node));
        }
        self
    }
}

/// The greatest prominence that can be stored and is not above `links`.
pub(super) fn rounded(links: u32) -> u32 {
    decode(encode(links))
}

fn encode(prominence: u32) -> u32 {
    let shift = (u32::BITS - prominence.leading_zeros()).saturating_sub(SIGNIFICANT_BITS);
    (shift << (SIGNIFICANT_BITS - 1)) + (prominence >> shift)
}

#[inline]
fn decode(code: u32) -> u32 {
    let shift = (code >> (SIGNIFICANT_BITS - 1)).saturating_sub(1);
    (code - (shift << (SIGNIFICANT_BITS - 1))).wrapping_shl(shift)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_prominence_keeps_its_first_five_bits() {
        for links in (0..5000).chain([1 << 20, u32::MAX]) {
            let dropped = (32 - u32::leading_zeros(links)).saturating_sub(5);
            assert_eq!(rounded(links), links >> dropped << dropped);
        }
    }
}
