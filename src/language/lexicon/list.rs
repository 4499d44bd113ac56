//! The lists of words and phrases in a lexicon file.

use serde::Deserialize;

/// A list, written as one text or as an array of texts.
#[derive(Clone, Deserialize)]
#[serde(untagged, expecting = "expected a text, or an array of texts")]
pub(super) enum List {
    Text(String),
    Array(Vec<String>),
}

impl List {
    fn texts(&self) -> &[String] {
        match self {
            Self::Text(text) => std::slice::from_ref(text),
            Self::Array(texts) => texts,
        }
    }

    /// The items of a list of single words or terms, which spaces or commas separate.
    pub(super) fn items(&self) -> impl Iterator<Item = &str> {
        let items = self.texts().iter().flat_map(|text| text.split_whitespace());
        items
            .map(|item| item.trim_end_matches(','))
            .filter(|item| !item.is_empty())
    }

    /// The items of a list of phrases, which commas separate.
    pub(super) fn phrases(&self) -> impl Iterator<Item = &str> {
        self.texts().iter().flat_map(|text| text.split(','))
    }
}
