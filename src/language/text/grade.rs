//! Grades how well a mention identifies its element. A word in a short name says most, and a word
//! in some other literal says least.

/// The grade of a mention, where lower is better. Grades 0 to 3 are for names. An element that
/// mentions a word several times keeps its best grade.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Grade(pub u8);

impl Grade {
    /// The word is in the local name of the element or of one of its types.
    pub(crate) const LOCAL_NAME: Self = Self(4);
    /// The word is in a literal that is not a name.
    pub(crate) const TEXT: Self = Self(5);
    /// A name has a word that matches the keyword only inexactly. This grade is never stored.
    const INEXACT_NAME: Self = Self(6);
    /// Some other text has a word that matches only inexactly. This grade is never stored either.
    const INEXACT_TEXT: Self = Self(7);
    pub(crate) const COUNT: usize = 8;

    /// Returns the grade that this mention has when its word matches the keyword only inexactly.
    pub(crate) fn inexact(self) -> Self {
        if self < Self::LOCAL_NAME {
            Self::INEXACT_NAME
        } else {
            Self::INEXACT_TEXT
        }
    }

    /// Returns the grade of a word in a name of so many words. A shorter name gets a better grade,
    /// because the word says more about it.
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
