//! The sorts of term that an index has, and the ways from one to another.

use smallvec::SmallVec;

use crate::base::ids::{ElementId, ResourceId, SchemaId, SourceId};
use crate::questions::readings::reading::Step;

/// So many of the things that a step leads to are kept.
pub(super) const MAX_ENDS: usize = 8;

/// Terms that are alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Sort {
    /// The members of one class of one shard, by the first of them.
    Things(ElementId),
    /// The values of a predicate.
    Values(SchemaId, Holds),
}

/// What most values of a predicate are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Holds {
    Numbers,
    Years,
    Dates,
    /// Times of day.
    Times,
    Texts,
}

/// A step that leads from some terms to a sort.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Way {
    pub step: Step,
    pub to: Sort,
    /// Whether it leads from one term to several.
    pub is_many: bool,
}

/// Some things of a set, by one element each.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Sample {
    pub elements: SmallVec<[(SourceId, ResourceId); MAX_ENDS]>,
    /// Whether the set may have others.
    pub is_cut: bool,
    /// Whether the set is reached from something that the question names.
    pub is_from_a_name: bool,
}

/// Where one gets to from some things.
#[derive(Default)]
pub(crate) struct Surroundings {
    /// They ascend.
    pub ways: Vec<Way>,
    /// The sorts that the things themselves are of, in any source.
    pub sorts: Vec<Sort>,
    /// Some of the things that each step was seen to lead to. The steps ascend.
    pub ends: Vec<(Step, Sample)>,
    /// For each step, the place of the first of the things that has it. They ascend.
    pub holders: Vec<(Step, usize)>,
}

impl Surroundings {
    pub(super) fn has(&self, step: Step) -> bool {
        let step = Step {
            is_repeated: false,
            ..step
        };
        self.ways
            .binary_search_by_key(&step, |way| way.step)
            .is_ok()
    }

    pub(super) fn ends_of(&self, step: Step) -> Option<&Sample> {
        let place = self.ends.binary_search_by_key(&step, |it| it.0).ok()?;
        Some(&self.ends[place].1)
    }

    pub(super) fn tidy(&mut self) {
        self.holders.sort_unstable();
        self.sorts.sort_unstable();
        self.sorts.dedup();
        self.ways
            .sort_unstable_by_key(|way| (way.step, way.to, !way.is_many));
        self.ways.dedup_by_key(|way| (way.step, way.to));
    }
}
