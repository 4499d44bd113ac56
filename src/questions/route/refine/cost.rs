//! What a witness costs beyond the prices that it shares with the answers of `ask`. The unit is that of
//! `ask`, and docs/internals/ask.md gives the reasons.

pub(super) use crate::questions::matches::cost::*;
use crate::questions::route::cost as join;
use crate::storage::schema::Card;

/// How many of these units make one of a plan's cost.
pub(super) const PLAN_UNIT: Cost = 10;

/// Each source after the first.
pub(super) const SOURCE: Cost = PLAN_UNIT * join::SOURCE;
/// Each source that only lends a link.
pub(super) const VIA: Cost = 40;
/// Some phrase of the witness is neither a whole name nor a qualifier. This counts once: people type whole
/// names, and a query that has one fragment is likely to have more.
pub(super) const FRAGMENTS: Cost = 600;
/// Each keyword in a description.
pub(super) const DESCRIBED_KEYWORD: Cost = 300;
/// Each keyword that matches only inexactly, beside the price of its form.
pub(super) const INEXACT: Cost = 600;
/// A link that no answer of `ask` would take unasked: one about the record, or to the type of a structural node.
pub(super) const EMPTY_LINK: Cost = 400;
/// About one in so many of a node's links is taken to be like the link that leads to it.
const LINKS_PER_SIBLING: usize = 4;

/// Returns the cost of an unnamed link, given which of its ends are structural. A way from one thing to
/// another costs what it does in `ask`, in either direction, scaled so that one link costs what it does in the join.
pub(super) fn of_link(is_structural: [bool; 2]) -> Cost {
    let to_end = |is_structural| {
        if is_structural {
            SHORT_STEP
        } else {
            UNNAMED_STEP
        }
    };
    is_structural.map(to_end).iter().sum::<Cost>() / 2 * PLAN_UNIT * join::LINK / UNNAMED_STEP
}

/// Returns the cost of a matched thing. It is less than in `ask`, as its source pays for being obscure too.
pub(super) fn of_matched_thing(card: &Card) -> Cost {
    of_thing(card) * 7 / 10
}

/// Returns the cost of passing through a node that has so many links.
pub(super) fn of_passing(links: usize) -> Cost {
    fan(links / LINKS_PER_SIBLING)
}

/// Turns a cost into the unit of a plan's.
pub(super) fn in_plan_units(cost: Cost) -> u32 {
    (cost + PLAN_UNIT / 2) / PLAN_UNIT
}
