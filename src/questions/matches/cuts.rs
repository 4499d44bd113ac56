//! Remembers what the limits of one question have left out, so that a page is called complete only if none
//! of that could be on it.

use std::cell::RefCell;

use foldhash::HashMap;

use super::cost::Cost;
use super::word_set::WordSet;

/// For each set of words, the least that a tree can cost which explains them, and which a limit has kept
/// from being made or from growing.
#[derive(Default)]
pub(crate) struct Cuts(RefCell<HashMap<WordSet, Cost>>);

impl Cuts {
    pub(crate) fn note(&self, words: WordSet, cost: Cost) {
        lower(&mut self.0.borrow_mut(), words, cost);
    }

    pub(crate) fn all(&self) -> HashMap<WordSet, Cost> {
        self.0.borrow().clone()
    }
}

/// Keeps `cost` for some words, unless `costs` has a lower one for them.
pub(crate) fn lower(costs: &mut HashMap<WordSet, Cost>, words: WordSet, cost: Cost) {
    let least = costs.entry(words).or_insert(cost);
    *least = cost.min(*least);
}
