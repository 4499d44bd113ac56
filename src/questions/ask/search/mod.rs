//! Finds the cheapest answers first.
//!
//! This is the best-first dynamic programme for group Steiner trees (Ding and others, 2007), with a
//! lower bound on the words that a tree has yet to explain. Trees leave a queue in the order of their
//! cost plus that bound. No later tree can give an answer below the front of the queue, so any answer
//! that is cheaper is final. The order of the work does not depend on how many answers are taken.

mod audit;
mod bounds;

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;
use std::collections::hash_map::Entry;
use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use super::context::Context;
use super::cost::{self, Cost};
use super::finder::Depth;
use super::finish::{Identity, RawAnswer};
use super::grow::MAX_LINKS;
use super::runs::Postponed;
use super::tree::{Naming, State, Tree};
use crate::base::deadline::Interrupt;
use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::questions::matches::WordSet;
use crate::read::generation::Attribute;
use bounds::Bounds;

/// The most work that a search may do, unless it is given less.
pub(super) const MAX_WORK: usize = 400_000;
/// Once no further answer can be confident, it ends after so much work has found no new one.
const PATIENCE: usize = 4000;
/// Settling a tree counts as looking at so many links.
const WORK_OF_TREE: usize = 20;
/// Cutting so many bytes of text into words counts as looking at one.
const BYTES_PER_WORK: usize = 16;
/// For each set of words, trees grow on from so many things that the query leads to,
const MAX_EXPLAINED_TIPS: usize = 60;
/// and from so many that were reached without a reason.
const MAX_UNEXPLAINED_TIPS: usize = 6;
/// All those things together may have so many links, not counting the first few of each.
const MAX_FURTHER_LINKS: usize = 400;
const FREE_LINKS: usize = 12;
/// A tree that is growing looks at the clock after so many links.
const LINKS_BETWEEN_CHECKS: usize = 256;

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
    /// The trees by their bound, then by their cost and fingerprint.
    queue: BinaryHeap<Ranked<(Cost, Cost, u64), Rc<Tree>>>,
    /// The texts that are still to be read, each with its bound. The lowest comes last.
    postponed: Vec<(Cost, Postponed)>,
    /// The cost and fingerprint of the best tree that was queued in each state.
    cheapest: HashMap<State, (Cost, u64)>,
    /// The trees that have left the queue, by their tips.
    settled: HashMap<NodeId, SmallVec<[Rc<Tree>; 2]>>,
    /// The tips that trees have grown on from, by their words and whether they are explained.
    grown_from: HashMap<(WordSet, bool), HashSet<NodeId>>,
    /// What is left of [`MAX_FURTHER_LINKS`].
    links_left: usize,
    answers: BinaryHeap<Ranked<AnswerOrder, RawAnswer>>,
    /// The cost of each answer that has been given.
    given: HashMap<Identity, Cost>,
    /// The nodes of all answers that have been found.
    answering: HashSet<NodeId>,
    /// The work that had been done when there was last a reason to go on.
    work_at_hope: usize,
    /// No answer above this cost will be returned.
    limit: Cost,
    bounds: Bounds,
    pub seeds: usize,
    pub trees: usize,
    pub work: usize,
    /// The search ends after looking at this many links and trees. A count, unlike a time, gives the same answers on
    /// every machine.
    pub max_work: usize,
    /// Whether the limit on time or work has ended the search.
    pub is_stopped: bool,
    /// Whether trees grow without regard to their number, as they do in an audit.
    pub is_unlimited: bool,
}

impl<'s, 'a> Search<'s, 'a> {
    pub(super) fn new(context: &'s mut Context<'a>) -> Result<Self> {
        let seeds = match context.seeds() {
            Ok(seeds) => Some(seeds),
            Err(Interrupt::Limit) => None,
            Err(Interrupt::Failed(error)) => return Err(error),
        };
        let is_stopped = seeds.is_none();
        let (seeds, postponed) = seeds.unwrap_or_default();
        let mut bounds = Bounds::new(context);
        let bounded = |it: Postponed| (it.cost + bounds.after(it.words).in_any_way, it);
        let mut postponed = Vec::from_iter(postponed.into_iter().map(bounded));
        postponed.sort_by_key(|&(bound, it)| Reverse((bound, it.node, it.words)));
        let mut search = Self {
            context,
            bounds,
            postponed,
            answering: HashSet::default(),
            work_at_hope: 0,
            queue: BinaryHeap::new(),
            cheapest: HashMap::default(),
            settled: HashMap::default(),
            grown_from: HashMap::default(),
            links_left: MAX_FURTHER_LINKS,
            answers: BinaryHeap::new(),
            given: HashMap::default(),
            limit: Cost::MAX,
            seeds: seeds.len(),
            trees: 0,
            work: 0,
            max_work: MAX_WORK,
            is_stopped,
            is_unlimited: false,
        };
        seeds.into_iter().for_each(|tree| search.offer(tree));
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
            } else if self.has_worked_enough(front) || self.context.deadline.check().is_err() {
                self.is_stopped = true;
                self.queue.clear();
                self.postponed.clear();
            } else {
                self.advance()?;
            }
        }
    }

    /// Whether the search should give up at the bound `front`. Most of its work would go into showing that the
    /// margin holds no further poor answer.
    fn has_worked_enough(&mut self, front: Option<Cost>) -> bool {
        let most_confident = self.limit - cost::MARGIN + cost::CONFIDENT_MARGIN;
        if self.is_unlimited || front.is_some_and(|bound| bound <= most_confident) {
            self.work_at_hope = self.work;
        }
        self.work > self.max_work || self.work - self.work_at_hope > PATIENCE
    }

    /// The lowest bound of all that waits, unless it is above the limit.
    fn front(&self) -> Option<Cost> {
        let trees = self.queue.peek().map(|tree| tree.0.0);
        let texts = self.postponed.last().map(|&(bound, _)| bound);
        let front = trees.into_iter().chain(texts).min();
        front.filter(|&bound| bound <= self.limit)
    }

    /// Does the next piece of work, and counts the texts that it has read.
    fn advance(&mut self) -> Result<()> {
        let read = self.context.matches.bytes_read();
        let trees = self.queue.peek().map_or(Cost::MAX, |tree| tree.0.0);
        match self.postponed.pop_if(|&mut (bound, _)| bound <= trees) {
            Some((_, texts)) => {
                self.work += WORK_OF_TREE;
                let trees = self.context.postponed_trees(texts)?;
                trees.into_iter().for_each(|tree| self.offer(tree));
            }
            None => self.settle_next()?,
        }
        self.work += (self.context.matches.bytes_read() - read) / BYTES_PER_WORK;
        Ok(())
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
        self.work += WORK_OF_TREE;
        for answer in self.context.finish(tree, self.limit)? {
            self.limit = self.limit.min(answer.cost + cost::MARGIN);
            if self.answering.insert(answer.node) {
                self.work_at_hope = self.work;
            }
            self.answers.push(Ranked(answer.order(), answer));
        }
        self.join(tree)?;
        if !self.context.can_grow(tree) {
            return Ok(());
        }
        if self.is_unlimited || self.has_room(tree)? {
            return self.grow(tree);
        }
        self.context.held.tips.push(Rc::clone(tree));
        Ok(())
    }

    /// Queues the joins of a tree with those that were settled at its tip, and with those that lie beside it.
    fn join(&mut self, tree: &Rc<Tree>) -> Result<()> {
        let State { tip, words, .. } = tree.state;
        let left = self.context.question.usable() & !words;
        if left & self.context.question.required == 0 {
            return Ok(());
        }
        let least = self
            .bounds
            .after(words)
            .with_a_text
            .saturating_add(tree.cost);
        let may_join = least < Cost::MAX && least <= self.limit;
        let depth = if tree.cost + cost::SPAN + cost::LONG_TEXT <= self.limit {
            Depth::AllTexts
        } else {
            Depth::ShortTexts
        };
        let nearby = (may_join && self.context.may_have_nearby(tip, left)?)
            .then(|| self.context.nearby(tip, left, depth))
            .transpose()?;
        let settled = self.settled.entry(tip).or_default();
        self.work += settled.len() / 8;
        let mut joined = Vec::new();
        for other in settled.iter().chain(nearby.iter().flat_map(|it| it.iter())) {
            let all = words | other.state.words;
            if words & other.state.words == 0
                && tree.cost + other.cost + self.bounds.after(all).in_any_way <= self.limit
            {
                joined.extend(self.context.join(tree, other));
            }
        }
        settled.push(Rc::clone(tree));
        joined.into_iter().for_each(|tree| self.offer(tree));
        Ok(())
    }

    /// Queues the trees that extend a tree by one link.
    fn grow(&mut self, tree: &Rc<Tree>) -> Result<()> {
        let rest = self.bounds.after(tree.state.words).in_any_way;
        let max_cost = self.limit.saturating_sub(rest);
        let mut grown = Vec::new();
        for edges in self.context.edges(tree)?.chunks(LINKS_BETWEEN_CHECKS) {
            if self.context.deadline.check().is_err() {
                self.is_stopped = true;
                break;
            }
            self.work += edges.len();
            for &edge in edges {
                self.context.step(tree, edge, max_cost, &mut grown)?;
            }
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
        let charged = links.min(MAX_LINKS).saturating_sub(FREE_LINKS);
        // The first class or relation beside a match belongs to it, and goes on whatever it costs.
        let has_room =
            charged <= self.links_left || (tree.links == 0 && tree.text_matches().len() == 1);
        self.links_left = self.links_left.saturating_sub(charged);
        Ok(has_room)
    }

    fn offer(&mut self, tree: Tree) {
        let bound = tree.cost + self.bounds.after(tree.state.words).in_any_way;
        if bound > self.limit {
            return;
        }
        let rank = (tree.cost, tree.fingerprint);
        match self.cheapest.entry(tree.state) {
            Entry::Occupied(best) if *best.get() <= rank => return,
            entry => entry.insert_entry(rank),
        };
        self.queue
            .push(Ranked((bound, rank.0, rank.1), Rc::new(tree)));
    }
}

impl Context<'_> {
    /// Whether any link could make a tree into a further answer.
    pub(super) fn can_grow(&self, tree: &Tree) -> bool {
        let state = tree.state;
        let has_words_left = self.question.usable() & !state.words != 0;
        let is_under_way = state.leg.is_some() || (state.is_concept && tree.is_plural);
        // An error in reading the tip comes up again when the tree is finished.
        let only_points = || self.only_points(tree).unwrap_or(false);
        // What a query denotes may be known to other sources, or be linked to the kind that it asks for.
        state.can_grow
            && (has_words_left
                || is_under_way
                || self.question.wanted.is_some()
                || self.filter.has_class()
                || only_points())
    }
}
