//! Reads the names of a generation, and hides from callers whether they have been patched.

use std::ffi::OsString;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use smallvec::SmallVec;

use super::automaton::Automaton;
use super::layer::Layer;
use super::name::ElementNames;
use super::token::WordId;
use super::words::may_correct;
use crate::base::error::{Error, Result};
use crate::base::ids::ElementId;
use crate::language::text::Stemmer;
use crate::storage::schema::schema_file;

/// Raise this when the same shards and schema would give another file.
const LAYOUT: u64 = 2;

/// The name of the file of names, for the texts of the user's lexicon files.
pub(crate) fn names_file(lexicons: &[String]) -> String {
    schema_file(lexicons).replacen("schema", &format!("names-{LAYOUT}"), 1)
}

/// The path of the file that the one at `path` patches, if it is a patch.
pub(crate) fn base_of(path: &Path) -> PathBuf {
    let mut name = OsString::from("base-");
    name.push(path.file_name().unwrap_or_default());
    path.with_file_name(name)
}

/// The stored names of all elements.
pub(crate) struct Names {
    pub(super) base: Layer,
    pub(super) patch: Option<Layer>,
    stemmers: OnceLock<Vec<Stemmer>>,
}

impl Names {
    /// Opens a file of names, and its base if it is a patch.
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let mut top = Layer::open(path)?;
        let Some(digest) = top.base else {
            return Ok(Self {
                base: top,
                patch: None,
                stemmers: OnceLock::new(),
            });
        };
        let base_path = base_of(path);
        let base = Layer::open(&base_path)?;
        if base.file.digest() != digest {
            return Err(Error::corruption(
                &base_path,
                "its patch is for another file",
            ));
        }
        top.coding.first_word = base.lists.words();
        Ok(Self {
            base,
            patch: Some(top),
            stemmers: OnceLock::new(),
        })
    }

    pub(super) fn layers(&self) -> impl Iterator<Item = &Layer> {
        [&self.base].into_iter().chain(&self.patch)
    }

    pub(crate) fn verify(&self) -> Result<()> {
        self.layers().try_for_each(|layer| layer.file.verify())
    }

    /// The stemmers of the languages that the names are in.
    pub(crate) fn stemmers(&self) -> &[Stemmer] {
        self.stemmers.get_or_init(|| {
            let mut stemmers = Vec::new();
            let tags = self.layers().flat_map(|layer| &layer.coding.languages);
            for stemmer in tags.filter_map(|tag| Stemmer::of_language(tag)) {
                if !stemmers.contains(&stemmer) {
                    stemmers.push(stemmer);
                }
            }
            stemmers
        })
    }

    /// The names that an element's own source gives it.
    #[inline]
    pub(crate) fn of(&self, element: ElementId) -> Result<ElementNames<'_>> {
        match &self.patch {
            Some(patch) if patch.replaces(element)? => patch.names_of(element),
            _ => self.base.names_of(element),
        }
    }

    /// The ids of a folded word.
    pub(crate) fn word(&self, word: &str) -> Result<SmallVec<[WordId; 2]>> {
        let ids = self.layers().map(|layer| layer.word(word));
        ids.filter_map(Result::transpose).collect()
    }

    /// The ids of the words that begin with a folded prefix.
    pub(crate) fn words_with_prefix(&self, prefix: &str) -> Result<SmallVec<[Range<WordId>; 2]>> {
        let ranges = self.layers().map(|layer| layer.words_with_prefix(prefix));
        ranges.collect()
    }

    /// The words that [may correct](may_correct) a typo, and that an automaton accepts. They are those of
    /// all texts, and after a refresh they include some that have gone.
    pub(crate) fn corrections(&self, automaton: &Automaton<'_>) -> Result<Vec<String>> {
        let mut found = Vec::new();
        let mut add = |word: &str| found.extend(may_correct(word).then(|| word.to_owned()));
        for layer in self.layers() {
            layer.words.search(automaton, &mut add)?;
        }
        found.sort_unstable();
        found.dedup();
        Ok(found)
    }
}
