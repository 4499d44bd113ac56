//! The constraint network of a query. Each keyword is a variable whose values are its items, and
//! each pair posting is a constraint between two keywords.
//!
//! A *semi-join* removes from two sets the items that have no partner in the other. Repeating that
//! until nothing changes makes the network arc consistent. It never removes an item of a witness.

use std::ops::Range;

use itertools::Itertools;
use smallvec::SmallVec;

use super::gather::{Gathered, Pair};
use super::items::{Item, Items};
use super::{Query, cost};
use crate::base::error::Result;
use crate::base::ids::SourceId;
use crate::read::matching::MAX_KEYWORDS;
use crate::storage::graph::ones;

/// The items and postings of one query.
pub(super) struct Network {
    /// The items of each keyword.
    pub items: Vec<Items>,
    pub gathered: Gathered,
    /// For each keyword, the range of 64-bit words that holds its set in an [`ItemSets`].
    words: Vec<Range<usize>>,
}

/// One bit set of items for each keyword. They share one vector, so that a copy is one allocation.
#[derive(Clone)]
pub(super) struct ItemSets(Vec<u64>);

impl ItemSets {
    pub(super) fn bytes(&self) -> usize {
        size_of_val(self.0.as_slice())
    }
}

impl Network {
    pub(super) fn new(query: &Query<'_>, gathered: Gathered) -> Result<Self> {
        let items = (0..query.keywords.len()).map(|keyword| Items::new(query, &gathered, keyword));
        let items = items.collect::<Result<Vec<_>>>()?;
        let mut end = 0;
        let words = items.iter().map(|items| {
            let start = end;
            end += items.list.len().div_ceil(64);
            start..end
        });
        let words = words.collect();
        Ok(Self {
            items,
            gathered,
            words,
        })
    }

    /// Returns the sets that hold every item of every keyword.
    pub(super) fn all_items(&self) -> ItemSets {
        let words = self.items.iter().flat_map(|items| items.list.chunks(64));
        ItemSets(words.map(|items| u64::MAX >> (64 - items.len())).collect())
    }

    fn set<'s>(&self, sets: &'s ItemSets, keyword: usize) -> &'s [u64] {
        &sets.0[self.words[keyword].clone()]
    }

    pub(super) fn has(&self, sets: &ItemSets, keyword: usize, item: usize) -> bool {
        self.set(sets, keyword)[item / 64] >> (item % 64) & 1 == 1
    }

    /// Returns the items in a keyword's set, with their indexes.
    pub(super) fn members(
        &self,
        sets: &ItemSets,
        keyword: usize,
    ) -> impl Iterator<Item = (usize, &Item)> {
        ones(self.set(sets, keyword)).map(move |index| (index, &self.items[keyword].list[index]))
    }

    /// Returns the first item of a keyword's set whose index is in `range`.
    pub(super) fn first_within(
        &self,
        sets: &ItemSets,
        keyword: usize,
        range: Range<usize>,
    ) -> Option<&Item> {
        let set = self.set(sets, keyword);
        let mut index = range.start;
        while index < range.end {
            let bits = set[index / 64] >> (index % 64);
            if bits != 0 {
                index += bits.trailing_zeros() as usize;
                return self.items[keyword].list[..range.end].get(index);
            }
            index += 64 - index % 64;
        }
        None
    }

    /// Returns the sources in which a keyword still has items, in ascending order.
    pub(super) fn sources(
        &self,
        sets: &ItemSets,
        keyword: usize,
    ) -> impl Iterator<Item = SourceId> {
        let items = &self.items[keyword];
        let mut rest = 0..items.list.len();
        std::iter::from_fn(move || {
            let source = self.first_within(sets, keyword, rest.clone())?.source;
            rest.start = items.of_source(source).end;
            Some(source)
        })
    }

    /// Returns the lowest match cost in the set of each keyword from `first` on. Earlier ones get
    /// 0.
    pub(super) fn min_match_costs(&self, sets: &ItemSets, first: usize) -> [u32; MAX_KEYWORDS] {
        let mut min_cost = [0; MAX_KEYWORDS];
        for (keyword, min_cost) in min_cost
            .iter_mut()
            .enumerate()
            .take(self.items.len())
            .skip(first)
        {
            let set = self.set(sets, keyword);
            let mut grades = self.items[keyword].of_grades.iter();
            let best = grades.find(|(_, graded)| graded.iter().zip(set).any(|(a, b)| a & b != 0));
            *min_cost = best.map_or(0, |&(grade, _)| cost::of_match(grade));
        }
        min_cost
    }

    /// Removes from a keyword's set the items outside `range`.
    pub(super) fn restrict(&self, sets: &mut ItemSets, keyword: usize, range: &Range<usize>) {
        // This is the mask of the bits in `word` whose item index is below `end`.
        let below =
            |end: usize, word: usize| !u64::MAX.unbounded_shl(end.saturating_sub(word * 64) as u32);
        for (word, bits) in sets.0[self.words[keyword].clone()].iter_mut().enumerate() {
            *bits &= below(range.end, word) & !below(range.start, word);
        }
    }

    /// Runs semi-joins until nothing changes. Returns false if a set becomes empty.
    ///
    /// If only one keyword's set has changed since the last call, `changed` names it, and the work
    /// starts from its pairs alone.
    pub(super) fn narrow(&self, sets: &mut ItemSets, changed: Option<usize>, distance: u8) -> bool {
        let pairs = &self.gathered.pairs;
        let pairs_of = |keyword: usize| {
            let indexes = pairs
                .iter()
                .positions(|pair| pair.other_than(keyword).is_some());
            indexes.fold(0_u32, |all, index| all | 1 << index)
        };
        // This mask has a bit for each pair that must be checked. Eight keywords have 28 pairs.
        let mut stale = changed.map_or((1 << pairs.len()) - 1, pairs_of);
        let mut columns = Vec::new();
        // The lowest bit goes first. Pairs were gathered from rare keywords to common ones, and the
        // rare ones remove the most items for the least work.
        while stale != 0 {
            let index = stale.trailing_zeros();
            let pair = &pairs[index as usize];
            let Some(shrunk) = self.semi_join(sets, pair, distance, &mut columns) else {
                return false;
            };
            for (keyword, _) in [pair.owner, pair.partner]
                .into_iter()
                .zip(shrunk)
                .filter(|&(_, shrunk)| shrunk)
            {
                stale |= pairs_of(keyword);
            }
            // A semi-join narrows both sides at once, so its own changes do not make it stale.
            stale &= !(1 << index);
        }
        true
    }

    /// Keeps the owners and partners of one pair that are within `distance` of each other. Returns
    /// whether each of the two sets shrank, or `None` if nothing is connected. `columns` is a
    /// buffer that is reused between calls.
    fn semi_join(
        &self,
        sets: &mut ItemSets,
        pair: &Pair,
        distance: u8,
        columns: &mut Vec<u64>,
    ) -> Option<[bool; 2]> {
        let rows = pair.posting.rows();
        columns.clear();
        columns.resize(2 * rows.width(), 0);
        // `wanted` has a bit for each partner in the set. `reached` collects those that some owner
        // is near, so that one pass over the owners narrows both sides.
        let (wanted, reached) = columns.split_at_mut(rows.width());
        for (_, partner) in self.members(sets, pair.partner) {
            let column = partner.posting_indexes[pair.owner] as usize;
            wanted[column / 64] |= 1 << (column % 64);
        }
        // Only the words with a wanted bit are scanned. Partners are sorted by source, so those are
        // few once their source is chosen.
        let words = SmallVec::<[usize; 16]>::from_iter(wanted.iter().positions(|&word| word != 0));
        let owners_shrank = self.retain(sets, pair.owner, |owner| {
            let row = rows.within(owner.posting_indexes[pair.partner], distance);
            let mut any = 0;
            for &index in &words {
                reached[index] |= row[index] & wanted[index];
                any |= row[index] & wanted[index];
            }
            any != 0
        });
        if reached.iter().all(|&word| word == 0) {
            return None;
        }
        let is_reached = |partner: &Item| {
            let column = partner.posting_indexes[pair.owner] as usize;
            reached[column / 64] >> (column % 64) & 1 == 1
        };
        Some([
            owners_shrank,
            reached != wanted && self.retain(sets, pair.partner, is_reached),
        ])
    }

    /// Keeps the items of a keyword's set for which `keep` holds. Returns whether any was removed.
    #[inline]
    fn retain(
        &self,
        sets: &mut ItemSets,
        keyword: usize,
        mut keep: impl FnMut(&Item) -> bool,
    ) -> bool {
        let mut removed_any = false;
        for (bits, items) in sets.0[self.words[keyword].clone()]
            .iter_mut()
            .zip(self.items[keyword].list.chunks(64))
        {
            let removed = ones(&[*bits]).fold(0, |removed, bit| {
                removed | u64::from(!keep(&items[bit])) << bit
            });
            *bits &= !removed;
            removed_any |= removed != 0;
        }
        removed_any
    }
}
