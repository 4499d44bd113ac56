//! Says where a name stands in the lists of its words: by its length, and then by how likely it is to be meant.

use crate::base::error::Result;
use crate::base::ids::ElementId;
use crate::language::lexicon::Role;
use crate::storage::graph::Graph;
use crate::storage::schema::GlobalSchema;

/// Names of this many words or more count as equally long.
pub(crate) const LENGTHS: usize = 8;

// A rank counts steps of a quarter of a bit.
/// The steps of a thing without links. Each doubling of its links takes off two.
const UNKNOWN: u8 = 24;
const ALIAS: u8 = 4;
const FOREIGN_LANGUAGE: u8 = 6;

/// How unlikely a name is to be meant, in steps of a quarter of a bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Rank(pub u8);

impl Rank {
    pub(super) const BITS: u32 = 5;
    /// The last rank of a thing's name. Identifiers, and texts that name no thing, come after it.
    pub(crate) const LAST_NAME: Self = Self(27);
    pub(crate) const LAST: Self = Self((1 << Self::BITS) - 1);
}

/// All that the ranks of an element's names take from other elements, and so from other sources. A refresh
/// stores the names anew if it has changed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Standing(pub u8);

impl Standing {
    /// The element is a label or an appellation, and has the steps of the thing that it names.
    const LABEL: u8 = 1 << Rank::BITS;
    /// The element is structural and names no one thing. It has the steps of its owner.
    const PART: u8 = 2 << Rank::BITS;

    pub(super) fn of(element: ElementId, graph: &Graph, schema: &GlobalSchema) -> Result<Self> {
        let card_of = |node| schema.cards.row(node).map(|row| row.stored().card);
        let card = card_of(graph.node(element)?)?;
        Ok(Self(match card.named() {
            Some(thing) => {
                let alias = ALIAS * u8::from(thing.role == Role::Alias);
                (steps(card_of(thing.node)?.prominence) + alias) | Self::LABEL
            }
            None if card.is_structural => {
                let owner = card.owner.map_or(Ok(card), |it| card_of(it.node))?;
                steps(owner.prominence) | Self::PART
            }
            None => steps(card.prominence),
        }))
    }

    pub(super) fn rank(self, role: Role, is_foreign: bool) -> Rank {
        let steps = self.0 & Rank::LAST.0;
        let is_name = self.0 & Self::PART == 0
            && (role.is_naming() || (role == Role::Value && self.0 & Self::LABEL != 0));
        if !is_name {
            return Rank(Rank::LAST_NAME.0 + 1 + steps.saturating_sub(12) / 4).min(Rank::LAST);
        }
        let doubt = ALIAS * u8::from(role == Role::Alias) + FOREIGN_LANGUAGE * u8::from(is_foreign);
        Rank(steps + doubt).min(Rank::LAST_NAME)
    }
}

/// The steps of a thing that is as well known as so many links make it.
fn steps(links: u32) -> u8 {
    let half_doublings = u64::from(links.saturating_add(1)).pow(2).ilog2();
    UNKNOWN.saturating_sub(half_doublings as u8)
}

/// An entry of a word's list. It stands for the names of one element that have the word, and that have one
/// length and one rank. Entries sort by length, then by rank, and then by element.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Entry(u64);

impl Entry {
    /// `length` is from 1 to [`LENGTHS`].
    pub(super) fn new(length: usize, rank: Rank, element: ElementId) -> Self {
        Self::with_head((length as u8 - 1) << Rank::BITS | rank.0, element)
    }

    pub(super) fn with_head(head: u8, element: ElementId) -> Self {
        Self(u64::from(head) << u32::BITS | u64::from(element.0))
    }

    /// The length and the rank in one byte.
    pub(super) fn head(self) -> u8 {
        (self.0 >> u32::BITS) as u8
    }

    pub(super) fn length(self) -> usize {
        usize::from(self.head() >> Rank::BITS) + 1
    }

    pub(super) fn rank(self) -> Rank {
        Rank(self.head() & Rank::LAST.0)
    }

    pub(super) fn element(self) -> ElementId {
        ElementId(self.0 as u32)
    }
}
