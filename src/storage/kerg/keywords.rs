//! KS, the index from a word to the sources and elements that mention it.
//!
//! The database key is `k` followed by the word. The value has three parts: a byte with a bit for
//! each grade that occurs, the [set](super::sets) of sources, and a set of elements for each of those
//! grades.

use std::path::Path;

use itertools::Itertools;
use roaring::RoaringBitmap;

use super::costliest::CostliestWords;
use super::sets;
use super::vocabulary::VocabularyWriter;
use crate::base::error::Result;
use crate::base::ids::SourceId;
use crate::base::progress::{Progress, Stage};
use crate::language::text::Grade;
use crate::settings::config::PairBudget;
use crate::storage::graph::Numbering;
use crate::storage::shard::{Mentions, Shard};
use crate::storage::store::{self, Buffer, Database, DatabaseWriter, SortedRun};

/// This bit of the first byte says that sets follow. Without it they are bare bitmaps, as in format 2.
const HAS_SETS: u8 = 1 << 7;

/// The sources and elements that mention one word.
#[derive(Clone, Debug, Default)]
pub(crate) struct WordPosting {
    pub sources: RoaringBitmap,
    /// The elements, each under the best grade of its mentions.
    pub by_grade: [RoaringBitmap; Grade::COUNT],
}

impl WordPosting {
    /// Reads a word's posting from one layer. It is empty if the word is unknown there.
    pub(super) fn read(database: &Database, word: &[u8]) -> Result<Self> {
        match database.get(&[b"k", word].concat())? {
            Some(value) => Self::decode(&value).ok_or_else(|| database.malformed()),
            None => Ok(Self::default()),
        }
    }

    pub(crate) fn elements(&self) -> RoaringBitmap {
        // A union of many bitmaps at once turns sparse containers into dense ones and back.
        let graded = self.by_grade.iter().rev();
        graded.fold(RoaringBitmap::new(), |all, graded| all | graded)
    }

    fn decode(mut bytes: &[u8]) -> Option<Self> {
        let grades = *bytes.split_off_first()?;
        let mut next = || match grades & HAS_SETS {
            0 => sets::read_bitmap(&mut bytes),
            _ => sets::read(&mut bytes, 0),
        };
        let mut posting = Self {
            sources: next()?,
            ..Self::default()
        };
        for grade in (0..=Grade::TEXT.index()).filter(|grade| grades >> grade & 1 == 1) {
            posting.by_grade[grade] = next()?;
        }
        Some(posting)
    }
}

/// A source that has some word, with its [list of mentions](Mentions::list).
pub(crate) type WordHolder<'a> = (SourceId, &'a [u8]);

/// Takes every word of a generation, in order, for the vocabulary and for choosing the costliest.
pub(crate) struct WordList {
    vocabulary: VocabularyWriter,
    costliest: CostliestWords,
}

impl WordList {
    pub(crate) fn new(budget: PairBudget) -> Self {
        Self {
            vocabulary: VocabularyWriter::default(),
            costliest: CostliestWords::new(budget),
        }
    }

    /// Adds a word that so many `elements` mention.
    pub(crate) fn push(&mut self, word: &[u8], elements: usize) {
        self.costliest.offer(word, elements);
        self.vocabulary.push(word, elements);
    }

    /// Writes the vocabulary. Returns the words that may get stored postings, and its size in bytes.
    pub(crate) fn write(self, path: &Path) -> Result<(CostliestWords, u64)> {
        Ok((self.costliest, self.vocabulary.write(path)?))
    }
}

/// Writes KS for some `sources`, which must ascend, on this machine alone. `each` is called with every
/// word and the number of its elements.
pub(crate) fn write_layer(
    (shards, sources): (&[Shard], &[SourceId]),
    numbering: &Numbering,
    database: &DatabaseWriter,
    progress: &dyn Progress,
    mut each: impl FnMut(&[u8], usize),
) -> Result<()> {
    let shards = Vec::from_iter(sources.iter().map(|&it| (it, &shards[it.index()])));
    let words = shards.iter().map(|it| it.1.mentions.words.len() as u64);
    progress.start(Stage::Keywords, words.sum());
    let mut writer = KeywordWriter::new(numbering, database, progress);
    merge_words(&shards, |word, holders| {
        each(word, writer.put(word, holders)?);
        Ok(())
    })?;
    writer.into_run().finish()?;
    progress.finish(Stage::Keywords);
    Ok(())
}

/// Calls `each` with every word of `shards`, in order, and with its holders, in the order of `shards`.
pub(crate) fn merge_words(
    shards: &[(SourceId, &Shard)],
    mut each: impl FnMut(&[u8], &[WordHolder<'_>]) -> Result<()>,
) -> Result<()> {
    let words = shards.iter().map(|(_, shard)| &shard.mentions.words);
    let mut holders = Vec::new();
    store::merge(words, |word, positions| {
        holders.clear();
        for &(index, position) in positions {
            let (source, shard) = shards[index];
            holders.push((source, shard.mentions.list(position)?));
        }
        each(word, &holders)
    })
}

/// Writes the postings of ascending words as one sorted run.
pub(crate) struct KeywordWriter<'a> {
    numbering: &'a Numbering,
    run: SortedRun<'a>,
    progress: &'a dyn Progress,
    by_grade: [Buffer<u32>; Grade::COUNT],
    sources: Vec<u32>,
    key: Vec<u8>,
    value: Vec<u8>,
    /// The holders that `progress` has not been told of yet.
    unreported: u64,
}

impl<'a> KeywordWriter<'a> {
    pub(crate) fn new(
        numbering: &'a Numbering,
        database: &'a DatabaseWriter,
        progress: &'a dyn Progress,
    ) -> Self {
        Self {
            numbering,
            run: database.run("keywords"),
            progress,
            by_grade: Default::default(),
            sources: Vec::new(),
            key: vec![b'k'],
            value: Vec::new(),
            unreported: 0,
        }
    }

    /// Takes a word with all its holders, in the order of their sources. Returns its number of elements.
    pub(crate) fn put(&mut self, word: &[u8], holders: &[WordHolder<'_>]) -> Result<usize> {
        let by_grade = &mut self.by_grade;
        let value = &mut self.value;
        for &(source, list) in holders {
            for (resource, grade) in Mentions::decode(list) {
                by_grade[grade.index()].push(self.numbering.element(source, resource).0);
            }
        }
        let count = by_grade.iter().map(|list| list.len()).sum();
        value.clear();
        let occurring = by_grade.iter().positions(|list| !list.is_empty());
        value.push(occurring.fold(HAS_SETS, |bits, grade| bits | 1 << grade));
        self.sources.clear();
        self.sources.extend(holders.iter().map(|it| it.0.0));
        sets::write(value, &self.sources, 0);
        for elements in by_grade.iter_mut().filter(|elements| !elements.is_empty()) {
            sets::write(value, elements, 0);
            elements.clear();
        }
        self.unreported += holders.len() as u64;
        if self.unreported > 1 << 14 {
            crate::base::progress::check_stop(self.progress)?;
            let units = std::mem::take(&mut self.unreported);
            self.progress.advance(Stage::Keywords, units);
        }
        self.key.truncate(1);
        self.key.extend_from_slice(word);
        self.run.put(&self.key, value).map(|()| count)
    }

    pub(crate) fn into_run(self) -> SortedRun<'a> {
        self.progress.advance(Stage::Keywords, self.unreported);
        self.run
    }
}
