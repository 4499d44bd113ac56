//! Every word of a generation, in order, with how many elements mention it.

use std::path::Path;

use crate::error::Result;
use crate::store::{Buffer, Dictionary, DictionaryWriter, FileWriter, MappedFile, Packed};

/// Apart from KS, whose values would make a scan of its keys slow.
pub(crate) struct Vocabulary {
    file: MappedFile,
    words: Dictionary,
    counts: Packed,
}

impl Vocabulary {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let file = MappedFile::open(path)?;
        Ok(Self {
            words: Dictionary::open(&file, "words")?,
            counts: Packed::open(&file, "counts")?,
            file,
        })
    }

    pub(crate) fn verify(&self) -> Result<()> {
        self.file.verify()
    }

    /// 0 for an unknown word.
    pub(crate) fn count(&self, word: &str) -> Result<u64> {
        self.words
            .find(word)?
            .map_or(Ok(0), |place| self.counts.get(place))
    }

    /// Reports the words from `start` on, with their counts, for as long as `each` wants more.
    pub(crate) fn scan(&self, start: &str, mut each: impl FnMut(&str, u64) -> bool) -> Result<()> {
        self.words
            .scan(start, |place, word| Ok(each(word, self.counts.get(place)?)))
    }
}

#[derive(Default)]
pub(super) struct VocabularyWriter {
    words: DictionaryWriter,
    counts: Buffer<u32>,
}

impl VocabularyWriter {
    pub(super) fn push(&mut self, word: &[u8], count: usize) {
        self.words.push(word);
        self.counts.push(count as u32);
    }

    /// Returns the file's size.
    pub(super) fn write(self, path: &Path) -> Result<u64> {
        let mut file = FileWriter::create(path)?;
        self.words.write(&mut file, "words")?;
        Packed::write(&mut file, "counts", self.counts.iter().copied())?;
        file.finish()
    }
}
