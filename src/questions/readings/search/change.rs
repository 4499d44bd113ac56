//! The changes by which a draft grows.

use smallvec::SmallVec;

use crate::base::ids::SchemaId;
use crate::questions::matches::WordSet;
use crate::questions::matches::cost::Cost;
use crate::questions::readings::model::Score;
use crate::questions::readings::outline::{Path, SpotId};
use crate::questions::readings::reading::{
    Comparison, Direction, Function, Measure, Scale, Slot, Test,
};

/// How a variable came into a reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Origin {
    /// No word stands for it, but it is what others are said of.
    Implied,
    /// It only lies on the way to another.
    Between,
    Class,
    Relation,
    Thing,
    Value,
    /// A cue or a constant needed it.
    Cue,
    /// It rules out what the data itself denies.
    Guard,
}

impl Origin {
    pub(super) fn name(self) -> &'static str {
        [
            "implied", "between", "class", "relation", "thing", "value", "cue", "guard",
        ][self as usize]
    }
}

/// What some words of the question were taken as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Meant {
    /// The things, or the value, that the variable's test names.
    Name,
    Class(SchemaId),
    Relation(SchemaId),
    Sources,
}

/// Where a change begins.
#[derive(Clone, Copy, Debug)]
pub(super) enum Start {
    At(Slot),
    /// At the first variable, which it makes. That is shown if the flag is set.
    New(SpotId, bool),
}

/// What a change does to the variable that it arrives at.
#[derive(Clone, Debug)]
pub(super) enum Effect {
    /// It only explains words.
    Nothing,
    /// Words stand for the variable, which is then of this spot.
    Mention {
        origin: Origin,
        meant: Meant,
        spot: SpotId,
        test: Option<Test>,
        is_shown: bool,
    },
    Show,
    /// Shows the ends of these steps from the variable.
    ShowAll(Vec<Path>),
    Tests(SmallVec<[Test; 2]>),
    /// Makes its column one of a function, or adds such a column if the flag is set.
    Function(Function, bool),
    /// Makes its column and these others columns of a function: "the average price and score".
    Functions(Function, SmallVec<[Slot; 2]>),
    /// Measures an owner over the variable.
    Measure(Slot, Measure),
    /// Compares the variable with a like one, from which a path leads to further variables.
    Threshold(Comparison, Scale, Path),
    /// Sets the function of the threshold that the variable is.
    Summarise(Function),
    Sort(Scale, Direction),
    Negate,
    /// Makes the variable and this earlier sibling alternatives.
    Either(Slot),
}

/// One way in which a draft may go on.
#[derive(Clone, Debug)]
pub(super) struct Change {
    pub start: Start,
    /// The steps to new variables. The last one is the variable that the effect is about.
    pub path: Path,
    pub effect: Effect,
    pub words: WordSet,
    pub evidence: WordSet,
    /// A word that stands for the variable where it starts, but names no class.
    pub noun: WordSet,
    /// The spot that the variable where it starts is of from now on.
    pub narrows: Option<SpotId>,
    pub name_doubt: Cost,
    pub score: Score,
}

impl Change {
    /// The change that only lets a word stand for the variable where it starts.
    pub(super) fn of_noun(start: Start, noun: WordSet, score: Score) -> Self {
        Self {
            start,
            path: Path::new(),
            effect: Effect::Nothing,
            words: 0,
            evidence: 0,
            noun,
            narrows: None,
            name_doubt: 0,
            score,
        }
    }
}
