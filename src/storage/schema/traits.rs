//! The facts about a class or predicate that inner loops need, packed into numbers.

use super::hierarchy::MAX_ANCESTORS;
use crate::base::ids::SchemaId;
use crate::language::lexicon::{Lexicon, Role};

/// The role, the kinds and the flags of a class or predicate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Traits(pub(super) u32);

impl Traits {
    /// `iri` is the term's, by which the lexicon gives the other traits.
    pub(super) fn new(
        role: Role,
        kinds: u8,
        is_inverse: bool,
        iri: &str,
        lexicon: &Lexicon,
    ) -> Self {
        let description = lexicon.description_rank(iri).map_or(0, |it| it as u32 + 1);
        let flags = u32::from(is_inverse) | u32::from(lexicon.is_structural(iri)) << 1;
        Self(role as u32 | u32::from(kinds) << 8 | flags << 16 | description << 24)
    }

    #[inline]
    pub(crate) fn role(self) -> Role {
        Role::numbered(self.0 & 0xff)
    }

    /// The set of [kinds](crate::language::lexicon::Kind) that a class's members, or a predicate's objects, are.
    pub(crate) fn kinds(self) -> u8 {
        (self.0 >> 8) as u8
    }

    /// Whether a predicate's name describes its subject, as `isPartOf` does.
    pub(crate) fn is_inverse(self) -> bool {
        self.0 >> 16 & 1 == 1
    }

    /// How well a predicate describes a thing, where lower is better, or `None` if it does not.
    pub(crate) fn description_rank(self) -> Option<usize> {
        ((self.0 >> 24) as usize).checked_sub(1)
    }

    /// Whether a class's members only hold a structure together.
    pub(super) fn is_structural(self) -> bool {
        self.0 >> 17 & 1 == 1
    }
}

/// A class, with all that a card takes from it.
#[derive(Clone, Copy)]
pub(crate) struct Class {
    pub(super) id: SchemaId,
    pub(super) traits: Traits,
    /// See [`class_rank`].
    pub(super) rank: u32,
}

/// How well a class says what its members are, where lower is better. One with a label comes first, then
/// the one with the most ancestors, and then the one that the fewest sources use.
pub(super) fn class_rank(has_label: bool, ancestors: usize, sources: usize) -> u32 {
    const SOURCE_BITS: u32 = 24;
    let shallowness = (MAX_ANCESTORS - ancestors) as u32;
    let sources = sources.min((1 << SOURCE_BITS) - 1) as u32;
    u32::from(!has_label) << 31 | shallowness << SOURCE_BITS | sources
}

/// Looks a number up in pairs that ascend by their first, and returns the second.
#[inline]
pub(super) fn paired_with(pairs: &[u32], first: u32) -> Option<u32> {
    let (pairs, _) = pairs.as_chunks::<2>();
    let found = pairs.binary_search_by_key(&first, |pair| pair[0]);
    found.ok().map(|index| pairs[index][1])
}
