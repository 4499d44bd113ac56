//! Stores sorted, distinct strings, and looks them up by position or by text.
//!
//! The strings are front-coded: each is stored as the length of the prefix that it shares with the
//! previous one, and the remaining bytes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use super::{Buffer, FileWriter, MappedFile, Packed, Section, varint};
use crate::base::error::Result;

/// The number of strings in a group. The first of each group is stored whole, so that decoding can
/// start there.
const GROUP: usize = 16;
/// Most strings fit in so many bytes.
const USUAL_BYTES: usize = 96;

/// A sorted list of distinct strings.
pub(crate) struct Dictionary {
    /// For each string, the length of the prefix shared with the previous one, and the remaining
    /// bytes.
    entries: Section,
    /// The offset of each group in `entries`.
    group_starts: Packed,
}

impl Dictionary {
    pub(crate) fn write(
        file: &mut FileWriter,
        name: &str,
        sorted: impl Iterator<Item = impl AsRef<[u8]>>,
    ) -> Result<()> {
        let mut writer = DictionaryWriter::default();
        sorted.for_each(|text| writer.push(text.as_ref()));
        writer.write(file, name)
    }

    pub(crate) fn open(file: &MappedFile, name: &str) -> Result<Self> {
        Ok(Self {
            entries: file.section(name)?,
            group_starts: Packed::open(file, &format!("{name}.groups"))?,
        })
    }

    pub(crate) fn len(&self) -> usize {
        self.entries.extent.count
    }

    pub(crate) fn get(&self, position: usize) -> Result<String> {
        let mut cursor = self.group(position / GROUP)?;
        let mut text = Vec::with_capacity(USUAL_BYTES);
        for _ in 0..=position % GROUP {
            if !cursor.advance(&mut text)? {
                return Err(self.entries.malformed());
            }
        }
        String::from_utf8(text).map_err(|_| self.entries.malformed())
    }

    /// Returns the position of `text`, if the dictionary has it.
    pub(crate) fn find(&self, text: &str) -> Result<Option<usize>> {
        let mut found = None;
        self.scan(text, |position, first| {
            found = (first == text).then_some(position);
            Ok(false)
        })?;
        Ok(found)
    }

    /// Calls `each` with the position and text of every string that is not less than `start`, in
    /// order, until it returns false.
    pub(crate) fn scan(
        &self,
        start: &str,
        mut each: impl FnMut(usize, &str) -> Result<bool>,
    ) -> Result<()> {
        let all_groups = self.len().div_ceil(GROUP);
        let mut groups = 0..all_groups;
        // This binary search finds the last group whose first string is not greater than `start`.
        while groups.len() > 1 {
            let middle = groups.start.midpoint(groups.end);
            if self.first_of_group(middle)? <= start.as_bytes() {
                groups.start = middle;
            } else {
                groups.end = middle;
            }
        }
        let mut text = Vec::with_capacity(USUAL_BYTES);
        for group in groups.start..all_groups {
            let mut cursor = self.group(group)?;
            while cursor.advance(&mut text)? {
                if text.as_slice() >= start.as_bytes() {
                    let text = str::from_utf8(&text).map_err(|_| self.entries.malformed())?;
                    if !each(cursor.position(), text)? {
                        return Ok(());
                    }
                }
            }
        }
        Ok(())
    }

    fn first_of_group(&self, group: usize) -> Result<&[u8]> {
        let mut bytes = self.entries.bytes(self.group_starts.span(group)?)?;
        varint::read(&mut bytes)
            .and_then(|_| varint::read_bytes(&mut bytes))
            .ok_or_else(|| self.entries.malformed())
    }

    fn group(&self, group: usize) -> Result<Cursor<'_>> {
        let bytes = self.entries.bytes(self.group_starts.span(group)?)?;
        Ok(self.cursor_over(bytes, group * GROUP))
    }

    fn cursor_over<'a>(&'a self, rest: &'a [u8], next: usize) -> Cursor<'a> {
        Cursor {
            entries: &self.entries,
            rest,
            next,
        }
    }
}

/// Builds a dictionary from strings that are pushed in sorted order, without duplicates.
#[derive(Default)]
pub(crate) struct DictionaryWriter {
    entries: Buffer<u8>,
    group_starts: Buffer<u64>,
    entry: Vec<u8>,
    previous: Vec<u8>,
    count: usize,
}

impl DictionaryWriter {
    pub(crate) fn push(&mut self, text: &[u8]) {
        if self.count.is_multiple_of(GROUP) {
            self.group_starts.push(self.entries.len() as u64);
            self.previous.clear();
        }
        let shared = self
            .previous
            .iter()
            .zip(text)
            .take_while(|(a, b)| a == b)
            .count();
        self.entry.clear();
        varint::write(&mut self.entry, shared as u64);
        varint::write_bytes(&mut self.entry, &text[shared..]);
        self.entries.append(&self.entry);
        self.previous.truncate(shared);
        self.previous.extend_from_slice(&text[shared..]);
        self.count += 1;
    }

    pub(crate) fn write(mut self, file: &mut FileWriter, name: &str) -> Result<()> {
        self.group_starts.push(self.entries.len() as u64);
        file.column(name, &self.entries, self.count, 0)?;
        Packed::write_slice(file, &format!("{name}.groups"), &self.group_starts)
    }
}

/// Reads a dictionary in order.
struct Cursor<'a> {
    entries: &'a Section,
    rest: &'a [u8],
    next: usize,
}

impl Cursor<'_> {
    /// Turns `text`, which has the last string, into the next one, if there is one.
    fn advance(&mut self, text: &mut Vec<u8>) -> Result<bool> {
        let Some(shared) = varint::read(&mut self.rest) else {
            return Ok(false);
        };
        let suffix = varint::read_bytes(&mut self.rest).ok_or_else(|| self.entries.malformed())?;
        text.truncate(shared as usize);
        text.extend_from_slice(suffix);
        self.next += 1;
        Ok(true)
    }

    fn position(&self) -> usize {
        self.next - 1
    }
}

/// Merges dictionaries. Calls `each` once for every distinct string, in sorted order, with the
/// pairs of a dictionary's index and the string's position there, also in order.
pub(crate) fn merge<'a>(
    dictionaries: impl IntoIterator<Item = &'a Dictionary>,
    mut each: impl FnMut(&[u8], &[(usize, usize)]) -> Result<()>,
) -> Result<()> {
    let mut cursors = Vec::new();
    let mut heads = BinaryHeap::new();
    for (list, dictionary) in dictionaries.into_iter().enumerate() {
        cursors.push(dictionary.cursor_over(dictionary.entries.all()?, 0));
        let mut text = Vec::with_capacity(USUAL_BYTES);
        if cursors[list].advance(&mut text)? {
            heads.push(Reverse((text, list)));
        }
    }
    let mut current = Vec::new();
    let mut holders = Vec::new();
    while let Some(mut head) = heads.peek_mut() {
        let Reverse((text, list)) = &mut *head;
        if *text != current {
            if !holders.is_empty() {
                each(&current, &holders)?;
            }
            holders.clear();
            current.clone_from(text);
        }
        holders.push((*list, cursors[*list].position()));
        if !cursors[*list].advance(text)? {
            PeekMut::pop(head);
        }
    }
    if holders.is_empty() {
        Ok(())
    } else {
        each(&current, &holders)
    }
}
