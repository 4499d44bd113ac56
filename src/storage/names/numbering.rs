//! Numbers the words of all batches in the order of the alphabet, and lists them for the FSTs.

use std::cmp::Ordering;

use rayon::prelude::*;

use super::batch::Batch;
use super::inputs::NameInputs;
use super::replaced::Replaced;
use super::words::{WordWriter, may_correct};
use crate::base::error::Result;
use crate::storage::kerg::Vocabulary;
use crate::storage::store::{self, Buffer};

const START: usize = 16;

/// A word of one batch.
#[derive(Clone, Copy)]
struct BatchWord {
    /// Its first bytes, which settle most comparisons without a look at its text. No word has the byte 0, so
    /// that fills them up.
    start: [u8; START],
    batch: u32,
    number: u32,
}

impl BatchWord {
    fn text<'a>(&'a self, batches: &'a [Batch]) -> &'a [u8] {
        match self.start.iter().position(|&byte| byte == 0) {
            Some(length) => &self.start[..length],
            None => batches[self.batch as usize].texts.words.bytes(self.number),
        }
    }

    #[inline]
    fn order(&self, other: &Self, batches: &[Batch]) -> Ordering {
        match u128::from_be_bytes(self.start).cmp(&u128::from_be_bytes(other.start)) {
            Ordering::Equal if self.start[START - 1] != 0 => {
                self.text(batches).cmp(other.text(batches))
            }
            order => order,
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
        sorted.reserve_exact(batches.iter().map(|it| it.texts.words.len()).sum());
        for (batch, words) in (0..).zip(batches.iter().map(|it| &it.texts.words)) {
            sorted.extend((0..words.len() as u32).map(|number| {
                let mut start = [0; START];
                let bytes = start.iter_mut().zip(words.bytes(number));
                bytes.for_each(|(to, &byte)| *to = byte);
                BatchWord {
                    start,
                    batch,
                    number,
                }
            }));
        }
        sorted.par_sort_unstable_by(|a, b| a.order(b, batches));
        let mut ids = Vec::from_iter(
            batches
                .iter()
                .map(|it| Buffer::filled(0, it.texts.words.len())),
        );
        let mut count = 0;
        for at in 0..sorted.len() {
            let word = sorted[at];
            if count == 0 || sorted[count - 1].order(&word, batches).is_ne() {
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
