//! A pair posting in memory: which groups of two keywords are connected, and at what distance.

use std::ops::ControlFlow;

use foldhash::HashMap;
use roaring::RoaringBitmap;

use super::Group;
use super::level::Grouping;
use crate::error::Result;
use crate::graph::{Searcher, ones};
use crate::ids::ElementId;

/// One keyword's groups are the *owners* and the other's the *partners*. Each owner has a row,
/// which holds for every distance a bit for each partner that is at most so far away.
#[derive(Debug)]
pub(crate) struct PairPosting {
    /// The key and row of each owner that has a partner, ascending. Owners may share a row.
    pub(super) owners: Vec<(u32, u32)>,
    /// Keys, ascending.
    partners: Vec<u32>,
    distances: usize,
    /// The length in words of the bits for one row and distance.
    width: usize,
    bits: Vec<u64>,
}

impl PairPosting {
    /// A posting without owners. Rows are filled by [`Self::word`], and ended by [`Self::close`].
    pub(super) fn new(partners: Vec<u32>, limit: u8) -> Self {
        Self {
            owners: Vec::new(),
            width: partners.len().div_ceil(64).max(1),
            partners,
            distances: usize::from(limit) + 1,
            bits: Vec::new(),
        }
    }

    pub(super) fn word(&mut self, row: usize, distance: u8, word: usize) -> &mut u64 {
        let row_length = self.distances * self.width;
        if self.bits.len() <= row * row_length {
            self.bits.resize((row + 1) * row_length, 0);
        }
        &mut self.bits[row * row_length + usize::from(distance) * self.width + word]
    }

    /// Turns "exactly so far" into "at most so far".
    pub(super) fn close(&mut self) {
        for row in self.bits.chunks_exact_mut(self.distances * self.width) {
            for at in self.width..row.len() {
                row[at] |= row[at - self.width];
            }
        }
    }

    /// Works a posting out from the graph. The `partners` group the `seeds`, and cost one sweep
    /// for every 64; the owners are the groups of `targets`. None if `in_time` said to stop.
    pub(crate) fn derive(
        searcher: &mut Searcher<'_>,
        (seeds, partners): (&RoaringBitmap, &[Group]),
        (targets, grouping): (&RoaringBitmap, Grouping<'_>),
        limit: u8,
        in_time: impl Fn() -> bool,
    ) -> Result<Option<Self>> {
        let mut posting = Self::new(partners.iter().map(|group| group.key).collect(), limit);
        let mut rows = HashMap::default();
        for (word, groups) in partners.chunks(64).enumerate() {
            if !in_time() {
                return Ok(None);
            }
            let seeds = groups.iter().enumerate().flat_map(|(search, group)| {
                seeds
                    .range(group.elements.clone())
                    .map(move |seed| (ElementId(seed), search))
            });
            searcher.sweep(seeds, targets, limit, |hit| {
                let next = rows.len() as u32;
                let row = *rows.entry(grouping.key_of(hit.target.0)).or_insert(next);
                *posting.word(row as usize, hit.distance, word) |= hit.searches;
                ControlFlow::Continue(())
            })?;
        }
        posting.owners.extend(rows);
        posting.owners.sort_unstable();
        posting.close();
        Ok(Some(posting))
    }

    fn row(&self, row: u32, distance: u8) -> &[u64] {
        &self.bits[(row as usize * self.distances + usize::from(distance)) * self.width..]
            [..self.width]
    }

    /// How many pairs of groups are within `limit`.
    pub(crate) fn connections(&self, limit: u8) -> usize {
        let words = self
            .owners
            .iter()
            .flat_map(|&(_, row)| self.row(row, limit));
        words.map(|word| word.count_ones() as usize).sum()
    }

    /// The keys of the owners that have any partner within `limit`, and of those partners.
    pub(crate) fn connected(&self, limit: u8) -> (RoaringBitmap, RoaringBitmap) {
        let mut owners = self.owners.iter().map(|&(key, _)| key).collect();
        let mut partners = self.partners.iter().collect();
        self.narrow(&mut owners, &mut partners, limit);
        (owners, partners)
    }

    /// Keeps of each set of keys only those within `limit` of one in the other: a semi-join.
    pub(crate) fn narrow(
        &self,
        owners: &mut RoaringBitmap,
        partners: &mut RoaringBitmap,
        limit: u8,
    ) {
        let wanted = self.partner_bits(partners);
        let mut reached = vec![0; self.width];
        let kept = self.rows_of(owners).filter(|&(_, row)| {
            let mut any = 0;
            for ((reached, wanted), word) in
                reached.iter_mut().zip(&wanted).zip(self.row(row, limit))
            {
                *reached |= word & wanted;
                any |= word & wanted;
            }
            any != 0
        });
        let kept: Vec<u32> = kept.map(|(key, _)| key).collect();
        if kept.len() as u64 != owners.len() {
            *owners = kept.into_iter().collect();
        }
        if ones(&reached).count() as u64 != partners.len() {
            *partners = ones(&reached).map(|place| self.partners[place]).collect();
        }
    }

    /// Reports the least distance from each block of owners to each partner within `limit`.
    /// `block_of` gives the number of a key's block, and the key that ends that block.
    pub(crate) fn for_each_connection(
        &self,
        (owners, partners): (&RoaringBitmap, &RoaringBitmap),
        limit: u8,
        block_of: impl Fn(u32) -> (u32, u32),
        mut report: impl FnMut(u32, u32, u8),
    ) {
        let wanted = self.partner_bits(partners);
        let mut reached = vec![0; self.distances * self.width];
        let mut rows = self.rows_of(owners).peekable();
        while let Some((block, end)) = rows.peek().map(|&(key, _)| block_of(key)) {
            reached.fill(0);
            while let Some((_, row)) = rows.next_if(|&(key, _)| key < end) {
                let bits = &self.bits[row as usize * reached.len()..];
                reached
                    .iter_mut()
                    .zip(bits)
                    .for_each(|(reached, word)| *reached |= word);
            }
            let mut unreported = wanted.clone();
            for (distance, within) in (0..=limit).zip(reached.chunks_exact_mut(self.width)) {
                for (within, unreported) in within.iter_mut().zip(&mut unreported) {
                    *within &= *unreported;
                    *unreported &= !*within;
                }
                ones(within).for_each(|place| report(block, self.partners[place], distance));
            }
        }
    }

    fn partner_bits(&self, keys: &RoaringBitmap) -> Vec<u64> {
        let mut bits = vec![0; self.width];
        let mut place = 0;
        for key in keys {
            place += gallop(&self.partners[place..], |&partner| partner < key);
            if self.partners.get(place) == Some(&key) {
                bits[place / 64] |= 1 << (place % 64);
            }
        }
        bits
    }

    fn rows_of(&self, keys: &RoaringBitmap) -> impl Iterator<Item = (u32, u32)> {
        let mut rest = self.owners.as_slice();
        keys.iter().filter_map(move |key| {
            rest = &rest[gallop(rest, |&(owner, _)| owner < key)..];
            rest.first().copied().filter(|&(owner, _)| owner == key)
        })
    }
}

/// As `partition_point`, but quick when the point is near the start.
fn gallop<T>(sorted: &[T], is_before: impl Fn(&T) -> bool) -> usize {
    let mut end = 1;
    while end < sorted.len() && is_before(&sorted[end]) {
        end *= 2;
    }
    let start = end / 2;
    start + sorted[start..end.min(sorted.len())].partition_point(is_before)
}
