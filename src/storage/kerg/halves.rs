//! Half postings. That of a common word holds the [`Surroundings`] of its elements, and two of them
//! together show where the pair posting of their words can have anything. So they take room for each
//! word, and not for each pair.
//!
//! The words are numbered by their *rank*. The key `H` followed by a word holds its rank, `h` followed
//! by a rank holds the half posting, and `w` lists the words. A patch has only the second kind of key,
//! and its half postings cover only the elements that it lists as changed.

use std::sync::Mutex;

use rayon::prelude::*;
use roaring::RoaringBitmap;

use super::costliest::CostlyWord;
use super::{LevelSize, PostingWriter, WordPosting, ranks, sets};
use crate::base::error::Result;
use crate::base::panics::lock;
use crate::base::progress;
use crate::storage::graph::{Graph, HubDistances, Surroundings, Surveyor};
use crate::storage::store::{Database, varint};

/// A word with fewer elements gets no half posting, as searching from them is as quick as reading one.
pub(crate) const MIN_HALF_ELEMENTS: usize = if cfg!(test) { 4 } else { 512 };
/// The number of words whose half postings are made in parallel before they are written.
const WORDS_AT_ONCE: usize = 32;
/// The first byte of the keys of half postings.
pub(super) const LETTER: u8 = b'h';
const WORDS_KEY: &[u8] = b"w";

fn half_key(rank: u32) -> Vec<u8> {
    [&[LETTER][..], &rank.to_be_bytes()].concat()
}

pub(super) fn read(database: &Database, rank: u32) -> Result<Option<Surroundings>> {
    let value = database.get(&half_key(rank))?;
    let half = value.map(|value| decode(&value).ok_or_else(|| database.malformed()));
    half.transpose()
}

/// The value has the two bitmaps of nodes and the distances to the hubs, a byte for each. Then each
/// group has the start and the end of its ids, and its own distances.
fn encode(half: &Surroundings) -> Vec<u8> {
    let mut value = Vec::new();
    for nodes in &half.nodes {
        // Writing to memory cannot fail.
        let _ = nodes.serialize_into(&mut value);
    }
    varint::write_bytes(&mut value, &half.hubs.0);
    for (ids, hubs) in &half.groups {
        varint::write(&mut value, ids.start.into());
        varint::write(&mut value, ids.end.into());
        varint::write_bytes(&mut value, &hubs.0);
    }
    value
}

fn decode(mut bytes: &[u8]) -> Option<Surroundings> {
    let distances = |bytes: &mut &[u8]| Some(HubDistances(varint::read_bytes(bytes)?.to_vec()));
    let mut nodes = || sets::read_bitmap(&mut bytes);
    let mut half = Surroundings {
        nodes: [nodes()?, nodes()?],
        hubs: distances(&mut bytes)?,
        groups: Vec::new(),
    };
    while let Some(start) = varint::read(&mut bytes) {
        let ids = start as u32..varint::read(&mut bytes)? as u32;
        half.groups.push((ids, distances(&mut bytes)?));
    }
    Some(half)
}

/// Makes half postings, on any number of threads at once.
pub(crate) struct HalfMaker<'a> {
    graph: &'a Graph,
    d_max: u8,
    /// A surveyor is costly to set up, so those that no thread is using are kept.
    spare: Mutex<Vec<Surveyor<'a>>>,
}

impl<'a> HalfMaker<'a> {
    pub(crate) fn new(graph: &'a Graph, d_max: u8) -> Self {
        Self {
            graph,
            d_max,
            spare: Mutex::default(),
        }
    }

    /// Returns the encoded half posting of a word's elements, unless there are none.
    pub(crate) fn make(&self, elements: &RoaringBitmap) -> Result<Option<Vec<u8>>> {
        if elements.is_empty() {
            return Ok(None);
        }
        let kept = lock(&self.spare).pop();
        let mut surveyor = kept.map_or_else(|| Surveyor::new(self.graph, self.d_max), Ok)?;
        let value = encode(&surveyor.surroundings(elements)?);
        lock(&self.spare).push(surveyor);
        Ok(Some(value))
    }
}

impl PostingWriter<'_> {
    /// Stores the half postings of the costliest words, in at most `budget` bytes. `report` is called
    /// with the fraction that is done.
    pub(super) fn write_halves(
        &self,
        costliest: &[CostlyWord],
        budget: u64,
        report: impl Fn(f64),
    ) -> Result<LevelSize> {
        let common = costliest
            .iter()
            .filter(|it| it.is_as_costly_as(MIN_HALF_ELEMENTS));
        let mut words = Vec::from_iter(common.map(|it| &*it.word));
        let of_rank = |rank: usize| self.elements(words[rank]);
        let values = match self.helpers {
            Some(helpers) => helpers.halves(words.len(), &of_rank),
            None => Box::new(self.make_halves(&words, |word| self.elements(word))),
        };
        let size = self.put_halves(words.len(), values, budget, report)?;
        words.truncate(size.words as usize);

        ranks::write(self.database, LETTER, words.iter().copied())?;
        let mut list = Vec::new();
        words
            .iter()
            .for_each(|word| varint::write_bytes(&mut list, word));
        let mut run = self.database.run("halves-words");
        run.put(WORDS_KEY, &list)?;
        run.finish()?;
        Ok(size)
    }

    /// Stores the half postings of the `changed` elements, for the words that have one in the `base`.
    pub(super) fn write_patch_halves(
        &self,
        (base, stale_ids): (&Database, &RoaringBitmap),
        changed: &RoaringBitmap,
    ) -> Result<()> {
        let list = base.get(WORDS_KEY)?;
        let mut rest = list.as_deref().unwrap_or_default();
        let words = Vec::from_iter(std::iter::from_fn(|| varint::read_bytes(&mut rest)));
        let kept = changed - stale_ids;
        let elements = |word: &[u8]| {
            let mut elements = self.elements(word)?;
            for graded in WordPosting::read(base, word)?.by_grade {
                elements |= graded & &kept;
            }
            Ok(elements)
        };
        let values = self.make_halves(&words, elements);
        self.put_halves(words.len(), values, u64::MAX, |_| {})?;
        Ok(())
    }

    /// Returns the half posting of each word in turn. A few are made at a time, on all threads.
    fn make_halves<'a>(
        &'a self,
        words: &'a [&[u8]],
        elements: impl Fn(&[u8]) -> Result<RoaringBitmap> + Sync + 'a,
    ) -> impl Iterator<Item = Result<Option<Vec<u8>>>> {
        let maker = HalfMaker::new(self.graph, self.d_max);
        words.chunks(WORDS_AT_ONCE).flat_map(move |chunk| {
            let chunk = chunk.par_iter().with_max_len(1);
            let values = chunk.map(|word| maker.make(&elements(word)?));
            values.collect::<Vec<_>>()
        })
    }

    /// Writes the half postings of so many `words`, until the next would not fit.
    fn put_halves(
        &self,
        words: usize,
        values: impl Iterator<Item = Result<Option<Vec<u8>>>>,
        budget: u64,
        report: impl Fn(f64),
    ) -> Result<LevelSize> {
        let mut run = self.database.run("halves");
        let mut size = LevelSize::default();
        for value in values {
            progress::check_stop(self.progress)?;
            if let Some(value) = value? {
                let key = half_key(size.words);
                let bytes = size.bytes + (key.len() + value.len()) as u64;
                if bytes > budget {
                    break;
                }
                run.put(&key, &value)?;
                size.bytes = bytes;
                size.postings += 1;
            }
            size.words += 1;
            report((f64::from(size.words) / words as f64).max(size.bytes as f64 / budget as f64));
        }
        run.finish()?;
        Ok(size)
    }
}
