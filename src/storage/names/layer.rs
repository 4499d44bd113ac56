//! Opens one file of names: a whole one, or a patch that replaces the names of some elements.

use std::ops::Range;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::coding::Coding;
use super::lists::Lists;
use super::name::ElementNames;
use super::records::Records;
use super::token::WordId;
use super::words::Words;
use crate::base::error::Result;
use crate::base::ids::ElementId;
use crate::storage::store::{Array, MappedFile};

/// What a file of names says of itself.
#[derive(Serialize, Deserialize)]
pub(super) struct About {
    pub languages: Vec<String>,
    /// For a patch, the digest of the file that it patches.
    pub base: Option<u64>,
}

pub(super) struct Layer {
    pub file: MappedFile,
    pub base: Option<u64>,
    pub words: Words,
    pub lists: Lists,
    pub records: Records,
    pub coding: Coding,
    /// In a patch, a bit for each id whose names in the base no longer count.
    pub replaced: Array,
}

impl Layer {
    pub(super) fn open(path: &Path) -> Result<Self> {
        let file = MappedFile::open(path)?;
        let about: About = file.json("about")?;
        let lists = Lists::open(&file)?;
        Ok(Self {
            base: about.base,
            words: Words::open(&file)?,
            records: Records::open(&file)?,
            replaced: Array::open(&file, "replaced")?,
            coding: Coding::open(&file, lists.words(), about.languages)?,
            lists,
            file,
        })
    }

    #[inline]
    pub(super) fn replaces(&self, element: ElementId) -> Result<bool> {
        Ok(self.replaced.get(element.index() / 32)? >> (element.0 % 32) & 1 == 1)
    }

    #[inline]
    pub(super) fn names_of(&self, element: ElementId) -> Result<ElementNames<'_>> {
        let record = self.records.get(element)?;
        Ok(ElementNames::new(element, record, &self.coding))
    }

    pub(super) fn word(&self, word: &str) -> Result<Option<WordId>> {
        let id = self.words.id(word)?;
        Ok(id.map(|id| WordId(self.coding.first_word + id)))
    }

    pub(super) fn words_with_prefix(&self, prefix: &str) -> Result<Range<WordId>> {
        let id_from = |start: &[u8]| -> Result<WordId> {
            let id = self.words.id_from(start)?.unwrap_or(self.lists.words());
            Ok(WordId(self.coding.first_word + id))
        };
        // No text has this byte, so it sorts after all words with the prefix.
        let after = [prefix.as_bytes(), &[u8::MAX]].concat();
        Ok(id_from(prefix.as_bytes())?..id_from(&after)?)
    }

    /// The part of a range of words that is in this layer, by their ids within it.
    pub(super) fn own_words(&self, words: &Range<WordId>) -> Range<u32> {
        let own = |id: WordId| {
            id.0.saturating_sub(self.coding.first_word)
                .min(self.lists.words())
        };
        own(words.start)..own(words.end)
    }
}
