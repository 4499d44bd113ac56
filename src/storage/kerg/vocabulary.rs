//! The sorted list of a generation's words, each with the number of elements that mention it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::path::Path;

use crate::base::error::Result;
use crate::storage::graph::Change;
use crate::storage::store::{
    self, Buffer, Dictionary, DictionaryWriter, FileWriter, MappedFile, Packed,
};

/// Only this many words, in alphabetical order, are compared. It bounds the time for a short prefix.
const MAX_WORDS_SCANNED: usize = 100_000;

/// The vocabulary, read from a mapped file. KS has the same words, but its large values would make
/// a scan for a prefix slow.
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

    /// Returns the number of words.
    pub(crate) fn len(&self) -> usize {
        self.counts.len()
    }

    /// Returns the number of elements that mention a word, which is 0 if it is unknown.
    pub(crate) fn count(&self, word: &str) -> Result<u64> {
        self.words
            .find(word)?
            .map_or(Ok(0), |index| self.counts.get(index))
    }

    /// Returns the `k` commonest words that begin with `prefix`, each with its count.
    pub(crate) fn commonest_with_prefix(
        &self,
        prefix: &str,
        k: usize,
    ) -> Result<Vec<(String, u64)>> {
        // The heap has the rarest of the best so far on top.
        let mut best = BinaryHeap::<(Reverse<u64>, String)>::new();
        let mut scanned = 0;
        self.scan(prefix, |word, count| {
            scanned += 1;
            let is_wanted = word.starts_with(prefix) && scanned <= MAX_WORDS_SCANNED;
            if is_wanted && (best.len() < k || best.peek().is_some_and(|rarest| count > rarest.0.0))
            {
                best.push((Reverse(count), word.to_owned()));
                if best.len() > k {
                    best.pop();
                }
            }
            is_wanted
        })?;
        let sorted = best.into_sorted_vec().into_iter();
        Ok(sorted.map(|(Reverse(count), word)| (word, count)).collect())
    }

    /// Writes the vocabulary that this one becomes by a `change`. Returns its numbers of words and bytes.
    pub(crate) fn write_patched(&self, change: &Change<'_>, path: &Path) -> Result<(u64, u64)> {
        let fresh = change
            .fresh
            .iter()
            .map(|it| (&change.shards[it.index()], 1));
        let signed = Vec::from_iter(fresh.chain(change.stale().map(|(_, shard)| (shard, -1))));
        let lists = signed.iter().map(|(shard, _)| &shard.mentions.words);
        let mut writer = VocabularyWriter::default();
        store::merge(lists.chain([&self.words]), |word, holders| {
            let mut count = 0;
            for &(list, position) in holders {
                count += match signed.get(list) {
                    Some((shard, sign)) => sign * shard.mentions.of(position)?.count() as i64,
                    None => self.counts.get(position)? as i64,
                };
            }
            if count > 0 {
                writer.push(word, count as usize);
            }
            Ok(())
        })?;
        Ok((writer.counts.len() as u64, writer.write(path)?))
    }

    /// Calls `each` with the words from `start` on and their counts, until it returns false.
    pub(crate) fn scan(&self, start: &str, mut each: impl FnMut(&str, u64) -> bool) -> Result<()> {
        self.words
            .scan(start, |index, word| Ok(each(word, self.counts.get(index)?)))
    }
}

/// Collects the words, which must come in ascending order.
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

    /// Writes the file, and returns its size in bytes.
    pub(super) fn write(self, path: &Path) -> Result<u64> {
        let mut file = FileWriter::create(path)?;
        self.words.write(&mut file, "words")?;
        Packed::write_slice(&mut file, "counts", &self.counts)?;
        file.finish()
    }
}
