//! Moves the tip of a tree along a link, and prices the move.

use std::rc::Rc;

use super::link::{Link, upward_role};
use crate::base::error::Result;
use crate::language::lexicon::{Kind, Role};
use crate::questions::ask::context::Context;
use crate::questions::ask::cost::{self, Cost};
use crate::questions::ask::tree::{Growth, Head, Leg, Naming, Tree, first_head, mix};
use crate::read::generation::Edge;

/// No match is more than this many unnamed legs from the tip.
const MAX_UNNAMED_LEGS: u8 = 2;

/// A longer chain of identity links is too likely to have a wrong one.
const MAX_IDENTITY_LINKS: u8 = 2;

/// A tree follows lists for at most this many cells.
const MAX_LIST_LINKS: u8 = 200;

impl Context<'_> {
    /// Moves the tip along a link. `is_named` says that words for the link are about to be added.
    pub(super) fn moved(
        &mut self,
        tree: &Rc<Tree>,
        link: &Link,
        is_named: bool,
        max_cost: Cost,
    ) -> Result<Option<Tree>> {
        let moved = self.priced_move(tree, link, is_named, max_cost)?;
        let Some(mut moved) = moved.filter(|moved| moved.cost <= max_cost) else {
            return Ok(None);
        };
        let edge = link.edge;
        let numbering = &self.nodes.generation.graph.numbering;
        let [from, to] = [edge.from, edge.to].map(|node| numbering.without_gaps(node));
        moved.fingerprint = mix(tree.fingerprint, Edge { from, to, ..edge });
        Ok(Some(moved))
    }

    /// Does all of that but for the fingerprint. It may give up on a move that costs more than `max_cost`.
    fn priced_move(
        &mut self,
        tree: &Rc<Tree>,
        link: &Link,
        is_named: bool,
        max_cost: Cost,
    ) -> Result<Option<Tree>> {
        let Link {
            edge,
            role,
            leads_to_structure,
            ..
        } = *link;
        let names_relation = !is_named && self.names_relation(tree, link);
        let leg = Leg {
            is_named: is_named || names_relation || link.leg.is_named,
            is_verb: names_relation && self.is_verb(tree, link)?,
            ..link.leg
        };
        let mut grown = Tree {
            growth: Growth::Step(Rc::clone(tree), edge),
            ..**tree
        };
        grown.state.tip = edge.to;
        grown.links = tree.links + 1;
        if !leads_to_structure {
            grown.thing = edge.to;
        }
        // Every member of a list is as near to its owner as the first.
        let is_in_list = leads_to_structure && tree.state.leg.is_some();
        if is_in_list && Some(edge.predicate) == self.idioms.list_rest && !is_named {
            grown.links = tree.links;
            grown.list_links = tree.list_links.saturating_add(1);
            grown.cost += cost::LIST_STEP;
            if grown.list_links > MAX_LIST_LINKS {
                self.note_cut(tree.state.words, tree.cost);
                return Ok(None);
            }
            return Ok(Some(grown));
        }
        // What names a redirect or a replaced term names its target.
        if tree.state.naming != Naming::None && !is_named && self.pointers.has(edge)? {
            grown.cost += cost::POINTER_STEP;
            grown.doubt += cost::POINTER_STEP;
            return Ok(Some(grown));
        }
        if role == Role::Identity && !is_named && !leads_to_structure {
            grown.cost += cost::SHORT_STEP + self.fan(link)? / 8;
            grown.doubt += cost::SHORT_STEP;
            grown.identity_links += 1;
            return Ok((grown.identity_links <= MAX_IDENTITY_LINKS).then_some(grown));
        }
        grown.identity_links = 0;
        // The type of a structural node, such as "preferred term", says nothing of the thing.
        let leads_to_own_type =
            tree.state.leg.is_some() && role == Role::Broader && edge.is_outgoing && !leg.is_upward;
        // A role or a property only names a relation, and is not at the end of it.
        let leads_to_relation = tree.state.leg.is_some()
            && edge.is_outgoing
            && self.idioms.gives_relation(edge.predicate);
        if !is_named && (role == Role::Administrative || leads_to_own_type || leads_to_relation) {
            return Ok(None);
        }
        let goes_to_member = tree.state.is_concept && leg.is_downward;
        let is_asked_for = leg.is_named || (goes_to_member && tree.is_plural);
        if !is_asked_for && !self.may_wander(tree, link) {
            return Ok(None);
        }
        let state = &mut grown.state;
        if tree.state.leg.is_none() || link.is_crossing {
            state.head = state.head.map(|head| Head {
                is_tip: false,
                ..head
            });
            grown.kinds = 0;
        }
        if edge.is_outgoing {
            grown.kinds = self.nodes.schema.traits(edge.predicate)?.kinds();
        }
        if goes_to_member {
            state.head = first_head(
                state.head.filter(|_| tree.text_words != tree.state.words),
                self.head_at_tip(tree.text_words),
            );
        }
        if names_relation {
            state.head = self.head_at_tip(tree.text_words);
            // It goes on only when it is joined to one end of the relation.
            state.can_grow = false;
        }
        state.naming = Naming::None;
        state.is_concept = goes_to_member;
        state.leg = leads_to_structure.then_some(leg);
        if !leads_to_structure {
            // The first step down from a concept is part of matching it.
            let is_free = leg.is_named || (goes_to_member && tree.state.naming != Naming::None);
            state.unnamed_legs += u8::from(!is_free);
            grown.cost += cost::FURTHER_STEP * Cost::from(!is_free && state.unnamed_legs > 1);
            state.is_explained = is_asked_for;
        }
        let is_meant = leg.is_named || goes_to_member;
        let base = match (leg.is_named, goes_to_member, leads_to_structure) {
            (true, ..) => cost::NAMED_STEP,
            (false, true, _) => cost::MEMBER_STEP,
            (false, false, true) => cost::SHORT_STEP + tree.deferred,
            (false, false, false) => cost::UNNAMED_STEP + tree.deferred,
        };
        grown.cost += base;
        // The fan is the only part of the price that has to be read from a shard.
        if grown.state.unnamed_legs > MAX_UNNAMED_LEGS || grown.cost > max_cost {
            return Ok(None);
        }
        let fan = self.fan(link)?;
        if is_meant {
            grown.cost += fan / 4;
            grown.deferred = fan - fan / 4;
        } else {
            grown.cost += fan;
            grown.doubt += base + fan;
            grown.deferred = 0;
        }
        if let Growth::Step(_, last) = tree.growth
            && !(edge.is_outgoing || leg.is_downward || tree.state.is_explained)
            && self.nodes.role(&last)? == upward_role(last)
        {
            grown.doubt += cost::FROM_ABOVE;
        }
        Ok(Some(grown))
    }

    /// Whether a link that the query does not name could lead a tree to anything that it lacks.
    fn may_wander(&self, tree: &Tree, link: &Link) -> bool {
        let state = tree.state;
        let question = self.question;
        // The labels and identifiers of a thing are read as its texts. Only those of a match are entered,
        // as one of them may be what is asked for.
        if link.leads_to_structure && link.role <= Role::Identifier && state.naming == Naming::None
        {
            return false;
        }
        if question.required & !question.weak & !state.words != 0 || self.filter.has_class() {
            return true;
        }
        let is_at_start = state.unnamed_legs == 0
            && (state.naming != Naming::None || state.leg.is_some() || tree.links == 0);
        match question.wanted {
            Some((Kind::Date | Kind::Number, _)) => is_at_start && link.leads_to_structure,
            Some(_) => is_at_start,
            None => is_at_start && link.leads_to_structure && question.usable() & !state.words != 0,
        }
    }

    /// What a link costs for being one of many.
    fn fan(&mut self, link: &Link) -> Result<Cost> {
        let crossed = if link.is_crossing {
            self.nodes.generation.graph.degree(link.edge.from)?
        } else {
            1
        };
        Ok(cost::fan(self.known.siblings(&link.edge, self.nodes)?) + cost::fan(crossed))
    }
}
