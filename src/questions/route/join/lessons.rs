//! What the join learns from its proofs about the pairs of keywords that have no exact posting.
//!
//! Many candidates share two [cells](crate::questions::route::floors), and fail because of them. So two
//! cells that have been in several false candidates are semi-joined whole, once, and the result serves
//! all later ones. It is a piece of the missing posting, derived only where the join has come to need it.

use std::rc::Rc;

use foldhash::HashMap;
use roaring::RoaringBitmap;

use crate::base::ids::SourceId;
use crate::language::text::Grade;
use crate::questions::route::prove::KnownPairs;
use crate::questions::route::queue::Priority;

/// Two cells are semi-joined once they have been in so many false candidates.
const FAILURES_BEFORE_LESSON: u8 = 2;

/// For two cells, the elements of each that are near one of the other.
pub(super) type Lesson = Rc<[RoaringBitmap; 2]>;

/// Two cells, each as a keyword, a source and a grade, and a distance.
#[derive(PartialEq, Eq, Hash)]
struct Cells([(usize, SourceId, u8); 2], u8);

impl Cells {
    fn of(candidate: &Priority, pair: [usize; 2]) -> Self {
        let cell = |keyword: usize| {
            let Grade(grade) = candidate.grades[keyword];
            (keyword, candidate.chosen[keyword], grade)
        };
        Self(pair.map(cell), candidate.distance)
    }
}

#[derive(Default)]
pub(super) struct Lessons {
    learnt: HashMap<Cells, Lesson>,
    failures: HashMap<Cells, u8>,
    pub pairs: KnownPairs,
}

impl Lessons {
    /// Returns what is known about the cells that a candidate has for a pair of keywords.
    pub(super) fn get(&self, candidate: &Priority, pair: [usize; 2]) -> Option<Lesson> {
        self.learnt.get(&Cells::of(candidate, pair)).cloned()
    }

    /// Counts a failure of those cells. Returns whether it is time to semi-join them.
    pub(super) fn fail(&mut self, candidate: &Priority, pair: [usize; 2]) -> bool {
        let cells = Cells::of(candidate, pair);
        if self.learnt.contains_key(&cells) {
            return false;
        }
        let failures = self.failures.entry(cells).or_default();
        *failures = failures.saturating_add(1);
        *failures >= FAILURES_BEFORE_LESSON
    }

    pub(super) fn insert(&mut self, candidate: &Priority, pair: [usize; 2], lesson: Lesson) {
        self.learnt.insert(Cells::of(candidate, pair), lesson);
    }
}
