//! A pair posting in memory: which groups of two keywords are connected, and at what distance.

use foldhash::HashMap;
use itertools::Itertools;
use roaring::RoaringBitmap;

use super::Group;
use super::level::Grouping;
use crate::error::Result;
use crate::graph::{Rows, Searcher, ascending, listed, ones};
use crate::ids::ElementId;

/// One keyword's groups are the *owners* and the other's the *partners*. Each owner has a row,
/// which holds for every distance a bit for each partner that is at most so far away.
#[derive(Debug)]
pub(crate) struct PairPosting {
    /// The key and row of each owner that has a partner, ascending. Owners may share a row.
    pub(super) owners: Vec<(u32, u32)>,
    /// Keys, ascending.
    pub(super) partners: Vec<u32>,
    pub(super) rows: Rows,
}

impl PairPosting {
    /// A posting without owners.
    pub(super) fn new(partners: Vec<u32>, limit: u8) -> Self {
        Self {
            owners: Vec::new(),
            rows: Rows::new(partners.len(), limit),
            partners,
        }
    }

    /// Works a posting out from the graph. The `partners` group the `seeds`, and the owners are
    /// the groups of `targets`.
    pub(crate) fn derive(
        searcher: &mut Searcher<'_>,
        (seeds, partners): (&RoaringBitmap, &[Group]),
        (targets, grouping): (&RoaringBitmap, Grouping<'_>),
        limit: u8,
    ) -> Result<Self> {
        let (mut search, mut numbered) = (0, Vec::with_capacity(seeds.len() as usize));
        for seed in listed(seeds) {
            search += usize::from(seed >= partners[search].elements.end);
            numbered.push((ElementId(seed), search as u32));
        }
        let relation = searcher.relate(&numbered, targets, limit)?;
        let mut posting = Self::new(partners.iter().map(|group| group.key).collect(), limit);
        if grouping.is_by_element() {
            (posting.owners, posting.rows) = (relation.targets, relation.rows);
            posting.share_equal_rows();
            return Ok(posting);
        }
        let mut rest = relation.targets.as_slice();
        while let Some(&(first, _)) = rest.first() {
            let (key, row) = (grouping.key_of(first), posting.rows.push());
            let members;
            (members, rest) = rest.split_at(gallop(rest, |&(member, _)| {
                member < grouping.elements_of(key).end
            }));
            for member_row in members.iter().map(|&(_, row)| row).dedup() {
                posting.rows.absorb(row, &relation.rows, member_row, 0);
            }
            posting.owners.push((key, row));
        }
        Ok(posting)
    }

    /// How many pairs of groups are within `limit`.
    pub(crate) fn connections(&self, limit: u8) -> usize {
        let words = self
            .owners
            .iter()
            .flat_map(|&(_, row)| self.rows.within(row, limit));
        words.map(|word| word.count_ones() as usize).sum()
    }

    /// The keys of the owners that have any partner within `limit`, and of those partners.
    pub(crate) fn connected(&self, limit: u8) -> (RoaringBitmap, RoaringBitmap) {
        let mut owners = ascending(self.owners.iter().map(|&(key, _)| key));
        let mut partners = ascending(self.partners.iter().copied());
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
        let mut reached = vec![0; self.rows.width()];
        let kept = self.rows_of(owners).filter(|&(_, row)| {
            let mut any = 0;
            for ((reached, wanted), word) in reached
                .iter_mut()
                .zip(&wanted)
                .zip(self.rows.within(row, limit))
            {
                *reached |= word & wanted;
                any |= word & wanted;
            }
            any != 0
        });
        let kept: Vec<u32> = kept.map(|(key, _)| key).collect();
        if kept.len() as u64 != owners.len() {
            *owners = ascending(kept);
        }
        if ones(&reached).count() as u64 != partners.len() {
            *partners = ascending(ones(&reached).map(|place| self.partners[place]));
        }
    }

    pub(crate) fn rows(&self) -> &Rows {
        &self.rows
    }

    /// Lets owners with the same partners at every distance share one row.
    fn share_equal_rows(&mut self) {
        let mut firsts = HashMap::default();
        let shared: Vec<u32> = (0..self.rows.len() as u32)
            .map(|row| *firsts.entry(self.rows.whole(row)).or_insert(row))
            .collect();
        self.owners
            .iter_mut()
            .for_each(|(_, row)| *row = shared[*row as usize]);
    }

    /// Gives the row of each owner asked for.
    pub(crate) fn owner_cursor(&self) -> KeyCursor<'_> {
        KeyCursor::Owners(&self.owners)
    }

    /// Gives the place of each partner asked for, or of the last one before it.
    pub(crate) fn partner_cursor(&self) -> KeyCursor<'_> {
        KeyCursor::Partners(&self.partners, 0)
    }

    fn partner_bits(&self, keys: &RoaringBitmap) -> Vec<u64> {
        let mut bits = vec![0; self.rows.width()];
        let mut place = 0;
        for key in listed(keys) {
            place += gallop(&self.partners[place..], |&partner| partner < key);
            if self.partners.get(place) == Some(&key) {
                bits[place / 64] |= 1 << (place % 64);
            }
        }
        bits
    }

    fn rows_of(&self, keys: &RoaringBitmap) -> impl Iterator<Item = (u32, u32)> {
        let mut cursor = self.owner_cursor();
        listed(keys)
            .into_iter()
            .filter_map(move |key| Some((key, cursor.seek(key)?)))
    }
}

/// Looks up the keys of one side of a posting, which must be asked for in ascending order.
pub(crate) enum KeyCursor<'a> {
    Owners(&'a [(u32, u32)]),
    Partners(&'a [u32], usize),
}

impl KeyCursor<'_> {
    #[inline]
    pub(crate) fn seek(&mut self, key: u32) -> Option<u32> {
        match self {
            Self::Owners(rest) => {
                *rest = &rest[gallop(rest, |&(owner, _)| owner < key)..];
                let &(_, row) = rest.first().filter(|&&(owner, _)| owner == key)?;
                *rest = &rest[1..];
                Some(row)
            }
            Self::Partners(keys, passed) => {
                *passed += gallop(&keys[*passed..], |&partner| partner <= key);
                (*passed as u32).checked_sub(1)
            }
        }
    }
}

/// As `partition_point`, but quick when the point is near the start.
#[inline]
fn gallop<T>(sorted: &[T], is_before: impl Fn(&T) -> bool) -> usize {
    if !sorted.first().is_some_and(&is_before) {
        return 0;
    }
    let mut end = 1;
    while end < sorted.len() && is_before(&sorted[end]) {
        end *= 2;
    }
    let start = end / 2;
    start + sorted[start..end.min(sorted.len())].partition_point(is_before)
}
