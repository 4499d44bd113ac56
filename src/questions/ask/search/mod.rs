//! Finds the cheapest answers first.
//!
//! This is the best-first dynamic programme for group Steiner trees (Ding and others, 2007), with a
//! lower bound on the words that a tree has yet to explain. Trees leave a queue in the order of their
//! cost plus that bound. No later tree can give an answer below the front of the queue, so any answer
//! that is cheaper is final. The order of the work does not depend on how many answers are taken.

mod audit;

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;
use std::collections::hash_map::Entry;
use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use super::context::{Context, MAX_INCOMING};
use super::cost::{self, Cost};
use super::finish::{Identity, RawAnswer};
use super::question::{WordSet, positions};
use super::tree::{Naming, State, Tree};
use crate::base::deadline::{Deadline, Interrupt};
use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::read::generation::Attribute;

/// The search ends after looking at this many links and trees. A count, unlike a time, gives the same
/// answers on every machine.
const MAX_WORK: usize = 400_000;
/// For each set of words, trees grow on from so many things that the query leads to,
const MAX_EXPLAINED_TIPS: usize = 60;
/// and from so many that were reached without a reason.
const MAX_UNEXPLAINED_TIPS: usize = 24;
/// All those things together may have so many links, not counting the first few of each.
const MAX_FURTHER_LINKS: usize = 1500;
const FREE_LINKS: usize = 12;
/// The least that a word can cost as a part of a class or a relation.
const SCHEMA_FLOOR: Cost = 10;

/// An item of a heap that gives its smallest key first.
struct Ranked<Key, Item>(Key, Item);

impl<Key: Ord, Item> Ord for Ranked<Key, Item> {
    fn cmp(&self, other: &Self) -> Ordering {
        Reverse(&self.0).cmp(&Reverse(&other.0))
    }
}

impl<Key: Ord, Item> PartialOrd for Ranked<Key, Item> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<Key: Ord, Item> PartialEq for Ranked<Key, Item> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<Key: Ord, Item> Eq for Ranked<Key, Item> {}

type AnswerOrder = (Cost, NodeId, Option<Attribute>, u64);

/// The search for the answers to one question.
pub(super) struct Search<'s, 'a> {
    pub context: &'s mut Context<'a>,
    deadline: Deadline<'s>,
    /// The trees by their bound, then by their cost and fingerprint.
    queue: BinaryHeap<Ranked<(Cost, Cost, u64), Rc<Tree>>>,
    /// The cost and fingerprint of the best tree that was queued in each state.
    cheapest: HashMap<State, (Cost, u64)>,
    /// The trees that have left the queue, by their tips.
    settled: HashMap<NodeId, Vec<Rc<Tree>>>,
    /// The tips that trees have grown on from, by their words and whether they are explained.
    grown_from: HashMap<(WordSet, bool), HashSet<NodeId>>,
    /// What is left of [`MAX_FURTHER_LINKS`].
    links_left: usize,
    answers: BinaryHeap<Ranked<AnswerOrder, RawAnswer>>,
    /// The cost of each answer that has been given.
    given: HashMap<Identity, Cost>,
    /// No answer above this cost will be returned.
    limit: Cost,
    floors: HashMap<WordSet, Cost>,
    bounds: HashMap<WordSet, Cost>,
    pub seeds: usize,
    pub trees: usize,
    pub work: usize,
    /// Whether the limit on time or work has ended the search.
    pub is_stopped: bool,
    /// Whether the answers have been taken, and trees grow without regard to their number.
    is_auditing: bool,
}

impl<'s, 'a> Search<'s, 'a> {
    pub(super) fn new(context: &'s mut Context<'a>, deadline: Deadline<'s>) -> Result<Self> {
        let seeds = match context.seeds(deadline) {
            Ok(seeds) => Some(seeds),
            Err(Interrupt::Limit) => None,
            Err(Interrupt::Failed(error)) => return Err(error),
        };
        let is_stopped = seeds.is_none();
        let seeds = seeds.unwrap_or_default();
        let mut search = Self {
            context,
            deadline,
            queue: BinaryHeap::new(),
            cheapest: HashMap::default(),
            settled: HashMap::default(),
            grown_from: HashMap::default(),
            links_left: MAX_FURTHER_LINKS,
            answers: BinaryHeap::new(),
            given: HashMap::default(),
            limit: Cost::MAX,
            floors: seeds.floors,
            bounds: HashMap::default(),
            seeds: seeds.trees.len(),
            trees: 0,
            work: 0,
            is_stopped,
            is_auditing: false,
        };
        seeds.trees.into_iter().for_each(|tree| search.offer(tree));
        Ok(search)
    }

    /// The next best answer, or nothing once there are no more within the margin.
    pub(super) fn next(&mut self) -> Result<Option<RawAnswer>> {
        loop {
            let front = self.front();
            let is_final =
                |answer: &Ranked<_, RawAnswer>| front.is_none_or(|bound| answer.1.cost < bound);
            if self.answers.peek().is_some_and(is_final) {
                let answer = self
                    .answers
                    .pop()
                    .map(|answer| answer.1)
                    .filter(|answer| answer.cost <= self.limit);
                let Some(answer) = answer else {
                    return Ok(None);
                };
                if let Entry::Vacant(entry) = self.given.entry(answer.identity()) {
                    entry.insert(answer.cost);
                    return Ok(Some(answer));
                }
            } else if front.is_none() {
                return Ok(None);
            } else if self.work > MAX_WORK || self.deadline.check().is_err() {
                self.is_stopped = true;
                self.queue.clear();
            } else {
                self.settle_next()?;
            }
        }
    }

    /// The lowest bound in the queue, unless it is above the limit.
    fn front(&self) -> Option<Cost> {
        let front = self.queue.peek().map(|tree| tree.0.0);
        front.filter(|&bound| bound <= self.limit)
    }

    /// Takes the first tree from the queue, and settles it unless a better one has taken its place.
    fn settle_next(&mut self) -> Result<()> {
        match self.queue.pop() {
            Some(Ranked(_, tree))
                if self.cheapest.get(&tree.state) == Some(&(tree.cost, tree.fingerprint)) =>
            {
                self.settle(&tree)
            }
            _ => Ok(()),
        }
    }

    /// Takes a tree as the cheapest in its state: notes its answers, and queues the trees that it leads to.
    fn settle(&mut self, tree: &Rc<Tree>) -> Result<()> {
        self.trees += 1;
        self.work += 20;
        for answer in self.context.finish(tree, self.limit)? {
            self.limit = self.limit.min(answer.cost + cost::MARGIN);
            self.answers.push(Ranked(answer.order(), answer));
        }
        let tip = tree.state.tip;
        let mut grown = Vec::new();
        // Another tree can only be joined for words that this one has left.
        if self.context.question.required & !tree.state.words != 0 {
            let nearby = self.context.nearby(tip)?;
            let settled = self.settled.entry(tip).or_default();
            self.work += settled.len() / 8;
            grown.extend(
                settled
                    .iter()
                    .chain(nearby.iter())
                    .filter_map(|other| self.context.join(tree, other)),
            );
            settled.push(Rc::clone(tree));
        }
        grown.into_iter().for_each(|tree| self.offer(tree));
        if !self.context.can_grow(tree) {
            return Ok(());
        }
        if self.is_auditing || self.has_room(tree)? {
            return self.grow(tree);
        }
        self.context.held.tips.push(Rc::clone(tree));
        Ok(())
    }

    /// Queues the trees that extend a tree by one link.
    fn grow(&mut self, tree: &Rc<Tree>) -> Result<()> {
        let mut grown = Vec::new();
        for edge in self.context.edges(tree)? {
            self.work += 1;
            self.context.step(tree, edge, self.limit, &mut grown)?;
            grown.drain(..).for_each(|tree| self.offer(tree));
        }
        Ok(())
    }

    /// Whether a tree is among the cheapest few of its words that have reached a further thing. Only
    /// those go on, as each step multiplies the trees.
    fn has_room(&mut self, tree: &Tree) -> Result<bool> {
        let state = tree.state;
        if state.leg.is_some() || (state.naming != Naming::None && tree.matches == 1) {
            return Ok(true);
        }
        let tips = self
            .grown_from
            .entry((state.words, state.is_explained))
            .or_default();
        let width = if state.is_explained {
            MAX_EXPLAINED_TIPS
        } else {
            MAX_UNEXPLAINED_TIPS
        };
        if tips.len() < width {
            tips.insert(state.tip);
        }
        if !tips.contains(&state.tip) {
            return Ok(false);
        }
        let links = self.context.nodes.generation.graph.degree(state.tip)?;
        let charged = links.min(MAX_INCOMING).saturating_sub(FREE_LINKS);
        // The first class or relation beside a match belongs to it, and goes on whatever it costs.
        let has_room =
            charged <= self.links_left || (tree.links == 0 && tree.text_matches().len() == 1);
        self.links_left = self.links_left.saturating_sub(charged);
        Ok(has_room)
    }

    fn offer(&mut self, tree: Tree) {
        let bound = tree.cost + self.bound(self.context.question.required & !tree.state.words);
        let rank = (tree.cost, tree.fingerprint);
        if bound <= self.limit
            && self
                .cheapest
                .get(&tree.state)
                .is_none_or(|best| rank < *best)
        {
            self.cheapest.insert(tree.state, rank);
            self.queue
                .push(Ranked((bound, rank.0, rank.1), Rc::new(tree)));
        }
    }

    /// The least that it can cost to explain or leave out some required words, wherever they are matched.
    fn bound(&mut self, words: WordSet) -> Cost {
        let Some(first) = positions(words).next() else {
            return 0;
        };
        if let Some(&known) = self.bounds.get(&words) {
            return known;
        }
        let is_term = self.context.meanings.words >> first & 1 == 1;
        let alone = if is_term {
            SCHEMA_FLOOR
        } else if self.context.source_words.words >> first & 1 == 1 {
            cost::IN_SOURCE_NAME
        } else {
            self.context.unmatched_cost(first)
        };
        let mut least = alone + self.bound(words & !(1 << first));
        let mut run = 0;
        for position in positions(words) {
            run |= 1 << position;
            if let Some(&floor) = self.floors.get(&run) {
                least = least.min(floor + self.bound(words & !run));
            }
        }
        self.bounds.insert(words, least);
        least
    }
}

impl Context<'_> {
    /// Whether any link could make a tree into a further answer.
    pub(super) fn can_grow(&self, tree: &Tree) -> bool {
        let state = tree.state;
        let has_words_left = self.question.usable() & !state.words != 0;
        let is_under_way = state.leg.is_some() || (state.is_concept && tree.is_plural);
        // What a query denotes may be known to other sources, or be linked to the kind that it asks for.
        state.can_grow
            && (has_words_left
                || is_under_way
                || self.question.wanted.is_some()
                || self.filter.has_class())
    }
}
