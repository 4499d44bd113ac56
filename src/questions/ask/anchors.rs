//! Decides which matches trees grow from. Every other match can only be an answer, or be joined.
//!
//! Growing from every match would visit most of the graph. A match grows only if it fits a likely way to
//! cut the query into runs. The runs with the query's rarest word grow furthest, and the others are
//! mostly found from there.

use std::rc::Rc;

use foldhash::HashMap;

use super::context::Context;
use super::cost::Cost;
use super::cuts::lower;
use super::matches::TextMatch;
use super::question::{WordSet, positions};
use super::tree::Tree;
use crate::base::error::Result;
use crate::base::ids::NodeId;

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
    margin: 400,
    matches: 12,
    links: 1200,
};
/// For a run whose words could all be classes or relations.
const OF_TERMS: Allowance = Allowance {
    margin: 400,
    matches: 4,
    links: 100,
};

impl Context<'_> {
    /// Starts a tree at each match that has more than weak words.
    pub(super) fn trees_of(&mut self, mut matches: Vec<Rc<TextMatch>>) -> Result<Vec<Tree>> {
        let required = self.question.required;
        matches.retain(|text| self.is_telling(text));
        matches.sort_by_key(|text| (text.words, text.cost, text.node));
        let mut cheapest = HashMap::<WordSet, Cost>::default();
        for text in &matches {
            lower(&mut cheapest, text.words & required, text.cost);
        }
        let rarest = self.rarest.map_or(0, |position| 1 << position);
        let likeliest = self.guess(required, &cheapest);
        let mut trees = Vec::new();
        for of_run in matches.chunk_by(|a, b| a.words == b.words) {
            let words = of_run[0].words & required;
            let mut left = match (words & rarest != 0, words & !self.meanings.words == 0) {
                (true, _) => WITH_RAREST_WORD,
                (false, false) => OTHER,
                (false, true) => OF_TERMS,
            };
            let rest = self.guess(required & !words, &cheapest);
            for (rank, text) in of_run.iter().enumerate() {
                let links = self.nodes.generation.graph.degree(text.node)?;
                let has_room =
                    left.matches > 0 && (links <= left.links || (rank == 0 && words & rarest != 0));
                let can_grow = has_room && text.cost + rest <= likeliest + left.margin;
                if can_grow {
                    left.matches -= 1;
                    left.links = left.links.saturating_sub(links);
                }
                for tree in self.start(text, can_grow)? {
                    self.held.hold_unless_growing(&tree);
                    trees.push(tree);
                }
            }
        }
        Ok(trees)
    }

    /// The trees that the texts of a node would start if there were no allowances.
    pub(super) fn growing_from(&mut self, node: NodeId) -> Result<Vec<Tree>> {
        let mut trees = Vec::new();
        for owner in self.owners(node)? {
            for text in self.matches.of(owner)?.iter() {
                if self.is_telling(text) {
                    trees.extend(self.start(text, true)?);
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
