//! What the parts of a witness cost once its texts and links have been read. The unit is that of
//! the join's costs, and docs/internals/routing.md gives the reasons.

use crate::language::text::Grade;
pub(super) use crate::questions::route::cost::SOURCE;
use crate::questions::route::cost::log2_times_4;

/// Each phrase. So one name is cheaper than its words apart.
pub(super) const PHRASE: u32 = 14;
/// The text is a further name or an identifier.
pub(super) const ALIAS: u32 = 10;
/// The text is the node's own local name.
pub(super) const LOCAL_NAME: u32 = 16;
/// The text is the local name of one of the node's types.
pub(super) const TYPE: u32 = 40;
/// The text is no name of any kind.
pub(super) const DESCRIPTION: u32 = 35;
/// Each keyword in such a text.
pub(super) const DESCRIBED_KEYWORD: u32 = 30;
/// Some phrase of the witness is neither a whole name nor a qualifier. This counts once: people type
/// whole names, and a query that has one fragment is likely to have more.
pub(super) const FRAGMENTS: u32 = 56;
/// This much is taken off a qualifier, which is one keyword in a type or description of a thing that
/// another phrase names in full.
pub(super) const QUALIFIER_DISCOUNT: u32 = 20;
/// Each keyword that matches only inexactly.
pub(super) const INEXACT: u32 = 90;
/// Each keyword that stands before the one that was typed before it.
pub(super) const OUT_OF_ORDER: u32 = 4;
/// Each doubling of the words of a name that were not typed.
const SPARE_IN_NAME: u32 = 8;
/// Each doubling of the words that stand between the keywords of a phrase.
const GAP: u32 = 4;
pub(super) const DEPRECATED: u32 = 30;

/// Each doubling of a thing's links takes this off its cost, up to [`WELL_LINKED`] doublings.
const LINK_DOUBLING: u32 = 2;
const WELL_LINKED: u32 = 10;

/// A link between two things.
pub(super) const LINK: u32 = 16;
/// A link to or from a structural node. Two of them make one relation.
pub(super) const STRUCTURAL_LINK: u32 = 8;
/// A link between two nodes that are one thing.
pub(super) const IDENTITY_LINK: u32 = 8;
/// A link from a matched label to the thing that it belongs to.
pub(super) const OWNER_LINK: u32 = 2;
/// A link that says nothing of things: one about the record, or to the type of a structural node.
pub(super) const EMPTY_LINK: u32 = 40;
/// Each doubling beyond 4 of the links of a node that the witness passes through.
const HUB_DOUBLING: u32 = 3;
/// Each source that only lends a link.
pub(super) const VIA: u32 = 4;

/// Returns the cost of the words of a name that were not typed, which are counted in quarters.
pub(super) fn of_spare_words(quarters: usize) -> u32 {
    SPARE_IN_NAME * (log2_times_4(quarters as u64 + 4) - 8) / 4
}

/// Returns the cost of the words that stand between the keywords of a phrase.
pub(super) fn of_gap(words: usize) -> u32 {
    GAP * log2_times_4(words as u64 + 1) / 4
}

/// Guesses the cost of a text from its grade, before it is read. A text that KS does not take for a
/// name may prove to be an alias, so the guess for it lies between the two.
pub(super) fn of_unread_text(grade: Grade, keywords: usize) -> u32 {
    const TYPICAL_NAME_WORDS: [usize; 4] = [1, 2, 3, 6];
    match TYPICAL_NAME_WORDS.get(grade.index()) {
        Some(words) => of_spare_words(4 * words.saturating_sub(keywords)),
        None if grade <= Grade::TEXT => DESCRIPTION,
        None if grade == Grade::default().inexact() => INEXACT,
        None => INEXACT + DESCRIPTION,
    }
}

/// Returns the cost of a matched thing that has so many links. People mostly mean what is well
/// known.
pub(super) fn of_thing(links: usize) -> u32 {
    LINK_DOUBLING * (4 * WELL_LINKED).saturating_sub(log2_times_4(links as u64 + 1)) / 4
}

/// Returns the cost of passing through a node that has so many links.
pub(super) fn of_passing(links: usize) -> u32 {
    HUB_DOUBLING * log2_times_4(links as u64).saturating_sub(8) / 4
}
