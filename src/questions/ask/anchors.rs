//! Decides which matches trees grow from. Every other match can only be an answer, or be joined.
//!
//! Growing from every match would visit most of the graph. A match grows only if it fits a likely way to
//! cut the query into runs. The runs with the query's rarest word grow furthest, and the others are
//! mostly found from there.

use std::rc::Rc;

use foldhash::HashMap;

use super::context::Context;
use super::cost::{self, Cost};
use super::finder::Depth;
use super::runs::{Postponed, RunMatches};
use super::tree::Tree;
use crate::base::deadline::Interrupt;
use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::questions::matches::{TextMatch, WordSet, lower, positions};

/// What a word is guessed to cost as a class or a relation, with the link that it takes.
const TERM_GUESS: Cost = 350;

/// How many of the matches of one run may grow.
#[derive(Clone, Copy)]
struct Allowance {
    /// How much more than the likeliest cut of the query the best cut with the match may cost.
    margin: Cost,
    matches: usize,
    /// How many links the matches may have in all.
    links: usize,
}

const WITH_RAREST_WORD: Allowance = Allowance {
    margin: 550,
    matches: 24,
    links: 3000,
};
const OTHER: Allowance = Allowance {
    margin: 280,
    matches: 6,
    links: 500,
};
/// For a run whose words could all be classes or relations.
const OF_TERMS: Allowance = Allowance {
    margin: 280,
    matches: 2,
    links: 40,
};

impl Context<'_> {
    /// The trees that the search starts with, and the texts that it may have to read for more.
    pub(super) fn seeds(&mut self) -> Result<(Vec<Tree>, Vec<Postponed>), Interrupt> {
        let mut matches = self.read_runs()?;
        self.floors = std::mem::take(&mut matches.floors);
        self.held.unread = std::mem::take(&mut matches.unread);
        let mut trees = self.trees_of(&matches)?;
        trees.extend(self.members()?);
        Ok((trees, matches.postponed))
    }

    /// The trees that the long descriptions of a thing start for one run. They are too vague to grow.
    pub(super) fn postponed_trees(&mut self, postponed: Postponed) -> Result<Vec<Tree>> {
        let mut trees = Vec::new();
        for text in self.matches.of(postponed.node, Depth::AllTexts)?.iter() {
            let is_of_run = text.words & self.question.required == postponed.words;
            if is_of_run && is_vague(text) && self.is_telling(text) {
                self.start(text, false, &mut trees)?;
            }
        }
        Ok(trees)
    }

    /// Starts a tree at each match that has more than weak words.
    pub(super) fn trees_of(&mut self, matches: &RunMatches) -> Result<Vec<Tree>, Interrupt> {
        let required = self.question.required;
        let runs = Vec::from_iter(matches.by_run().filter(|it| self.is_telling(&it[0])));
        let mut cheapest = HashMap::<WordSet, Cost>::default();
        for of_run in runs.iter().filter(|it| !is_vague(&it[0])) {
            lower(&mut cheapest, of_run[0].words & required, of_run[0].cost);
        }
        let rarest = self.rarest.map_or(0, |position| 1 << position);
        let likeliest = self.guess(required, &cheapest);
        let mut trees = Vec::new();
        for of_run in runs {
            self.deadline.check()?;
            let words = of_run[0].words & required;
            let mut left = match (words & rarest != 0, words & !self.meanings.words == 0) {
                (true, _) => WITH_RAREST_WORD,
                (false, false) => OTHER,
                (false, true) => OF_TERMS,
            };
            let rest = self.guess(required & !words, &cheapest);
            for (rank, text) in of_run.iter().enumerate() {
                let is_likely = left.matches > 0 && text.cost + rest <= likeliest + left.margin;
                let links = is_likely.then(|| self.nodes.generation.graph.degree(text.node));
                let is_first = rank == 0 && words & rarest != 0;
                let links = links
                    .transpose()?
                    .filter(|&it| it <= left.links || is_first);
                if let Some(links) = links {
                    left.matches -= 1;
                    left.links = left.links.saturating_sub(links);
                } else {
                    self.held.matches.push(Rc::clone(text));
                }
                self.start(text, links.is_some(), &mut trees)?;
            }
        }
        Ok(trees)
    }

    /// The trees that the texts of a node would start if there were no allowances.
    pub(super) fn growing_from(&mut self, node: NodeId) -> Result<Vec<Tree>> {
        let mut trees = Vec::new();
        for owner in self.matches.owners(node)? {
            for text in self.matches.of(owner, Depth::AllTexts)?.iter() {
                if self.is_telling(text) {
                    self.start(text, true, &mut trees)?;
                }
            }
        }
        Ok(trees)
    }

    fn is_telling(&self, text: &TextMatch) -> bool {
        text.words & self.question.required & !self.question.weak != 0
    }

    /// Guesses what some words will cost, from the `cheapest` match of each run.
    fn guess(&self, words: WordSet, cheapest: &HashMap<WordSet, Cost>) -> Cost {
        let positions = Vec::from_iter(positions(words));
        // Entry `i` is the cost of the words from the `i`th on.
        let mut costs = vec![0; positions.len() + 1];
        for (first, &position) in positions.iter().enumerate().rev() {
            let is_term = self.meanings.words >> position & 1 == 1;
            costs[first] = costs[first + 1]
                + if is_term {
                    TERM_GUESS
                } else {
                    self.unmatched_cost(position)
                };
            let mut run = 0;
            for (last, position) in positions.iter().enumerate().skip(first) {
                run |= 1 << position;
                costs[first] = cheapest.get(&run).map_or(costs[first], |cost| {
                    costs[first].min(cost + costs[last + 1])
                });
            }
        }
        costs[0]
    }
}

/// Whether a match is as doubtful as one in a long description.
fn is_vague(text: &TextMatch) -> bool {
    text.doubt >= cost::LONG_TEXT
}
