//! Joins two trees that meet.

use std::rc::Rc;

use crate::questions::ask::context::Context;
use crate::questions::ask::cost;
use crate::questions::ask::tree::{Growth, Leg, State, Tree, first_head, mix};
use crate::questions::matches::ends;

impl Context<'_> {
    /// Joins two trees at their common tip, if they share no word and no other node, and a verb has its ends on the right sides.
    pub(in crate::questions::ask) fn join(&self, one: &Rc<Tree>, other: &Rc<Tree>) -> Option<Tree> {
        if one.state.words & other.state.words != 0 {
            return None;
        }
        let mut overlaps = false;
        one.visit(&mut |part| {
            overlaps |= part.state.tip != one.state.tip && other.contains(part.state.tip)
        });
        if overlaps {
            return None;
        }
        // The tree with the earlier words goes first, so that the order of the arguments is of no weight.
        let is_in_order = ends(one.state.words).0 < ends(other.state.words).0;
        let (first, second) = if is_in_order {
            (one, other)
        } else {
            (other, one)
        };
        let a = first.state;
        let b = second.state;
        if let (Some(before), Some(after)) = (a.leg, b.leg)
            && (before.is_verb && after.is_outgoing || after.is_verb && !before.is_outgoing)
        {
            return None;
        }
        let leg = a.leg.into_iter().chain(b.leg).max_by_key(|it| it.is_named);
        let leg = leg.map(|leg| Leg {
            is_verb: false,
            ..leg
        });
        Some(Tree {
            state: State {
                tip: a.tip,
                words: a.words | b.words,
                head: first_head(a.head, b.head),
                naming: a.naming.max(b.naming),
                leg,
                unnamed_legs: a.unnamed_legs.max(b.unnamed_legs),
                is_explained: true,
                is_concept: false,
                can_grow: (a.can_grow || b.can_grow) && first.is_precise && second.is_precise,
            },
            growth: Growth::Join(Rc::clone(first), Rc::clone(second)),
            cost: first.cost + second.cost + cost::JOIN,
            doubt: first.doubt + second.doubt,
            deferred: first.deferred.min(second.deferred),
            text_words: first.text_words | second.text_words,
            is_plural: false,
            // A concept that classifies a structural node does not own it.
            thing: if a.is_concept {
                second.thing
            } else {
                first.thing
            },
            kinds: first.kinds | second.kinds,
            identity_links: 0,
            list_links: first.list_links.saturating_add(second.list_links),
            is_precise: first.is_precise && second.is_precise,
            links: first.links + second.links,
            matches: first.matches + second.matches,
            fingerprint: mix(first.fingerprint, second.fingerprint),
        })
    }
}
