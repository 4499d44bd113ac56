//! The features by which a text fits typed words. Places in a text count its
//! [slots](crate::language::tokens), which are its smallest words.

use std::ops::Range;

use smallvec::SmallVec;

use crate::language::tokens::{Marks, SlotKind};

/// How the accents of a word compare with those that were typed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Accents {
    Same,
    /// The text has accents, and none were typed.
    Untyped,
    Other,
}

/// A word of a text that stands for a typed word.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Hit<F> {
    /// The position of the typed word.
    pub position: usize,
    /// The caller's tag for the form that the text has.
    pub form: F,
    /// The caller's price for the hit.
    pub cost: u32,
    pub slots: Range<u32>,
    /// This tells something only if the form is the typed word itself.
    pub accents: Accents,
    /// Whether the two words are equal once their umlauts are spelled out, as `Müller` and `Mueller` are.
    pub is_spelled_out: bool,
    /// Whether the word has other symbols than were typed, as `C#` has for `C++`.
    pub has_other_symbols: bool,
    pub(super) marks: Marks,
}

/// How many slots of each kind were not typed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Spare {
    pub plain: u32,
    /// Numbers, and words of up to three bytes.
    pub short: u32,
    pub stop: u32,
    /// The words in or after brackets.
    pub aside: u32,
}

impl Spare {
    pub(crate) fn total(self) -> u32 {
        self.plain + self.short + self.stop + self.aside
    }

    pub(super) fn of(kinds: &[SlotKind]) -> Self {
        let mut spare = Self::default();
        kinds.iter().for_each(|&kind| *spare.count_of(kind) += 1);
        spare
    }

    pub(super) fn count_of(&mut self, kind: SlotKind) -> &mut u32 {
        match kind {
            SlotKind::Plain => &mut self.plain,
            SlotKind::Short => &mut self.short,
            SlotKind::Stop => &mut self.stop,
            SlotKind::Aside => &mut self.aside,
        }
    }
}

/// One way in which a text has some typed words.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Fit<F> {
    /// A hit for each word, in the typed order.
    pub hits: SmallVec<[Hit<F>; 4]>,
    /// From the first slot of a hit to the last.
    pub slots: Range<u32>,
    /// The number of slots in the whole text.
    pub length: u32,
    pub spare: Spare,
    /// The spare slots that lie within `slots`.
    pub between: Spare,
    /// How many hits stand before that of the word before.
    pub reversals: u32,
    /// How many hits do not come right after that of the word before, or first if they are the first.
    pub displaced: u32,
    /// Whether every hit is a stop word or in brackets.
    pub is_minor: bool,
    /// Whether the words end in another unit than was typed, as `5°` does for `5%`.
    pub has_other_unit: bool,
    /// Whether the parts of a typed number make another one here, as `2.14` does of `14.2`.
    pub has_other_number: bool,
}

impl<F> Fit<F> {
    /// The sum of the prices of the hits.
    pub(crate) fn cost(&self) -> u32 {
        self.hits.iter().map(|hit| hit.cost).sum()
    }
}
