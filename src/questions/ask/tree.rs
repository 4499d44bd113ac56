//! A partial answer: a tree of links that explains some of the query's words.
//!
//! A tree starts at a match, and grows at one end only, which is called its *tip*. Trees share the
//! smaller trees that they grew from.

use std::hash::BuildHasher;
use std::rc::Rc;

use foldhash::quality::FixedState;
use smallvec::SmallVec;

use super::cost::Cost;
use super::meanings::{Meaning, Usage};
use crate::base::ids::{NodeId, SchemaId, SourceId};
use crate::questions::matches::{TextMatch, WordSet};
use crate::read::generation::{Attribute, Edge};

/// How a tree came about.
#[derive(Clone)]
pub(super) enum Growth {
    /// A text of the tip has some of the words.
    Text(Rc<TextMatch>),
    /// The tip is taken only as a member of a class.
    Member,
    /// A smaller tree was extended by a link.
    Step(Rc<Tree>, Edge),
    /// A smaller tree at the same tip explains further words as a class or a relation.
    Term(Rc<Tree>, TermMatch),
    /// Two trees with the same tip were joined.
    Join(Rc<Tree>, Rc<Tree>),
}

/// Words of the query that are taken as a class or a relation.
#[derive(Clone, Copy, Debug)]
pub(super) struct TermMatch {
    pub meaning: Meaning,
    pub usage: Usage,
    /// The class or predicate. There is none if the words are in the local name of a structural node.
    pub term: Option<SchemaId>,
    pub source: SourceId,
}

impl TermMatch {
    /// Words that name the predicate of a literal.
    pub(super) fn of_attribute(meaning: Meaning, attribute: Attribute) -> Self {
        Self {
            meaning,
            usage: Usage::Relation,
            term: Some(attribute.predicate),
            source: attribute.source,
        }
    }
}

/// The first words of the query that a tree takes as a class or a relation. They say what is asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Head {
    pub position: u8,
    /// Whether they denote the tip.
    pub is_tip: bool,
}

/// How a text of the query names the tip.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Naming {
    #[default]
    None,
    Partly,
    Exactly,
}

/// The links that were taken since the last thing. Structural nodes do not end a leg, so a person, a
/// birth and a place are one leg.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Leg {
    /// Whether the query names one of the links.
    pub is_named: bool,
    /// Whether all the links lead from a concept to what lies under it.
    pub is_downward: bool,
    /// Whether all the links lead the other way.
    pub is_upward: bool,
    /// Whether the last link was followed from its subject.
    pub is_outgoing: bool,
    /// Whether the tree is only a verb that names the relation of a restriction.
    pub is_verb: bool,
}

/// All that decides how a tree may grow, and what that costs. Of the trees with one state, only the
/// cheapest is kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct State {
    pub tip: NodeId,
    pub words: WordSet,
    pub head: Option<Head>,
    pub naming: Naming,
    /// The leg in progress, while the tip is a structural node that a link led to.
    pub leg: Option<Leg>,
    /// How many legs the query does not name.
    pub unnamed_legs: u8,
    /// Whether the query gives a reason to stop at the last thing: it is a match, a join, or the end of
    /// a named leg.
    pub is_explained: bool,
    /// Whether the tree is one matched concept, and links down from it.
    pub is_concept: bool,
    /// Whether the tree may be extended by links. A poor match may only be joined.
    pub can_grow: bool,
}

/// A partial answer.
#[derive(Clone)]
pub(super) struct Tree {
    pub state: State,
    pub growth: Growth,
    pub cost: Cost,
    /// The part of the cost that is for what is inexact or not named.
    pub doubt: Cost,
    /// A named link may lead to a hub cheaply. This is what the next unnamed link has to pay for that.
    pub deferred: Cost,
    /// The words that are matched in texts.
    pub text_words: WordSet,
    /// Whether the concept that the tree starts at was typed in the plural.
    pub is_plural: bool,
    /// The last node on the way to the tip that is not structural.
    pub thing: NodeId,
    /// The kinds that the predicates of the last leg give the tip.
    pub kinds: u8,
    /// Whether every match is in a name or a short text. Some words in a description say too little of a
    /// node to go on from it.
    pub is_precise: bool,
    /// How many identity links in a row lead to the tip.
    pub identity_links: u8,
    /// How many links it has between the cells of lists. They do not count among its `links`.
    pub list_links: u8,
    pub links: u8,
    pub matches: u8,
    /// A hash of how the whole tree grew. It breaks ties the same way, whatever the order of the search.
    pub fingerprint: u64,
}

/// Mixes a value into a fingerprint.
pub(super) fn mix(fingerprint: u64, value: impl std::hash::Hash) -> u64 {
    FixedState::with_seed(0).hash_one((fingerprint, value))
}

impl Tree {
    /// Calls `each` with this tree and with every smaller one that it grew from.
    pub(super) fn visit<'t>(&'t self, each: &mut impl FnMut(&'t Self)) {
        each(self);
        match &self.growth {
            Growth::Text(_) | Growth::Member => {}
            Growth::Step(smaller, _) | Growth::Term(smaller, _) => smaller.visit(each),
            Growth::Join(first, second) => {
                first.visit(each);
                second.visit(each);
            }
        }
    }

    pub(super) fn contains(&self, node: NodeId) -> bool {
        self.state.tip == node
            || match &self.growth {
                Growth::Text(_) | Growth::Member => false,
                Growth::Step(smaller, _) | Growth::Term(smaller, _) => smaller.contains(node),
                Growth::Join(first, second) => first.contains(node) || second.contains(node),
            }
    }

    /// The matches in texts that the tree starts from.
    pub(super) fn text_matches(&self) -> SmallVec<[&TextMatch; 4]> {
        let mut found = SmallVec::new();
        self.visit(&mut |tree| {
            if let Growth::Text(text) = &tree.growth {
                found.push(&**text);
            }
        });
        found
    }
}

/// The head that comes first in the query.
pub(super) fn first_head(one: Option<Head>, other: Option<Head>) -> Option<Head> {
    one.into_iter()
        .chain(other)
        .min_by_key(|head| head.position)
}
