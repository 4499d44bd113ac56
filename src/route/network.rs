//! The postings as constraints between sets of items, and the semi-joins that enforce them.

use std::ops::Range;

use super::gather::{Gathered, Pair};
use super::items::{Item, Items};
use super::{Query, cost};
use crate::error::Result;
use crate::graph::ones;
use crate::matching::MAX_KEYWORDS;

/// The items and postings of one query.
pub(super) struct Network<'a> {
    pub items: Vec<Items>,
    pairs: &'a [Pair],
    /// By keyword: its words in a [`Sets`].
    words: Vec<Range<usize>>,
}

/// A set of items for each keyword, as bits.
#[derive(Clone)]
pub(super) struct Sets(Vec<u64>);

impl Sets {
    pub(super) fn bytes(&self) -> usize {
        size_of_val(self.0.as_slice())
    }
}

impl<'a> Network<'a> {
    pub(super) fn new(query: &Query<'_>, gathered: &'a Gathered) -> Result<Self> {
        let items = (0..query.keywords.len()).map(|keyword| Items::new(query, gathered, keyword));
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
            pairs: &gathered.pairs,
            words,
        })
    }

    /// Every item of every keyword.
    pub(super) fn everything(&self) -> Sets {
        let words = self.items.iter().flat_map(|items| items.list.chunks(64));
        Sets(words.map(|items| u64::MAX >> (64 - items.len())).collect())
    }

    fn set<'s>(&self, sets: &'s Sets, keyword: usize) -> &'s [u64] {
        &sets.0[self.words[keyword].clone()]
    }

    pub(super) fn has(&self, sets: &Sets, keyword: usize, item: usize) -> bool {
        self.set(sets, keyword)[item / 64] >> (item % 64) & 1 == 1
    }

    /// The items in a keyword's set, with their places.
    pub(super) fn members(
        &self,
        sets: &Sets,
        keyword: usize,
    ) -> impl Iterator<Item = (usize, &Item)> {
        ones(self.set(sets, keyword)).map(move |place| (place, &self.items[keyword].list[place]))
    }

    /// The first item of a keyword's set within a range.
    pub(super) fn first_within(
        &self,
        sets: &Sets,
        keyword: usize,
        range: Range<usize>,
    ) -> Option<&Item> {
        let skipped = range.start / 64;
        let places = ones(&self.set(sets, keyword)[skipped..range.end.div_ceil(64)])
            .map(|place| place + skipped * 64);
        let first = places
            .take_while(|&place| place < range.end)
            .find(|&place| place >= range.start)?;
        Some(&self.items[keyword].list[first])
    }

    /// The least that the match of each keyword from the `first` on can cost.
    pub(super) fn least_costs(&self, sets: &Sets, first: usize) -> [u32; MAX_KEYWORDS] {
        let mut least = [0; MAX_KEYWORDS];
        for (keyword, least) in least
            .iter_mut()
            .enumerate()
            .take(self.items.len())
            .skip(first)
        {
            *least = self
                .members(sets, keyword)
                .map(|(_, item)| item.grade)
                .min()
                .map_or(0, cost::of_match);
        }
        least
    }

    /// Keeps of a keyword's set the items in a range.
    pub(super) fn restrict(&self, sets: &mut Sets, keyword: usize, range: &Range<usize>) {
        let below =
            |end: usize, word: usize| !u64::MAX.unbounded_shl(end.saturating_sub(word * 64) as u32);
        for (word, bits) in sets.0[self.words[keyword].clone()].iter_mut().enumerate() {
            *bits &= below(range.end, word) & !below(range.start, word);
        }
    }

    /// Semi-joins until nothing changes; false if a set runs empty. `changed` names the only set
    /// that has changed since they were last narrowed.
    pub(super) fn narrow(&self, sets: &mut Sets, changed: Option<usize>, distance: u8) -> bool {
        let pairs_of = |keyword: usize| {
            let places = self
                .pairs
                .iter()
                .enumerate()
                .filter(|(_, pair)| pair.other_than(keyword).is_some());
            places.fold(0_u32, |all, (place, _)| all | 1 << place)
        };
        let mut stale = changed.map_or((1 << self.pairs.len()) - 1, pairs_of);
        let mut columns = Vec::new();
        // The pairs of rare keywords come first, and they narrow most for least.
        while stale != 0 {
            let place = stale.trailing_zeros();
            let pair = &self.pairs[place as usize];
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
            stale &= !(1 << place);
        }
        true
    }

    /// Whether the owners and the partners have shrunk. None if they have run empty.
    fn semi_join(
        &self,
        sets: &mut Sets,
        pair: &Pair,
        distance: u8,
        columns: &mut Vec<u64>,
    ) -> Option<[bool; 2]> {
        let rows = pair.posting.rows();
        columns.clear();
        columns.resize(2 * rows.width(), 0);
        let (wanted, reached) = columns.split_at_mut(rows.width());
        for (_, partner) in self.members(sets, pair.partner) {
            let column = partner.codes[pair.owner] as usize;
            wanted[column / 64] |= 1 << (column % 64);
        }
        // Once the partners are of one source, few words of a row matter.
        let words = wanted.iter().position(|&word| word != 0)?
            ..wanted.iter().rposition(|&word| word != 0)? + 1;
        let owners_shrank = self.retain(sets, pair.owner, |owner| {
            let row = &rows.within(owner.codes[pair.partner], distance)[words.clone()];
            let mut any = 0;
            for ((reached, wanted), word) in reached[words.clone()]
                .iter_mut()
                .zip(&wanted[words.clone()])
                .zip(row)
            {
                *reached |= word & wanted;
                any |= word & wanted;
            }
            any != 0
        });
        if reached.iter().all(|&word| word == 0) {
            return None;
        }
        let is_reached = |partner: &Item| {
            let column = partner.codes[pair.owner] as usize;
            reached[column / 64] >> (column % 64) & 1 == 1
        };
        Some([
            owners_shrank,
            reached != wanted && self.retain(sets, pair.partner, is_reached),
        ])
    }

    /// True if anything was removed.
    #[inline]
    fn retain(&self, sets: &mut Sets, keyword: usize, mut keep: impl FnMut(&Item) -> bool) -> bool {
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
