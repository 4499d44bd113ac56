//! Keeps the work that the limits of one question have put off, for the audit of a page.

use std::rc::Rc;

use roaring::RoaringBitmap;

use super::cost::Cost;
use super::question::WordSet;
use super::tree::Tree;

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
