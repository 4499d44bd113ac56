//! How well a mention identifies its element.

/// Where an element mentions a word. Lower is better, and an element keeps its best.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Grade(pub u8);

impl Grade {
    /// The local name of one of the element's types, or its own.
    pub(crate) const LOCAL_NAME: Self = Self(4);
    /// A literal that is not a name.
    pub(crate) const TEXT: Self = Self(5);
    pub(crate) const COUNT: usize = 6;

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
