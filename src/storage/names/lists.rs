//! Stores the sorted list of entries of each word.
//!
//! The lists stand end to end in the order of their words, so those of a prefix are one range of
//! *positions*. They are cut into blocks, in which an entry is stored as its difference from the one before.
//! A tree over the blocks has, for each length of a name, the best entry under each *branch*. So the best
//! entries of any range are found without reading it, whatever a caller makes a length cost.

use std::ops::Range;

use super::rank::{Entry, LENGTHS, Rank};
use crate::base::error::Result;
use crate::base::ids::ElementId;
use crate::storage::store::{Buffer, FileWriter, MappedFile, Packed, Section, varint};

/// The number of entries in a block. Tests use few, so that their small lists get a tree.
pub(super) const BLOCK: usize = if cfg!(test) { 4 } else { 64 };
/// The number of children of a branch.
const FAN_OUT: usize = if cfg!(test) { 2 } else { 8 };

/// A branch of the tree. One of height 0 stands for one block.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Branch {
    pub height: u8,
    pub index: u32,
}

impl Branch {
    pub(super) fn children(self) -> impl Iterator<Item = Self> {
        let first = self.index * FAN_OUT as u32;
        let height = self.height - 1;
        (first..first + FAN_OUT as u32).map(move |index| Self { height, index })
    }

    /// Calls `each` with the fewest branches that together stand for some blocks.
    pub(super) fn cover(
        mut blocks: Range<usize>,
        mut each: impl FnMut(Self) -> Result<()>,
    ) -> Result<()> {
        let mut height = 0;
        while !blocks.is_empty() {
            let parents = blocks.start.div_ceil(FAN_OUT)..blocks.end / FAN_OUT;
            let before = blocks.start..blocks.end.min(parents.start * FAN_OUT);
            let after = before.end.max(parents.end * FAN_OUT)..blocks.end;
            for index in before.chain(after).map(|index| index as u32) {
                each(Self { height, index })?;
            }
            blocks = parents;
            height += 1;
        }
        Ok(())
    }
}

pub(super) struct Lists {
    /// The first position of each word, followed by the number of entries.
    word_starts: Packed,
    blocks: Section,
    block_starts: Packed,
    /// The branches, height by height. Each has for each length its best entry, or 0.
    tree: Packed,
}

impl Lists {
    pub(super) fn open(file: &MappedFile) -> Result<Self> {
        Ok(Self {
            word_starts: Packed::open(file, "lists.words")?,
            blocks: file.section("lists")?,
            block_starts: Packed::open(file, "lists.blocks")?,
            tree: Packed::open(file, "lists.tree")?,
        })
    }

    pub(super) fn words(&self) -> u32 {
        self.word_starts.len().saturating_sub(1) as u32
    }

    /// The positions of the entries of some words.
    pub(super) fn positions(&self, words: Range<u32>) -> Result<Range<usize>> {
        let start_of = |word: u32| self.word_starts.get(word as usize);
        Ok(start_of(words.start)? as usize..start_of(words.end)? as usize)
    }

    /// The entries of a block that are at some positions.
    #[inline]
    pub(super) fn block(
        &self,
        block: usize,
        positions: &Range<usize>,
    ) -> Result<impl Iterator<Item = Entry> + use<'_>> {
        let mut rest = self.blocks.bytes(self.block_starts.span(block)?)?;
        let mut head = 0;
        let mut element = 0_u32;
        let entries = std::iter::from_fn(move || {
            let code = varint::read(&mut rest)?;
            let mut step = (code >> 1) as u32;
            if code & 1 == 1 {
                head = *rest.split_off_first()?;
                step = (step >> 1) ^ (step & 1).wrapping_neg();
            }
            element = element.wrapping_add(step);
            Some(Entry::with_head(head, ElementId(element)))
        });
        let [start, end] =
            [positions.start, positions.end].map(|it| it.saturating_sub(block * BLOCK));
        Ok(entries.take(end).skip(start))
    }

    /// The best entry of each length under a branch.
    pub(super) fn best_under(&self, branch: Branch) -> Result<impl Iterator<Item = Entry>> {
        let blocks = self.block_starts.len().saturating_sub(1);
        let below: usize = (0..branch.height.into())
            .map(|it| blocks / FAN_OUT.pow(it))
            .sum();
        let first = (below + branch.index as usize) * LENGTHS;
        let stored = self.tree.values(first..first + LENGTHS)?;
        Ok((1..).zip(stored).filter_map(|(length, best)| {
            let best = best.checked_sub(1)?;
            let element = ElementId((best >> Rank::BITS) as u32);
            Some(Entry::new(length, Rank(best as u8 & Rank::LAST.0), element))
        }))
    }
}

/// Tells whether entries are in the list of one word. It is fastest if they ascend.
pub(super) struct Probe {
    positions: Range<usize>,
    /// The block that was read last.
    entries: Vec<Entry>,
    /// The entries that only that block can have.
    settled: Range<Entry>,
}

impl Probe {
    pub(super) fn new(positions: Range<usize>) -> Self {
        Self {
            positions,
            entries: Vec::new(),
            settled: Range::default(),
        }
    }

    #[inline]
    pub(super) fn has(&mut self, entry: Entry, lists: &Lists) -> Result<bool> {
        if !self.settled.contains(&entry) {
            self.seek(entry, lists)?;
        }
        Ok(self.entries.binary_search(&entry).is_ok())
    }

    fn seek(&mut self, entry: Entry, lists: &Lists) -> Result<()> {
        let mut blocks = self.positions.start / BLOCK..self.positions.end.div_ceil(BLOCK);
        self.settled = Entry::default()..Entry::with_head(u8::MAX, ElementId(u32::MAX));
        while blocks.len() > 1 {
            let middle = blocks.start.midpoint(blocks.end);
            let first = lists
                .block(middle, &self.positions)?
                .next()
                .unwrap_or_default();
            if first <= entry {
                blocks.start = middle;
                self.settled.start = first;
            } else {
                blocks.end = middle;
                self.settled.end = first;
            }
        }
        self.entries.clear();
        self.entries
            .extend(lists.block(blocks.start, &self.positions)?);
        Ok(())
    }
}

/// Collects the lists, in the order of their words.
#[derive(Default)]
pub(super) struct ListWriter {
    word_starts: Buffer<u64>,
    blocks: Buffer<u8>,
    block_starts: Buffer<u64>,
    tree: Buffer<[Option<Entry>; LENGTHS]>,
    /// The entries of the block that is not yet full.
    pending: Vec<Entry>,
    encoded: Vec<u8>,
}

impl ListWriter {
    /// Adds the list of the next word, whose entries must ascend.
    pub(super) fn push(&mut self, list: impl Iterator<Item = Entry>) {
        let position = self.block_starts.len() * BLOCK + self.pending.len();
        self.word_starts.push(position as u64);
        for entry in list {
            self.pending.push(entry);
            if self.pending.len() == BLOCK {
                self.close_block();
            }
        }
    }

    fn close_block(&mut self) {
        self.encoded.clear();
        let mut before = Entry::default();
        for &entry in &self.pending {
            let step = entry.element().0.wrapping_sub(before.element().0);
            if entry.head() == before.head() && entry >= before {
                varint::write(&mut self.encoded, u64::from(step) << 1);
            } else {
                // The sign goes to the lowest bit, so that a small step back is short too.
                let signed = (step << 1) ^ (step >> 31).wrapping_neg();
                varint::write(&mut self.encoded, u64::from(signed) << 1 | 1);
                self.encoded.push(entry.head());
            }
            before = entry;
        }
        self.block_starts.push(self.blocks.len() as u64);
        self.blocks.append(&self.encoded);
        self.tree.push(best_of(self.pending.drain(..)));
    }

    pub(super) fn write(mut self, file: &mut FileWriter) -> Result<()> {
        self.push(std::iter::empty());
        self.close_block();
        self.block_starts.push(self.blocks.len() as u64);
        let mut children = 0..self.tree.len();
        while children.len() >= FAN_OUT {
            for first in children
                .clone()
                .step_by(FAN_OUT)
                .take(children.len() / FAN_OUT)
            {
                let below = self.tree[first..first + FAN_OUT].iter();
                let best = best_of(below.flatten().flatten().copied());
                self.tree.push(best);
            }
            children = children.end..self.tree.len();
        }
        let stored =
            |it: Entry| (u64::from(it.element().0) << Rank::BITS | u64::from(it.rank().0)) + 1;
        let tree = self
            .tree
            .iter()
            .flatten()
            .map(|best| best.map_or(0, stored));
        Packed::write_slice(file, "lists.words", &self.word_starts)?;
        file.bytes("lists", &self.blocks)?;
        Packed::write_slice(file, "lists.blocks", &self.block_starts)?;
        Packed::write(file, "lists.tree", tree)
    }
}

/// The least entry of each length.
fn best_of(entries: impl Iterator<Item = Entry>) -> [Option<Entry>; LENGTHS] {
    let mut best = [None::<Entry>; LENGTHS];
    for entry in entries {
        let known = &mut best[entry.length() - 1];
        *known = Some(known.map_or(entry, |known| known.min(entry)));
    }
    best
}
