//! Stems folded words, by the Snowball algorithm of their language.

use std::borrow::Cow;

use frostem::Algorithm;

/// The stemmer of one language.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Stemmer(Algorithm);

impl Stemmer {
    pub(crate) const ENGLISH: Self = Self(Algorithm::English);

    /// The stemmer for a language tag such as `de-AT`, with or without its `@`, if Snowball has one.
    pub(crate) fn of_language(tag: &str) -> Option<Self> {
        let code = tag.trim_start_matches('@').split('-').next()?;
        // Snowball knows both written forms of Norwegian as one language.
        let code = if matches!(code, "nb" | "nn") {
            "no"
        } else {
            code
        };
        Algorithm::from_name(code).ok().map(Self)
    }

    pub(crate) fn stem(self, word: &str) -> Cow<'_, str> {
        frostem::Stemmer::new(self.0).stem(word)
    }
}

/// Returns the stem of a folded English word.
pub(crate) fn stem(word: &str) -> String {
    Stemmer::ENGLISH.stem(word).into_owned()
}
