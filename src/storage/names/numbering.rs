//! Numbers the words of all batches in the order of the alphabet, and lists them for the FSTs.

use rayon::prelude::*;

use super::batch::Batch;
use super::inputs::NameInputs;
use super::replaced::Replaced;
use super::words::{WordWriter, may_correct};
use crate::base::error::Result;
use crate::storage::kerg::Vocabulary;
use crate::storage::store::{self, Buffer};

/// A word of one batch.
#[derive(Clone, Copy)]
struct BatchWord {
    /// Its first eight bytes, which settle most comparisons without a look at its text.
    start: u64,
    batch: u32,
    number: u32,
}

impl BatchWord {
    fn text(self, batches: &[Batch]) -> &[u8] {
        batches[self.batch as usize].words.bytes(self.number)
    }

    /// What follows its first eight bytes. No word has the byte 0, so a shorter word ends in it.
    fn rest(self, batches: &[Batch]) -> &[u8] {
        match self.start as u8 {
            0 => &[],
            _ => &self.text(batches)[8..],
        }
    }
}

pub(super) struct WordNumbers<'a> {
    batches: &'a [Batch],
    /// Each word once, in order.
    sorted: Buffer<BatchWord>,
    /// For each batch, the id of each of its words.
    pub ids: Vec<Buffer<u32>>,
}

impl<'a> WordNumbers<'a> {
    pub(super) fn of(batches: &'a [Batch]) -> Self {
        let mut sorted = Buffer::default();
        sorted.reserve_exact(batches.iter().map(|it| it.words.len()).sum());
        for (batch, words) in (0..).zip(batches.iter().map(|it| &it.words)) {
            sorted.extend((0..words.len() as u32).map(|number| {
                let mut start = [0; 8];
                let bytes = start.iter_mut().zip(words.bytes(number));
                bytes.for_each(|(to, &byte)| *to = byte);
                BatchWord {
                    start: u64::from_be_bytes(start),
                    batch,
                    number,
                }
            }));
        }
        let order = |a: &BatchWord, b: &BatchWord| {
            let by_rest = || a.rest(batches).cmp(b.rest(batches));
            a.start.cmp(&b.start).then_with(by_rest)
        };
        sorted.par_sort_unstable_by(order);
        let mut ids = Vec::from_iter(batches.iter().map(|it| Buffer::filled(0, it.words.len())));
        let mut count = 0;
        for at in 0..sorted.len() {
            let word = sorted[at];
            if count == 0 || order(&sorted[count - 1], &word).is_ne() {
                sorted[count] = word;
                count += 1;
            }
            ids[word.batch as usize][word.number as usize] = count as u32 - 1;
        }
        sorted.truncate(count);
        Self {
            batches,
            sorted,
            ids,
        }
    }

    pub(super) fn count(&self) -> usize {
        self.sorted.len()
    }

    /// Lists these words together with those of other texts that may correct a typo. A patch takes those
    /// from the sources that it replaces whole.
    pub(super) fn with_corrections(
        &self,
        inputs: &NameInputs<'_>,
        replaced: Option<&Replaced>,
    ) -> Result<WordWriter> {
        let mut writer = WordWriter::new();
        let mut named = self
            .sorted
            .iter()
            .map(|it| it.text(self.batches))
            .peekable();
        let mut add = |other: &str| {
            if !may_correct(other) {
                return Ok(());
            }
            while let Some(word) = named.next_if(|&word| word < other.as_bytes()) {
                writer.push(word, true)?;
            }
            let is_named = named.next_if_eq(&other.as_bytes()).is_some();
            writer.push(other.as_bytes(), is_named)
        };
        if let Some(replaced) = replaced {
            let numbering = &inputs.sources.graph.numbering;
            let sources = numbering.sources();
            let sources = sources.filter(|&it| numbering.range(it).all(|id| replaced.has(id)));
            let lists = sources.map(|it| &inputs.sources.shards[it.index()].mentions.words);
            store::merge(lists, |word, _| {
                add(str::from_utf8(word).unwrap_or_default())
            })?;
        } else {
            let mut outcome = Ok(());
            Vocabulary::open(inputs.vocabulary)?.scan("", |word, _| {
                outcome = add(word);
                outcome.is_ok()
            })?;
            outcome?;
        }
        named.try_for_each(|word| writer.push(word, true))?;
        Ok(writer)
    }
}
