//! The ways in which a tree grows, by a link or by a join, and what each costs.

use std::rc::Rc;

use smallvec::SmallVec;

use super::context::Context;
use super::cost::{self, Cost};
use super::meanings::{Meaning, Usage};
use super::tree::{Growth, Head, Leg, Naming, State, TermMatch, Tree, mix};
use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::language::lexicon::{Kind, Role};
use crate::language::text::local_name;
use crate::questions::matches::{WordSet, ends, positions};
use crate::read::generation::Edge;

/// A tree has at most this many links for each of its matches.
const LINKS_PER_MATCH: u8 = 4;
/// No match is more than this many unnamed legs from the tip.
const MAX_UNNAMED_LEGS: u8 = 2;

/// A longer chain of identity links is too likely to have a wrong one.
const MAX_IDENTITY_LINKS: u8 = 2;

/// A tree follows lists for at most this many cells.
const MAX_LIST_LINKS: u8 = 200;

/// How many links are followed to a node that the query names, and as many from it.
const MAX_LINKS_OF_MATCH: usize = 4000;
/// The same, for any other node.
pub(super) const MAX_LINKS: usize = 200;

/// The ways in which some words mean one class or one link.
type TermMatches = SmallVec<[TermMatch; 2]>;

/// What the graph says of a link that a tree is about to take.
struct Link {
    edge: Edge,
    role: Role,
    leads_to_structure: bool,
    /// The leg with this link in it.
    leg: Leg,
    /// Whether the link leaves a structural node for a thing that only shares that node.
    is_crossing: bool,
}

impl Context<'_> {
    /// The links by which a tree may grow.
    pub(super) fn edges(&self, tree: &Tree) -> Result<Vec<Edge>> {
        let limit = if tree.state.naming != Naming::None && tree.text_matches().len() == 1 {
            MAX_LINKS_OF_MATCH
        } else {
            MAX_LINKS
        };
        let mut edges = self.nodes.outgoing(tree.state.tip)?;
        if edges.len() > limit || self.nodes.generation.graph.degree(tree.state.tip)? > limit {
            self.note_cut(tree.state.words, tree.cost);
        }
        edges.truncate(limit);
        edges.extend(self.nodes.incoming(tree.state.tip, limit, |_| Ok(true))?);
        Ok(edges)
    }

    /// The ways in which words other than those `used` mean a type of a node.
    pub(super) fn classes_of(
        &mut self,
        node: NodeId,
        used: WordSet,
        usage: Usage,
    ) -> Result<TermMatches> {
        if self.meanings.words & self.question.required & !used == 0 {
            return Ok(TermMatches::new());
        }
        let card = self.nodes.card(node)?;
        let Some(main) = card.class else {
            return Ok(TermMatches::new());
        };
        let is_free = |meaning: &Meaning| meaning.words & used == 0;
        if !card.has_further_classes && !self.meanings.of(main, usage)?.iter().any(is_free) {
            return Ok(TermMatches::new());
        }
        if !self.known.classes.contains_key(&(node, usage)) {
            let mut found = TermMatches::new();
            for (class, source) in self.nodes.classes(node)? {
                let meanings = self.meanings.of(class, usage)?;
                found.extend(meanings.iter().map(|&meaning| TermMatch {
                    meaning,
                    usage: Usage::Class,
                    term: Some(class),
                    source,
                }));
            }
            let found = Rc::from(&cheapest(found)[..]);
            self.known.classes.insert((node, usage), found);
        }
        let classes = self.known.classes[&(node, usage)].iter().copied();
        Ok(classes.filter(|class| is_free(&class.meaning)).collect())
    }

    /// Adds a class or a relation to a tree. With `may_head`, it may say what is asked for.
    pub(super) fn with_term(&self, tree: &Rc<Tree>, term: TermMatch, may_head: bool) -> Tree {
        let Meaning { words, cost, .. } = term.meaning;
        let mut grown = Tree {
            growth: Growth::Term(Rc::clone(tree), term),
            ..**tree
        };
        grown.state.words |= words;
        grown.cost += cost + 1;
        grown.doubt += cost.saturating_sub(cost::SCHEMA_MATCH);
        grown.matches += 1;
        grown.fingerprint = mix(tree.fingerprint, (words, term.term));
        if may_head {
            grown.state.head = first_head(tree.state.head, self.head_at_tip(words));
        }
        grown
    }

    pub(super) fn head_at_tip(&self, words: WordSet) -> Option<Head> {
        let first = positions(words & self.question.required).next();
        first.map(|position| Head {
            position: position as u8,
            is_tip: true,
        })
    }

    /// The trees that extend a tree by one link: unnamed, or named by some words, and with or without a
    /// class of the node that it leads to. None is made if the link alone takes its cost above `max_cost`.
    pub(super) fn step(
        &mut self,
        tree: &Rc<Tree>,
        edge: Edge,
        max_cost: Cost,
        into: &mut Vec<Tree>,
    ) -> Result<()> {
        if tree.links >= LINKS_PER_MATCH * (tree.matches + 1) || tree.contains(edge.to) {
            return Ok(());
        }
        let link = self.look_at(tree, edge)?;
        let mut relations = self.relations_of(&link, tree.state.words)?;
        if !tree.state.is_explained {
            // A question word or a preposition is about a thing that the query names.
            relations.retain(|relation| relation.meaning.words & self.question.required != 0);
        }
        for relation in &mut relations {
            relation.meaning.cost += self.lateness(tree, relation.meaning.words);
        }
        let first = into.len();
        for relation in [None].into_iter().chain(relations.into_iter().map(Some)) {
            let Some(moved) = self.moved(tree, &link, relation.is_some(), max_cost)? else {
                continue;
            };
            into.push(match relation {
                Some(relation) => self.with_term(&Rc::new(moved), relation, true),
                None => moved,
            });
        }
        if !link.leads_to_structure && into.len() > first {
            let classes = self.classes_of(edge.to, tree.state.words, Usage::Class)?;
            for index in (first..into.len()).filter(|_| !classes.is_empty()) {
                let grown = Rc::new(into[index].clone());
                for &class in classes
                    .iter()
                    .filter(|class| class.meaning.words & grown.state.words == 0)
                {
                    let mut classed = self.with_term(&grown, class, true);
                    classed.state.is_explained = true;
                    classed.state.is_concept = false;
                    into.push(classed);
                }
            }
        }
        let is_too_long = |grown: &mut Tree| grown.links > LINKS_PER_MATCH * grown.matches;
        into.extract_if(first.., is_too_long).for_each(drop);
        Ok(())
    }

    fn look_at(&self, tree: &Tree, edge: Edge) -> Result<Link> {
        let role = self.nodes.role(&edge)?;
        let [up, down] = [edge, edge.reversed()].map(upward_role);
        let is_crossing = tree
            .state
            .leg
            .is_some_and(|leg| leg.is_outgoing && !edge.is_outgoing);
        let earlier = tree.state.leg.filter(|_| !is_crossing);
        Ok(Link {
            edge,
            role,
            leads_to_structure: self.nodes.schema.is_structural(edge.to)?,
            leg: Leg {
                is_named: earlier.is_some_and(|leg| leg.is_named),
                is_downward: role == down && earlier.is_none_or(|leg| leg.is_downward),
                is_upward: role == up && earlier.is_none_or(|leg| leg.is_upward),
                is_outgoing: edge.is_outgoing,
            },
            is_crossing,
        })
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

    /// The ways in which words other than those `used` name a link.
    fn relations_of(&mut self, link: &Link, used: WordSet) -> Result<TermMatches> {
        let Edge {
            to,
            predicate,
            source,
            is_outgoing,
            ..
        } = link.edge;
        let mut found = TermMatches::new();
        if self.meanings.words & !used == 0 {
            return Ok(found);
        }
        let relation = |meaning, term| TermMatch {
            meaning,
            usage: Usage::Relation,
            term,
            source,
        };
        let is_reversed = is_outgoing == self.nodes.schema.traits(predicate)?.is_inverse();
        for &(mut meaning) in self.meanings.of(predicate, Usage::Relation)?.iter() {
            // The name of a link to or from a structural node says little of its direction.
            if is_reversed != meaning.is_inverse
                && !link.leads_to_structure
                && !self.nodes.schema.is_structural(link.edge.from)?
            {
                meaning.cost += if self.is_noun(meaning.words) {
                    cost::REVERSED_NOUN
                } else {
                    cost::REVERSED
                };
            }
            // A singular asks for one thing, and many may point to a node with many links.
            let last = &self.question.words[ends(meaning.words).1];
            let is_singular = !last.is_plural && !last.text.ends_with("ed");
            if is_singular && !is_outgoing && !link.leads_to_structure {
                meaning.cost += cost::fan(self.nodes.generation.graph.degree(link.edge.from)?) / 4;
            }
            found.push(relation(meaning, Some(predicate)));
        }
        if link.leg.is_downward {
            for position in positions(self.meanings.member_words) {
                let meaning = Meaning {
                    words: 1 << position,
                    cost: cost::MEMBER_WORD,
                    is_inverse: false,
                };
                found.push(relation(meaning, Some(predicate)));
            }
        }
        if link.leads_to_structure {
            // The class of an event, or its local name, is often the only name of the relation.
            found.extend(
                self.classes_of(to, used, Usage::Structure)?
                    .into_iter()
                    .map(|class| relation(class.meaning, class.term)),
            );
            if is_outgoing && self.meanings.words & self.question.required & !used != 0 {
                let label = self.nodes.label(to)?;
                if !label.starts_with("_:") {
                    let meanings = self.meanings.of_local_name(&local_name(&label));
                    found.extend(meanings.iter().map(|&meaning| relation(meaning, None)));
                }
            }
        }
        found.retain(|relation| relation.meaning.words & used == 0);
        Ok(cheapest(found))
    }

    /// What it costs that `words` name a relation of a tree's tip. In "where was X born", the word "where"
    /// belongs to the birth, and does not ask where the birth place lies.
    pub(super) fn lateness(&self, tree: &Tree, words: WordSet) -> Cost {
        let is_elsewhere =
            tree.state.leg.is_none() && tree.state.naming == Naming::None && tree.links > 0;
        cost::LATE_QUESTION_WORD * Cost::from(is_elsewhere && words & self.question.required == 0)
    }

    /// Whether the query has a relation as a noun, which denotes its object: before "of", or last.
    fn is_noun(&self, words: WordSet) -> bool {
        let is_last = ends(words).1 + 1 == self.question.words.len();
        words & self.question.required != 0 && (is_last || self.is_before_of(words))
    }

    pub(super) fn is_before_of(&self, words: WordSet) -> bool {
        let next = self.question.words.get(ends(words).1 + 1);
        next.is_some_and(|next| next.text == "of")
    }

    /// Moves the tip along a link. `is_named` says that words for the link are about to be added.
    fn moved(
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
        let leg = Leg {
            is_named: is_named || link.leg.is_named,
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
        if is_in_list && Some(edge.predicate) == self.list_rest && !is_named {
            grown.links = tree.links;
            grown.list_links = tree.list_links.saturating_add(1);
            grown.cost += cost::LIST_STEP;
            if grown.list_links > MAX_LIST_LINKS {
                self.note_cut(tree.state.words, tree.cost);
                return Ok(None);
            }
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
        if !is_named && (role == Role::Administrative || leads_to_own_type) {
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

    /// Joins two trees at their common tip, if they share no word and no other node.
    pub(super) fn join(&self, one: &Rc<Tree>, other: &Rc<Tree>) -> Option<Tree> {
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
        let leg = a
            .leg
            .into_iter()
            .chain(b.leg)
            .max_by_key(|leg| leg.is_named);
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

/// The role that a link has if it leads to a broader concept.
pub(super) fn upward_role(edge: Edge) -> Role {
    if edge.is_outgoing {
        Role::Broader
    } else {
        Role::Narrower
    }
}

/// The head that comes first in the query.
pub(super) fn first_head(one: Option<Head>, other: Option<Head>) -> Option<Head> {
    one.into_iter()
        .chain(other)
        .min_by_key(|head| head.position)
}

/// Keeps the cheapest match of each set of words.
fn cheapest(mut terms: TermMatches) -> TermMatches {
    terms.sort_by_key(|term| (term.meaning.words, term.meaning.cost));
    terms.dedup_by_key(|term| term.meaning.words);
    terms
}
