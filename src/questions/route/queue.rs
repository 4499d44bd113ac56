//! The priority queue of the join's prospects. It also counts the memory that they hold, so that a
//! query with very many prospects stops before memory runs out.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;
use std::ops::Range;
use std::rc::Rc;

use smallvec::SmallVec;

use super::network::ItemSets;
use crate::base::ids::SourceId;
use crate::language::text::Grade;
use crate::read::matching::MAX_KEYWORDS;

/// When the waiting prospects take this much memory, the routing stops as incomplete.
const MAX_BYTES: usize = 512 << 20;

/// A list of at most one source for each keyword.
pub(super) type Sources = SmallVec<[SourceId; MAX_KEYWORDS]>;

/// The sort key of a prospect; the lowest leaves the queue first. The fields are compared in
/// order, and the later ones break ties so that the order of plans is deterministic.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Priority {
    /// A lower bound on the cost of the prospect's witnesses.
    pub bound: u32,
    /// The most links that may lie between two elements of a witness.
    pub distance: u8,
    /// The sources chosen so far, one for each of the first keywords.
    pub chosen: Sources,
    /// The best grade that each keyword can still have. It is set once every keyword has its
    /// source.
    pub grades: [Grade; MAX_KEYWORDS],
}

/// A keyword's index, and the range of items that its set must be restricted to.
pub(super) type Restriction = (usize, Range<usize>);

/// A set of possible witnesses that waits in the queue. One that is fully fixed and goes to a proof is
/// what an [`Explanation`](super::Explanation) counts as a *candidate*.
pub(super) struct Prospect {
    pub priority: Priority,
    /// The narrowed sets of the prospect that this one was split from. Siblings share them to save
    /// memory.
    pub sets: Rc<ItemSets>,
    /// The restriction that tells this prospect from its siblings, if it is still to be applied.
    pub restriction: Option<Restriction>,
}

/// A min-heap of prospects.
#[derive(Default)]
pub(super) struct Queue {
    heap: BinaryHeap<Reverse<Prospect>>,
    /// The size of the waiting prospects' sets, with shared ones counted once.
    bytes_in_sets: usize,
}

impl Queue {
    /// Queues some prospects that share `sets`.
    pub(super) fn push(
        &mut self,
        sets: ItemSets,
        children: impl IntoIterator<Item = (Priority, Option<Restriction>)>,
    ) {
        let sets = Rc::new(sets);
        let prospects = children
            .into_iter()
            .map(|(priority, restriction)| Prospect {
                priority,
                sets: Rc::clone(&sets),
                restriction,
            });
        self.heap.extend(prospects.map(Reverse));
        // If no prospect was queued, the sets are dropped here and must not be counted.
        if Rc::strong_count(&sets) > 1 {
            self.bytes_in_sets += sets.bytes();
        }
    }

    pub(super) fn pop(&mut self) -> Option<Prospect> {
        let Reverse(prospect) = self.heap.pop()?;
        if Rc::strong_count(&prospect.sets) == 1 {
            self.bytes_in_sets -= prospect.sets.bytes();
        }
        Some(prospect)
    }

    /// Returns the bound of the next prospect, or the highest number if there is none.
    pub(super) fn lowest_bound(&self) -> u32 {
        self.heap
            .peek()
            .map_or(u32::MAX, |Reverse(next)| next.priority.bound)
    }

    /// Returns whether some waiting prospect would leave the queue before one of this priority.
    pub(super) fn has_any_before(&self, priority: &Priority) -> bool {
        self.heap
            .peek()
            .is_some_and(|Reverse(next)| next.priority < *priority)
    }

    pub(super) fn is_full(&self) -> bool {
        self.bytes_in_sets + self.heap.len() * size_of::<Prospect>() > MAX_BYTES
    }
}

impl Ord for Prospect {
    fn cmp(&self, other: &Self) -> Ordering {
        self.priority.cmp(&other.priority)
    }
}

impl PartialOrd for Prospect {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Prospect {
    fn eq(&self, other: &Self) -> bool {
        self.priority == other.priority
    }
}

impl Eq for Prospect {}
