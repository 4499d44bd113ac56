//! How well a mention identifies its element.

/// Where an element mentions a word. Lower is better, and an element keeps its best.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Grade(pub u8);

impl Grade {
    /// The local name of one of the element's types, or its own.
    pub(crate) const LOCAL_NAME: Self = Self(4);
    /// A literal that is not a name.
    pub(crate) const TEXT: Self = Self(5);
    /// A name, or any other text, with a word that is only like the keyword. These are never stored.
    const INEXACT_NAME: Self = Self(6);
    const INEXACT_TEXT: Self = Self(7);
    pub(crate) const COUNT: usize = 8;

    /// What the grade becomes when the word is not the one asked for.
    pub(crate) fn inexact(self) -> Self {
        if self < Self::LOCAL_NAME {
            Self::INEXACT_NAME
        } else {
            Self::INEXACT_TEXT
        }
    }

    /// A word says more about a short name than about a long one.
    pub(crate) fn of_name(words: usize) -> Self {
        Self(match words {
            0 | 1 => 0,
            2 => 1,
            3 | 4 => 2,
            _ => 3,
        })
    }

    pub(crate) fn index(self) -> usize {
        usize::from(self.0)
    }
}
