//! Assigns each term a column of the tensor. A term keeps its column when a refresh renumbers the
//! shard, which lets an update reuse the stored columns.
//!
//! Terms are recognised across refreshes by their hashes. Any one-to-one numbering gives correct
//! results, so a collision only causes more paths to be rewritten.

use itertools::Itertools;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::base::error::Result;
use crate::base::ids::{ColumnId, ResourceId, TermId};
use crate::storage::shard::Shard;
use crate::storage::store::{Buffer, FileWriter, MappedFile, Packed, SpillMap};

/// How many bits of a term's hash are stored.
const HASH_BITS: u32 = 44;

/// The mapping between terms and columns, while an index is being built.
pub(super) struct Numbering {
    /// The column of each term.
    columns: Buffer<u32>,
    /// The term of each column, or 0 if the column is unused.
    terms: Buffer<u32>,
    /// The hash of each column's term, or 0 if the column is unused.
    column_hashes: Buffer<u64>,
    /// An index of literals by text: each one's [`text_key`] plus its id, sorted.
    texts: Buffer<u64>,
}

/// Returns a 24-bit hash of `text`, shifted to leave the low 32 bits for a term's id.
fn text_key(text: &str) -> u64 {
    xxh3_64(text.as_bytes()) >> 40 << 32
}

impl Numbering {
    /// Numbers the terms of `shard`, giving each the column that it had in `old`, if any.
    pub(super) fn new(shard: &Shard, old: Option<&StoredNumbering>) -> Result<Self> {
        // A blank node is hashed by its position among the blank nodes, which follow the IRIs. The
        // scan then overwrites the entries of the IRIs.
        let mut by_position = Buffer::from_iter((0..shard.resources()).map(|position| {
            xxh3_64(&(position.wrapping_sub(shard.iris.len()) as u64).to_le_bytes())
        }));
        shard.iris.scan("", |position, iri| {
            by_position[position] = xxh3_64(iri.as_bytes());
            Ok(true)
        })?;
        let resources = (0..shard.resources() as u32)
            .map(|id| Ok(by_position[shard.position(ResourceId(id))?]));
        let mut hashes = resources.collect::<Result<Buffer<_>>>()?;
        let mut texts = Buffer::default();
        drop(by_position);
        let mut literals = shard.literal_reader();
        let tags = shard.tags()?;
        let seeds = tags.iter().map(|tag| xxh3_64(tag.as_bytes())).collect_vec();
        for literal in (shard.resources() as u32..shard.terms()?).map(TermId) {
            let (tag, text) = literals.text(literal)?;
            hashes.push(xxh3_64_with_seed(
                text.as_bytes(),
                seeds.get(tag as usize).copied().unwrap_or(0),
            ));
            texts.push(text_key(text) | u64::from(literal.0));
        }
        texts.sort_unstable();
        hashes
            .iter_mut()
            .for_each(|hash| *hash >>= u64::BITS - HASH_BITS);

        let old = old.map(|old| old.column_hashes.values(0..old.len()));
        let columns = assign(
            &hashes,
            &Buffer::from_iter(old.transpose()?.into_iter().flatten()),
        );
        let count = columns.iter().max().map_or(0, |&last| last as usize + 1);
        let mut terms = Buffer::filled(0, count);
        let mut column_hashes = Buffer::filled(0, count);
        for (term, &column) in columns.iter().enumerate() {
            terms[column as usize] = term as u32;
            column_hashes[column as usize] = hashes[term];
        }
        Ok(Self {
            columns,
            terms,
            column_hashes,
            texts,
        })
    }

    pub(super) fn column(&self, term: TermId) -> ColumnId {
        ColumnId(self.columns[term.index()])
    }

    /// How many columns there are, which is at least as many as terms.
    pub(super) fn len(&self) -> usize {
        self.terms.len()
    }

    pub(super) fn write(&self, file: &mut FileWriter) -> Result<()> {
        Packed::write(file, "columns", self.columns.iter().copied())?;
        Packed::write(file, "terms", self.terms.iter().copied())?;
        Packed::write(file, "spellings", self.column_hashes.iter().copied())?;
        Packed::write(file, "texts", self.texts.iter().copied())
    }
}

/// Returns the column of each term, given the terms' hashes and those of the old columns. New terms
/// take the columns of removed ones first, in order, so that a relabelled node keeps its paths.
fn assign(hashes: &[u64], old: &[u64]) -> Buffer<u32> {
    let mut known: SpillMap<u64, u32> = old.iter().copied().zip(0..).collect();
    let kept = Buffer::from_iter(hashes.iter().map(|hash| known.remove(hash)));
    let mut is_taken = Buffer::filled(false, old.len());
    kept.iter()
        .flatten()
        .for_each(|&column| is_taken[column as usize] = true);
    let free = (0..old.len()).filter(|&column| !is_taken[column]);
    let removed = free.clone().filter(|&column| old[column] != 0);
    let mut free = removed
        .chain(free.filter(|&column| old[column] == 0))
        .chain(old.len()..);
    kept.into_iter()
        .filter_map(|column| column.or_else(|| Some(free.next()? as u32)))
        .collect()
}

/// A [`Numbering`] that is read from a mapped file.
pub(super) struct StoredNumbering {
    columns: Packed,
    terms: Packed,
    column_hashes: Packed,
    texts: Packed,
}

impl StoredNumbering {
    pub(super) fn open(file: &MappedFile) -> Result<Self> {
        Ok(Self {
            columns: Packed::open(file, "columns")?,
            terms: Packed::open(file, "terms")?,
            column_hashes: Packed::open(file, "spellings")?,
            texts: Packed::open(file, "texts")?,
        })
    }

    pub(super) fn len(&self) -> usize {
        self.terms.len()
    }

    pub(super) fn column(&self, term: TermId) -> Result<ColumnId> {
        Ok(ColumnId(self.columns.get(term.index())? as u32))
    }

    pub(super) fn term(&self, column: ColumnId) -> Result<TermId> {
        Ok(TermId(self.terms.get(column.index())? as u32))
    }

    /// Returns the literals whose text is `text`, whatever their languages and datatypes.
    pub(super) fn literals(&self, shard: &Shard, text: &str) -> Result<Vec<TermId>> {
        let bound = |key| self.texts.lower_bound(0..self.texts.len(), key);
        let key = text_key(text);
        let mut reader = shard.literal_reader();
        let mut found = Vec::new();
        let entries = self.texts.values(bound(key)?..bound(key + (1 << 32))?)?;
        for literal in entries.map(|entry| TermId(entry as u32)) {
            found.extend((reader.text(literal)?.1 == text).then_some(literal));
        }
        Ok(found)
    }
}
