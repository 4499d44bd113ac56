//! Where an exploration of the summary graph starts, and what it finds.

use std::rc::Rc;

use roaring::RoaringBitmap;

use super::data::{Label, Step};
use super::meaning::MeaningId;

/// The start of a cursor: one meaning of a keyword, with those of its nodes that are in one class.
pub(super) struct Start {
    pub keyword: usize,
    pub meaning: MeaningId,
    pub class: Label,
    pub cost: u32,
    pub nodes: Rc<RoaringBitmap>,
}

/// The path from one keyword's element to the connecting class.
#[derive(Clone, Debug)]
pub(super) struct Leg {
    pub meaning: MeaningId,
    /// Each class that it leaves, and the step by which it does.
    pub hops: Vec<(Label, Step)>,
}

/// A candidate reading: one leg for each keyword, all ending in the same class.
pub(super) struct Subgraph {
    pub cost: u32,
    pub class: Label,
    pub legs: Vec<Leg>,
    /// The nodes of the data at which the legs meet. Only a guided search knows them.
    pub roots: Option<RoaringBitmap>,
}
