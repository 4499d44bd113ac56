//! KS, the index from a word to the sources and elements that mention it.
//!
//! The database key is `k` followed by the word. The value has three parts: a byte with a bit for
//! each grade that occurs, the bitmap of sources, and a bitmap of elements for each of those
//! grades.

use std::path::Path;

use roaring::{MultiOps, RoaringBitmap};

use super::costliest::CostliestWords;
use super::vocabulary::VocabularyWriter;
use crate::config::PairBudget;
use crate::error::Result;
use crate::graph::Numbering;
use crate::ids::SourceId;
use crate::progress::{Progress, Stage};
use crate::shard::Shard;
use crate::store::{self, Buffer, Database, DatabaseWriter};
use crate::text::Grade;

/// A bitmap with fewer numbers is not run-length encoded, as trying costs more than it can save.
const MIN_LEN_FOR_RUNS: u64 = 16;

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
        self.by_grade.iter().union()
    }

    fn decode(mut bytes: &[u8]) -> Option<Self> {
        let grades = *bytes.split_off_first()?;
        // RocksDB has checked these bytes, and validating the largest bitmaps is slow.
        let mut next = || RoaringBitmap::deserialize_unchecked_from(&mut bytes).ok();
        let mut posting = Self {
            sources: next()?,
            ..Self::default()
        };
        for grade in (0..Grade::COUNT).filter(|grade| grades >> grade & 1 == 1) {
            posting.by_grade[grade] = next()?;
        }
        Some(posting)
    }
}

/// Merges the shards' sorted words, and writes KS and the vocabulary. Returns the candidates for
/// stored pair postings, and the size of the vocabulary in bytes.
pub(crate) fn write_keywords(
    shards: &[Shard],
    numbering: &Numbering,
    database: &DatabaseWriter,
    budget: PairBudget,
    vocabulary_path: &Path,
    progress: &dyn Progress,
) -> Result<(CostliestWords, u64)> {
    let mut vocabulary = VocabularyWriter::default();
    let mut costliest = CostliestWords::new(budget);
    let sources = Vec::from_iter(numbering.sources());
    write_layer(
        (shards, &sources),
        numbering,
        database,
        progress,
        |word, elements| {
            costliest.offer(word, elements);
            vocabulary.push(word, elements);
        },
    )?;
    Ok((costliest, vocabulary.write(vocabulary_path)?))
}

/// Writes KS for some `sources`, which must ascend. `each` is called with every word and the number of
/// its elements.
pub(crate) fn write_layer(
    (shards, sources): (&[Shard], &[SourceId]),
    numbering: &Numbering,
    database: &DatabaseWriter,
    progress: &dyn Progress,
    mut each: impl FnMut(&[u8], usize),
) -> Result<()> {
    let shards = Vec::from_iter(sources.iter().map(|source| &shards[source.index()]));
    let words = shards.iter().map(|shard| shard.mentions.words.len() as u64);
    progress.start(Stage::Keywords, words.sum());
    let mut run = database.run("keywords");
    let mut by_grade: [Buffer<u32>; Grade::COUNT] = Default::default();
    let (mut key, mut value, mut unreported) = (vec![b'k'], Vec::new(), 0);
    let cursors = shards
        .iter()
        .map(|shard| shard.mentions.words.cursor())
        .collect::<Result<_>>()?;
    store::merge(cursors, |word, holders| {
        for &(index, position) in holders {
            for (resource, grade) in shards[index].mentions.of(position)? {
                by_grade[grade.index()].push(numbering.element(sources[index], resource).0);
            }
        }
        each(word, by_grade.iter().map(|list| list.len()).sum());
        value.clear();
        value.push(
            by_grade
                .iter()
                .rev()
                .fold(0, |bits, list| bits << 1 | u8::from(!list.is_empty())),
        );
        append(
            &mut value,
            holders.iter().map(|&(index, _)| sources[index].0),
        );
        for elements in by_grade.iter_mut().filter(|elements| !elements.is_empty()) {
            append(&mut value, elements.drain(..));
        }
        unreported += holders.len() as u64;
        if unreported > 1 << 14 {
            crate::progress::check_stop(progress)?;
            progress.advance(Stage::Keywords, std::mem::take(&mut unreported));
        }
        key.truncate(1);
        key.extend_from_slice(word);
        run.put(&key, &value)
    })?;
    run.finish()?;
    progress.advance(Stage::Keywords, unreported);
    progress.finish(Stage::Keywords);
    Ok(())
}

/// Serialises some numbers as a bitmap at the end of `value`.
fn append(value: &mut Vec<u8>, ascending: impl Iterator<Item = u32>) {
    let mut bitmap = RoaringBitmap::from_iter(ascending);
    if bitmap.len() >= MIN_LEN_FOR_RUNS {
        bitmap.optimize();
    }
    // Writing to memory cannot fail.
    let _ = bitmap.serialize_into(value);
}
