//! Remembers what the limits of one question have left out, so that a page is called complete only if none
//! of that could be on it.

use std::cell::RefCell;
use std::rc::Rc;

use foldhash::HashMap;
use roaring::RoaringBitmap;

use super::cost::Cost;
use super::question::WordSet;
use super::tree::Tree;

/// For each set of words, the least that a tree can cost which explains them, and which a limit has kept
/// from being made or from growing.
#[derive(Default)]
pub(super) struct Cuts(RefCell<HashMap<WordSet, Cost>>);

impl Cuts {
    pub(super) fn note(&self, words: WordSet, cost: Cost) {
        let mut cuts = self.0.borrow_mut();
        let least = cuts.entry(words).or_insert(cost);
        *least = cost.min(*least);
    }

    pub(super) fn all(&self) -> HashMap<WordSet, Cost> {
        self.0.borrow().clone()
    }
}

/// The work that limits have held back, and that can still be done to see whether it gives any answer.
#[derive(Default)]
pub(super) struct Held {
    pub unread: Vec<Unread>,
    /// Seeds that were not allowed to grow, as they would have been without that limit.
    pub seeds: Vec<Tree>,
    /// Settled trees for which there was no room to grow.
    pub tips: Vec<Rc<Tree>>,
}

/// The elements that mention a run of words and were not read, with the least that a match of one can cost.
pub(super) struct Unread {
    pub words: WordSet,
    pub cost: Cost,
    pub elements: RoaringBitmap,
}

impl Held {
    /// Holds a seed that only an allowance keeps from growing. One from a vague match never grows.
    pub(super) fn hold_unless_growing(&mut self, seed: &Tree) {
        if seed.is_precise && !seed.state.can_grow {
            let mut growing = seed.clone();
            growing.state.can_grow = true;
            self.seeds.push(growing);
        }
    }
}
