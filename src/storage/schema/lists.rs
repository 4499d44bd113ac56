//! The kinds of list that the schema file is made of, each with its writer and its reader.

use std::cmp::Ordering;

use crate::base::error::Result;
use crate::storage::shard::{Interner, inverse_permutation};
use crate::storage::store::{
    Array, Buffer, Dictionary, FileWriter, MappedFile, Packed, Section, prefix_sums,
};

/// Lists of numbers, each under an index.
pub(super) struct Lists {
    starts: Array,
    values: Array,
}

impl Lists {
    pub(super) fn open(file: &MappedFile, name: &str) -> Result<Self> {
        Ok(Self {
            starts: Array::open(file, &format!("{name}.starts"))?,
            values: Array::open(file, &format!("{name}.values"))?,
        })
    }

    #[inline]
    pub(super) fn get(&self, index: usize) -> Result<&[u32]> {
        self.values.slice(self.starts.span(index)?)
    }

    /// One number of a list.
    #[inline]
    pub(super) fn at(&self, index: usize, position: usize) -> Result<u32> {
        self.values.get(self.starts.get(index)? as usize + position)
    }
}

/// [`Lists`] before they are written.
pub(super) struct ListBuffer {
    starts: Buffer<u32>,
    values: Buffer<u32>,
}

impl Default for ListBuffer {
    fn default() -> Self {
        Self {
            starts: Buffer::filled(0, 1),
            values: Buffer::default(),
        }
    }
}

impl ListBuffer {
    /// Makes `count` ascending lists from pairs of an index and a number, in any order and with repeats.
    pub(super) fn of_pairs(count: usize, mut pairs: Buffer<[u32; 2]>) -> Self {
        pairs.sort_unstable();
        pairs.dedup();
        let mut starts = Buffer::filled(0, count + 1);
        for &[index, _] in &pairs {
            starts[index as usize + 1] += 1;
        }
        prefix_sums(&mut starts);
        let values = pairs.iter().map(|pair| pair[1]).collect();
        Self { starts, values }
    }

    pub(super) fn push(&mut self, list: impl IntoIterator<Item = u32>) {
        self.values.extend(list);
        self.starts.push(self.values.len() as u32);
    }

    pub(super) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub(super) fn get(&self, index: usize) -> &[u32] {
        &self.values[self.starts[index] as usize..self.starts[index + 1] as usize]
    }

    pub(super) fn write(&self, file: &mut FileWriter, name: &str) -> Result<()> {
        Array::write(file, &format!("{name}.starts"), &self.starts)?;
        Array::write(file, &format!("{name}.values"), &self.values)
    }
}

/// Texts that are stored as they are, so that one can be borrowed from the file.
pub(super) struct Strings {
    starts: Packed,
    bytes: Section,
}

impl Strings {
    pub(super) fn write<'a>(
        file: &mut FileWriter,
        name: &str,
        texts: impl Iterator<Item = &'a str>,
    ) -> Result<()> {
        let mut starts = Buffer::filled(0, 1);
        let mut bytes = Buffer::default();
        for text in texts {
            bytes.append(text.as_bytes());
            starts.push(bytes.len() as u64);
        }
        Packed::write_slice(file, &format!("{name}.offsets"), &starts)?;
        file.bytes(name, &bytes)
    }

    pub(super) fn open(file: &MappedFile, name: &str) -> Result<Self> {
        Ok(Self {
            starts: Packed::open(file, &format!("{name}.offsets"))?,
            bytes: file.section(name)?,
        })
    }

    pub(super) fn len(&self) -> usize {
        self.starts.len().saturating_sub(1)
    }

    pub(super) fn get(&self, index: usize) -> Result<&str> {
        let bytes = self.bytes.bytes(self.starts.span(index)?)?;
        str::from_utf8(bytes).map_err(|_| self.bytes.malformed())
    }

    /// The index of a text, among texts that were written in sorted order.
    pub(super) fn find(&self, text: &str) -> Result<Option<usize>> {
        let mut range = 0..self.len();
        while !range.is_empty() {
            let middle = range.start.midpoint(range.end);
            let stored = self.bytes.bytes(self.starts.span(middle)?)?;
            match stored.cmp(text.as_bytes()) {
                Ordering::Less => range.start = middle + 1,
                Ordering::Equal => return Ok(Some(middle)),
                Ordering::Greater => range.end = middle,
            }
        }
        Ok(None)
    }
}

/// Ascending lists of numbers, each under a word.
pub(super) struct WordLists {
    words: Dictionary,
    lists: Lists,
}

impl WordLists {
    pub(super) fn open(file: &MappedFile, name: &str) -> Result<Self> {
        Ok(Self {
            words: Dictionary::open(file, name)?,
            lists: Lists::open(file, name)?,
        })
    }

    pub(super) fn get(&self, word: &str) -> Result<&[u32]> {
        let index = self.words.find(word)?;
        index.map_or(Ok(&[]), |index| self.lists.get(index))
    }

    pub(super) fn for_each(&self, mut each: impl FnMut(&str, &[u32])) -> Result<()> {
        self.words.scan("", |index, word| {
            each(word, self.lists.get(index)?);
            Ok(true)
        })
    }
}

/// [`WordLists`] before they are written.
#[derive(Default)]
pub(super) struct WordListBuffer {
    words: Interner,
    pairs: Buffer<[u32; 2]>,
}

impl WordListBuffer {
    pub(super) fn add(&mut self, word: &str, numbers: impl IntoIterator<Item = u32>) {
        let mut numbers = numbers.into_iter().peekable();
        if numbers.peek().is_some() {
            let word = self.words.intern(word);
            self.pairs.extend(numbers.map(|number| [word, number]));
        }
    }

    pub(super) fn write(mut self, file: &mut FileWriter, name: &str) -> Result<()> {
        let order = self.words.sorted();
        let positions = inverse_permutation(&order);
        for pair in self.pairs.iter_mut() {
            pair[0] = positions[pair[0] as usize];
        }
        Dictionary::write(file, name, self.words.texts(&order))?;
        ListBuffer::of_pairs(order.len(), self.pairs).write(file, name)
    }
}
