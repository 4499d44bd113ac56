//! Prices how well names fit the typed words, and offers their things, the cheapest first.
//!
//! The stored names come by the least that they can cost. So a thing is offered as soon as no name that is
//! still unread can beat it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::words::Form;
use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::read::fit::{Aligner, Fit, Hit, Name, Order, Rank, Typed, WordSet};
use crate::read::generation::NodeReader;
use crate::storage::names::BestNames;

/// How many names are read for one text, and how many more for each thing that is asked for.
const MAX_READ: (usize, usize) = (400, 8);

// Costs are in hundredths of a bit, as those of `ask` are.
/// Each step of a name's rank, which grows for a little known thing, an alias and a foreign language.
const STEP: u32 = 25;
/// A word of the name is not the very word that was typed.
const UNFINISHED: u32 = 30;
/// Each typed word that does not come right after the one before, or first if it is the first.
const OUT_OF_PLACE: u32 = 50;
/// Each doubling of the words of the name that were not typed.
const SPARE_WORDS: f32 = 110.0;
const DEPRECATED: u32 = 400;

fn spare_cost(words: u32) -> u32 {
    (SPARE_WORDS * (words as f32 + 1.0).log2()) as u32
}

fn hit_cost(hit: &Hit<Form>) -> Option<u32> {
    Some(UNFINISHED * u32::from(hit.form != Form::Same))
}

fn fit_cost(fit: Fit<Form>) -> u32 {
    fit.cost() + OUT_OF_PLACE * fit.displaced + spare_cost(fit.spare.total())
}

/// The things with a name that has some typed words. A thing comes once for each such name.
pub(super) struct Offers<'a> {
    nodes: NodeReader<'a>,
    words: WordSet,
    aligner: Aligner<'a, Form>,
    unread: BestNames<'a>,
    max_read: usize,
    read: Vec<Name<'a>>,
    /// The cost of a name, its index in `read`, and its thing once that has been looked up.
    priced: BinaryHeap<Reverse<(u32, usize, Option<NodeId>)>>,
}

impl<'a> Offers<'a> {
    /// `k` is the number of things that the caller wants.
    pub(super) fn new(
        nodes: NodeReader<'a>,
        typed: &'a Typed<'a, Form>,
        words: WordSet,
        k: usize,
    ) -> Result<Self> {
        let least_spare = |length: usize| (length as u32).saturating_sub(words.count_ones());
        let order = Order {
            by_length: std::array::from_fn(|shorter| Some(spare_cost(least_spare(shorter + 1)))),
            per_step: STEP,
            last: Rank::LAST_NAME,
        };
        Ok(Self {
            nodes,
            words,
            aligner: Aligner::new(typed),
            unread: nodes.names_with(typed, words, order)?,
            max_read: MAX_READ.0.saturating_add(MAX_READ.1.saturating_mul(k)),
            read: Vec::new(),
            priced: BinaryHeap::new(),
        })
    }

    /// The next thing, with the name that fits.
    pub(super) fn next(&mut self) -> Result<Option<(NodeId, Name<'a>)>> {
        loop {
            self.read_rivals()?;
            let Some(Reverse((cost, index, thing))) = self.priced.pop() else {
                return Ok(None);
            };
            let name = self.read[index];
            if let Some(thing) = thing {
                return Ok(Some((thing, name)));
            }
            match self.nodes.bearer(name.element)? {
                Some(bearer) if bearer.is_deprecated => {
                    let later = (cost + DEPRECATED, index, Some(bearer.node));
                    self.priced.push(Reverse(later));
                }
                Some(bearer) => return Ok(Some((bearer.node, name))),
                None => {}
            }
        }
    }

    /// Reads the names that may be cheaper than the cheapest so far.
    fn read_rivals(&mut self) -> Result<()> {
        while self.read.len() < self.max_read {
            let limit = self.priced.peek().map_or(u32::MAX, |best| best.0.0);
            let Some(name) = self.unread.next_below(limit)? else {
                break;
            };
            self.aligner.read_name(&name, hit_cost);
            if let Some(cost) = self.aligner.fits(self.words, 0).map(fit_cost).min() {
                let cost = cost + STEP * u32::from(name.rank().0);
                self.priced.push(Reverse((cost, self.read.len(), None)));
            }
            self.read.push(name);
        }
        Ok(())
    }
}
