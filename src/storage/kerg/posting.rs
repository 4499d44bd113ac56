//! A pair posting in memory: which groups of two keywords are connected, and at what distance.

use foldhash::HashMap;
use itertools::Itertools;
use roaring::RoaringBitmap;

use super::level::Grouping;
use crate::base::ids::ElementId;
use crate::storage::graph::{Relation, Rows, ascending, gallop, listed, ones};

/// A matrix of the distances between the groups of two keywords.
///
/// One keyword's groups are the *owners*, because each owns a row. The other's are the *partners*,
/// which are the columns. For every distance, a row has a bit for each partner that is at most that
/// far away.
#[derive(Debug)]
pub(crate) struct PairPosting {
    /// The key and row of each owner that has a partner, sorted by key. Owners may share a row.
    pub(super) owners: Vec<(u32, u32)>,
    /// The keys of the partners, in ascending order.
    pub(super) partners: Vec<u32>,
    /// In a coarse posting, the bit of each partner in a row, which it shares with the others of its
    /// *chunk*. Otherwise this is empty, and a partner's bit is its index.
    chunks: Vec<u32>,
    pub(super) rows: Rows,
}

/// The elements from which the searches for a posting start, and the partners that those stand for.
pub(crate) struct Seeds {
    /// Each element with the number of its search. Those numbers ascend.
    pub numbered: Vec<(ElementId, u32)>,
    partners: Vec<u32>,
    chunks: Vec<u32>,
}

impl Seeds {
    /// Gives each group of `elements` one search.
    pub(crate) fn grouped(elements: &RoaringBitmap, grouping: Grouping<'_>) -> Self {
        let mut numbered = Vec::with_capacity(elements.len() as usize);
        let mut partners = Vec::new();
        let mut end = 0;
        for element in listed(elements) {
            if element >= end {
                let key = grouping.key_of(element);
                end = grouping.elements_of(key).end;
                partners.push(key);
            }
            numbered.push((ElementId(element), partners.len() as u32 - 1));
        }
        Self {
            numbered,
            partners,
            chunks: Vec::new(),
        }
    }

    /// Makes the seeds of a coarse posting of elements. Each comes with the number of its chunk, and
    /// those must ascend. A chunk gets one search, and is as near as its nearest element.
    pub(crate) fn in_chunks(numbered: Vec<(ElementId, u32)>) -> Self {
        let (partners, chunks) = numbered.iter().map(|it| (it.0.0, it.1)).sorted().unzip();
        Self {
            numbered,
            partners,
            chunks,
        }
    }
}

impl PairPosting {
    /// Creates a posting that has no owners yet.
    pub(super) fn new(partners: Vec<u32>, limit: u8) -> Self {
        Self {
            owners: Vec::new(),
            rows: Rows::new(partners.len(), limit),
            partners,
            chunks: Vec::new(),
        }
    }

    /// Makes a posting from the `relation` of some seeds to some targets. The owners are the groups into
    /// which the targets are divided.
    pub(crate) fn of(seeds: Seeds, relation: Relation, grouping: Grouping<'_>, limit: u8) -> Self {
        let mut posting = Self::new(seeds.partners, limit);
        posting.chunks = seeds.chunks;
        if grouping.is_by_element() {
            posting.owners = relation.targets;
            posting.rows = relation.rows;
            posting.share_equal_rows();
            return posting;
        }
        // A group is as near as its nearest element, so its row is the union of their rows.
        let mut rest = relation.targets.as_slice();
        while let Some(&(first, _)) = rest.first() {
            let key = grouping.key_of(first);
            let row = posting.rows.push();
            let members;
            (members, rest) = rest.split_at(gallop(rest, |&(member, _)| {
                member < grouping.elements_of(key).end
            }));
            for member_row in members.iter().map(|&(_, row)| row).dedup() {
                posting
                    .rows
                    .union_shifted(row, &relation.rows, (member_row, 0), 0);
            }
            posting.owners.push((key, row));
        }
        posting
    }

    /// Returns the number of pairs of groups that are within `limit`.
    pub(crate) fn connections(&self, limit: u8) -> usize {
        let words = self
            .owners
            .iter()
            .flat_map(|&(_, row)| self.rows.within(row, limit));
        words.map(|word| word.count_ones() as usize).sum()
    }

    /// Returns the keys of the owners that have a partner within `limit`, and those of the
    /// partners.
    pub(crate) fn connected(&self, limit: u8) -> (RoaringBitmap, RoaringBitmap) {
        let mut owners = ascending(self.owners.iter().map(|&(key, _)| key));
        let mut partners = ascending(self.partners.iter().copied());
        self.narrow(&mut owners, &mut partners, limit);
        (owners, partners)
    }

    /// Runs a semi-join: keeps in each set of keys those that are within `limit` of one in the
    /// other.
    pub(crate) fn narrow(
        &self,
        owners: &mut RoaringBitmap,
        partners: &mut RoaringBitmap,
        limit: u8,
    ) {
        let wanted = self.partner_bits(partners);
        let mut reached = vec![0; self.rows.width()];
        let kept = self.owner_cursor().seek_all(owners).filter(|&(_, row)| {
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
        if !self.chunks.is_empty() {
            let is_reached =
                |&(_, bit): &(u32, u32)| reached[bit as usize / 64] >> (bit % 64) & 1 == 1;
            let found = self.partner_cursor().seek_all(partners);
            *partners = ascending(found.filter(is_reached).map(|it| it.0));
        } else if ones(&reached).count() as u64 != partners.len() {
            *partners = ascending(ones(&reached).map(|index| self.partners[index]));
        }
    }

    pub(crate) fn rows(&self) -> &Rows {
        &self.rows
    }

    /// Points owners with equal rows to the same one. The join compares row numbers to merge
    /// elements into items, so this gives it fewer items.
    fn share_equal_rows(&mut self) {
        let mut firsts = HashMap::default();
        let shared: Vec<u32> = (0..self.rows.len() as u32)
            .map(|row| *firsts.entry(self.rows.all_sets(row)).or_insert(row))
            .collect();
        self.owners
            .iter_mut()
            .for_each(|(_, row)| *row = shared[*row as usize]);
    }

    /// Returns a cursor that finds the row of an owner.
    pub(crate) fn owner_cursor(&self) -> KeyCursor<'_> {
        KeyCursor::Owners(&self.owners)
    }

    /// Returns a cursor that finds the bit of a partner.
    pub(crate) fn partner_cursor(&self) -> KeyCursor<'_> {
        KeyCursor::Partners(self, 0)
    }

    /// Returns a set, as wide as those of a row, with the bits of the partners in `keys`.
    fn partner_bits(&self, keys: &RoaringBitmap) -> Vec<u64> {
        let mut bits = vec![0; self.rows.width()];
        for (_, bit) in self.partner_cursor().seek_all(keys) {
            bits[bit as usize / 64] |= 1 << (bit % 64);
        }
        bits
    }
}

/// A cursor over one side of a posting. Keys must be sought in ascending order, so that each lookup
/// can start where the last one ended.
pub(crate) enum KeyCursor<'a> {
    /// The owners that have not been passed yet.
    Owners(&'a [(u32, u32)]),
    /// A posting, and how many of its partners have been passed.
    Partners(&'a PairPosting, usize),
}

impl<'a> KeyCursor<'a> {
    /// Returns those of `keys` that it finds, each with its row or bit.
    fn seek_all(mut self, keys: &RoaringBitmap) -> impl Iterator<Item = (u32, u32)> + use<'a> {
        let keys = listed(keys).into_iter();
        keys.filter_map(move |key| Some((key, self.seek(key)?)))
    }

    /// Returns the row of the owner `key`, or the bit of the partner `key`.
    #[inline]
    pub(crate) fn seek(&mut self, key: u32) -> Option<u32> {
        match self {
            Self::Owners(rest) => {
                *rest = &rest[gallop(rest, |&(owner, _)| owner < key)..];
                let &(_, row) = rest.first().filter(|&&(owner, _)| owner == key)?;
                *rest = &rest[1..];
                Some(row)
            }
            Self::Partners(posting, passed) => {
                *passed += gallop(&posting.partners[*passed..], |&partner| partner < key);
                let bit = posting
                    .chunks
                    .get(*passed)
                    .copied()
                    .unwrap_or(*passed as u32);
                (posting.partners.get(*passed) == Some(&key)).then_some(bit)
            }
        }
    }
}
