//! Stores the sorted list of entries of each word.
//!
//! The lists stand end to end in the order of their words, so those of a prefix are one range of
//! *positions*. They are cut into blocks, in which an entry is stored as its difference from the one before.
//! A tree over the blocks has, for each length of a name, the best rank under each *branch*. So the best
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

/// What no entry under a branch is better than.
#[derive(Clone, Copy)]
struct Bound {
    /// The best rank of each length, or [`Bound::NO_RANK`].
    ranks: [u8; LENGTHS],
    first_element: u32,
}

impl Bound {
    const RANK_BITS: usize = Rank::BITS as usize + 1;
    const NO_RANK: u8 = (1 << Self::RANK_BITS) - 1;
    const EMPTY: Self = Self {
        ranks: [Self::NO_RANK; LENGTHS],
        first_element: u32::MAX,
    };

    fn with(mut self, entry: Entry) -> Self {
        let rank = &mut self.ranks[entry.length() - 1];
        *rank = entry.rank().0.min(*rank);
        self.first_element = self.first_element.min(entry.element().0);
        self
    }

    fn joined(self, other: &Self) -> Self {
        Self {
            ranks: std::array::from_fn(|at| self.ranks[at].min(other.ranks[at])),
            first_element: self.first_element.min(other.first_element),
        }
    }

    fn packed_ranks(&self) -> u64 {
        let ranks = self.ranks.iter().rev();
        ranks.fold(0, |all, &rank| all << Self::RANK_BITS | u64::from(rank))
    }
}

pub(super) struct Lists {
    /// The first position of each word, followed by the number of entries.
    word_starts: Packed,
    blocks: Section,
    block_starts: Packed,
    /// The two fields of the [`Bound`] of each branch, height by height.
    tree_ranks: Packed,
    tree_elements: Packed,
}

impl Lists {
    pub(super) fn open(file: &MappedFile) -> Result<Self> {
        Ok(Self {
            word_starts: Packed::open(file, "lists.words")?,
            blocks: file.section("lists")?,
            block_starts: Packed::open(file, "lists.blocks")?,
            tree_ranks: Packed::open(file, "lists.ranks")?,
            tree_elements: Packed::open(file, "lists.elements")?,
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

    /// For each length under a branch, an entry that is no worse than any of that length there.
    pub(super) fn best_under(&self, branch: Branch) -> Result<impl Iterator<Item = Entry>> {
        let blocks = self.block_starts.len().saturating_sub(1);
        let below: usize = (0..branch.height.into())
            .map(|it| blocks / FAN_OUT.pow(it))
            .sum();
        let index = below + branch.index as usize;
        let ranks = self.tree_ranks.get(index)?;
        let element = ElementId(self.tree_elements.get(index)? as u32);
        Ok((0..LENGTHS).filter_map(move |shorter| {
            let rank = (ranks >> (shorter * Bound::RANK_BITS)) as u8 & Bound::NO_RANK;
            (rank <= Rank::LAST.0).then(|| Entry::new(shorter + 1, Rank(rank), element))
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
    tree: Buffer<Bound>,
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
        self.tree
            .push(self.pending.drain(..).fold(Bound::EMPTY, Bound::with));
    }

    pub(super) fn write(mut self, file: &mut FileWriter) -> Result<()> {
        self.push(std::iter::empty());
        if !self.pending.is_empty() {
            self.close_block();
        }
        self.block_starts.push(self.blocks.len() as u64);
        let mut children = 0..self.tree.len();
        while children.len() >= FAN_OUT {
            for first in children
                .clone()
                .step_by(FAN_OUT)
                .take(children.len() / FAN_OUT)
            {
                let below = self.tree[first..first + FAN_OUT].iter();
                let best = below.fold(Bound::EMPTY, Bound::joined);
                self.tree.push(best);
            }
            children = children.end..self.tree.len();
        }
        Packed::write_slice(file, "lists.words", &self.word_starts)?;
        file.bytes("lists", &self.blocks)?;
        Packed::write_slice(file, "lists.blocks", &self.block_starts)?;
        let tree = self.tree.iter();
        Packed::write(file, "lists.ranks", tree.clone().map(Bound::packed_ranks))?;
        Packed::write(file, "lists.elements", tree.map(|it| it.first_element))
    }
}
