//! The ways in which a word of a text may stand for a typed word, and what each costs.

use super::cost::{self, Cost};
use crate::read::fit::{Accents, Hit};

/// How a word of a text differs from the word of the query that it stands for. The module
/// [`cost`] describes the variants beside their prices.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Variant {
    /// The words are equal once they are folded.
    Same,
    Keyboard,
    Umlaut,
    Article,
    Plural,
    PluralInText,
    Stem,
    /// The words have one stem in the language of a name, which is not English.
    Inflected,
    /// The words are one typo apart, and the options ask for all such words.
    Fuzzy,
    Synonym,
    Related,
    Prefix,
    UnknownWord,
    DistantWord,
    Typo,
}

impl Variant {
    pub(crate) fn cost(self) -> Cost {
        match self {
            Self::Same => 0,
            Self::Keyboard => cost::KEYBOARD,
            Self::Umlaut => cost::UMLAUT,
            Self::Article => cost::ARTICLE,
            Self::Plural => cost::PLURAL,
            Self::PluralInText => cost::PLURAL_IN_TEXT,
            Self::Stem | Self::Fuzzy => cost::STEM,
            Self::Synonym => cost::SYNONYM,
            Self::Related => cost::RELATED,
            Self::Prefix => cost::PREFIX,
            Self::UnknownWord | Self::Inflected => cost::UNKNOWN_WORD,
            Self::DistantWord => cost::DISTANT_WORD,
            Self::Typo => cost::TYPO,
        }
    }

    pub(crate) fn is_correction(self) -> bool {
        matches!(self, Self::UnknownWord | Self::DistantWord)
    }
}

/// One way in which a word of a text stands for a word of the query.
#[derive(Clone, Copy)]
pub(crate) struct Form {
    pub variant: Variant,
    /// Whether the query has the plural, and the text the singular.
    pub is_singular: bool,
    /// Whether the index lacks the word of the query as it was typed.
    pub is_guess: bool,
}

impl Form {
    /// A form of which nothing is known but its variant.
    pub(crate) fn of(variant: Variant) -> Self {
        Self {
            variant,
            is_singular: false,
            is_guess: false,
        }
    }
}

/// What a form costs, with the accents that the word has in the text. Returns `None` if they show it to be
/// another word, as `pot` is for `poet`.
pub(super) fn spelling_cost(hit: &Hit<Form>) -> Option<Cost> {
    match (hit.form.variant, hit.accents) {
        (Variant::Same, Accents::Same) => Some(0),
        (Variant::Same, Accents::Untyped) => Some(cost::UNTYPED_ACCENTS),
        (Variant::Same, Accents::Other) => Some(cost::OTHER_ACCENTS),
        (Variant::Umlaut, _) if !hit.is_spelled_out => {
            hit.form.is_guess.then_some(cost::UNKNOWN_WORD)
        }
        (variant, _) => Some(variant.cost()),
    }
}
