//! The candidates that wait for their turn in the join, and the memory that they hold.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;
use std::ops::Range;
use std::rc::Rc;

use smallvec::SmallVec;

use super::network::Sets;
use crate::ids::SourceId;
use crate::matching::MAX_KEYWORDS;
use crate::text::Grade;

/// When the waiting candidates take this much memory, the routing stops as incomplete.
const MAX_BYTES: usize = 512 << 20;

pub(super) type Sources = SmallVec<[SourceId; MAX_KEYWORDS]>;

/// A place in the queue. Fields are compared in order, which settles every tie.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Order {
    pub bound: u32,
    pub distance: u8,
    /// The sources of the first keywords.
    pub chosen: Sources,
    /// Once every keyword has its source: the best grade that each can still have.
    pub grades: [Grade; MAX_KEYWORDS],
}

/// A keyword, and the range of items that its set is still to be restricted to.
pub(super) type Part = (usize, Range<usize>);

pub(super) struct Candidate {
    pub order: Order,
    /// Narrowed, and shared with the other parts of the candidate that this came from.
    pub sets: Rc<Sets>,
    pub part: Option<Part>,
}

#[derive(Default)]
pub(super) struct Queue {
    heap: BinaryHeap<Reverse<Candidate>>,
    bytes_in_sets: usize,
}

impl Queue {
    /// Queues some parts of `sets`, or the whole.
    pub(super) fn push(
        &mut self,
        sets: Sets,
        parts: impl IntoIterator<Item = (Order, Option<Part>)>,
    ) {
        let sets = Rc::new(sets);
        let candidates = parts.into_iter().map(|(order, part)| Candidate {
            order,
            sets: Rc::clone(&sets),
            part,
        });
        self.heap.extend(candidates.map(Reverse));
        if Rc::strong_count(&sets) > 1 {
            self.bytes_in_sets += sets.bytes();
        }
    }

    pub(super) fn pop(&mut self) -> Option<Candidate> {
        let Reverse(candidate) = self.heap.pop()?;
        if Rc::strong_count(&candidate.sets) == 1 {
            self.bytes_in_sets -= candidate.sets.bytes();
        }
        Some(candidate)
    }

    pub(super) fn has_any_before(&self, order: &Order) -> bool {
        self.heap
            .peek()
            .is_some_and(|Reverse(next)| next.order < *order)
    }

    pub(super) fn is_full(&self) -> bool {
        self.bytes_in_sets + self.heap.len() * size_of::<Candidate>() > MAX_BYTES
    }
}

impl Ord for Candidate {
    fn cmp(&self, other: &Self) -> Ordering {
        self.order.cmp(&other.order)
    }
}

impl PartialOrd for Candidate {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Candidate {
    fn eq(&self, other: &Self) -> bool {
        self.order == other.order
    }
}

impl Eq for Candidate {}
