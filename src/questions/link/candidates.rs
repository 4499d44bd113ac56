//! Finds for each record the few of other sources that may be the same thing, through lists of the records that have a word.
//!
//! A record reads the lists of its rarest words first, and only so many entries. So the work grows with the number of records,
//! and not with that of their pairs.

use std::ops::Range;

use foldhash::HashMap;
use itertools::Itertools;
use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64;

use super::likeness::{Comparer, Likeness};
use super::records::{RecordId, Records};
use super::work::Work;
use crate::base::error::Result;
use crate::base::progress::Stage;
use crate::storage::store::Buffer;

/// A record reads so many entries, and no list with more is read.
const MAX_ENTRIES: usize = 600;
/// So many of those that share the most with it are compared, and at most so many of one source are kept.
const MAX_COMPARED: usize = 32;
const MAX_PER_SOURCE: usize = 4;
const MAX_COMPARED_PER_SOURCE: usize = 12;
/// Names that are less alike are no candidates.
const MIN_SCORE: f32 = 0.2;
/// A whole name weighs more than any word.
const NAME_WEIGHT: f32 = 20.0;
const BATCH: u32 = 1 << 14;
/// Marks the key of a whole name, or of the start of a code. Other keys are the ids of words.
const HASHED: u64 = 1 << 63;

/// Two records of different sources, the lower id first.
#[derive(Clone, Copy)]
pub(super) struct Pair {
    pub ids: [RecordId; 2],
    pub likeness: Likeness,
}

/// The keys under which a record is listed, each with its weight.
fn keys(records: &Records, id: RecordId) -> Vec<(u64, f32)> {
    let names = records.names(id);
    let mut keys = Vec::from_iter(
        names
            .iter()
            .flat_map(|it| it.keys)
            .map(|key| (key | HASHED, NAME_WEIGHT / 2.0)),
    );
    for &word in names
        .iter()
        .flat_map(|it| records.words_of(it))
        .chain(records.codes(id))
    {
        let known = records.word(word);
        if known.records > 1 {
            keys.push((word.into(), known.weight));
        }
        keys.extend(
            known
                .word
                .code_start()
                .map(|start| (xxh3_64(start.bytes()) | HASHED, known.weight / 2.0)),
        );
    }
    keys.sort_unstable_by_key(|it| it.0);
    keys.dedup_by_key(|it| it.0);
    keys
}

/// Every key with each record that has it, in order.
struct Lists(Buffer<(u64, RecordId)>);

impl Lists {
    fn new(records: &Records) -> Self {
        let entries = (0..records.len())
            .flat_map(|id| keys(records, id).into_iter().map(move |(key, _)| (key, id)));
        let mut entries = Buffer::from_iter(entries);
        entries.par_sort_unstable();
        Self(entries)
    }

    /// The entries of a key, before and after some records.
    fn outside(&self, key: u64, own: &Range<RecordId>) -> [&[(u64, RecordId)]; 2] {
        let rest = &self.0[self.0.partition_point(|it| it.0 < key)..];
        // Most lists are short, so their end is near.
        let near = &rest[..rest.len().min(8)];
        let all = if near.last().is_some_and(|it| it.0 == key) {
            rest
        } else {
            near
        };
        let all = &all[..all.partition_point(|it| it.0 == key)];
        [
            &all[..all.partition_point(|it| it.1 < own.start)],
            &all[all.partition_point(|it| it.1 < own.end)..],
        ]
    }
}

/// The candidate pairs, in order and each once.
pub(super) fn find(comparer: Comparer<'_>, work: Work<'_>) -> Result<Buffer<Pair>> {
    let records = comparer.records;
    work.start(Stage::Candidates, records.len().into());
    let lists = Lists::new(records);
    let mut pairs = Buffer::default();
    for start in (0..records.len()).step_by(BATCH as usize) {
        let ids = start..records.len().min(start + BATCH);
        let found = ids
            .clone()
            .into_par_iter()
            .map_init(HashMap::default, |shared, id| {
                of_record(id, &lists, comparer, shared)
            });
        pairs.extend(found.collect::<Vec<_>>().into_iter().flatten());
        work.advance(Stage::Candidates, ids.len() as u32)?;
    }
    put_in_order(&mut pairs);
    work.finish(Stage::Candidates);
    Ok(pairs)
}

/// Sorts pairs, and keeps the surest of those with the same records.
pub(super) fn put_in_order(pairs: &mut Buffer<Pair>) {
    pairs.par_sort_unstable_by_key(|pair| (pair.ids, pair.likeness.shape));
    pairs.dedup_by_key(|pair| pair.ids);
}

fn of_record(
    id: RecordId,
    lists: &Lists,
    comparer: Comparer<'_>,
    shared: &mut HashMap<RecordId, f32>,
) -> Vec<Pair> {
    let records = comparer.records;
    let own = &records.by_source[&records.source(id)];
    let found = keys(records, id)
        .into_iter()
        .map(|(key, weight)| (lists.outside(key, own), weight));
    let mut left = MAX_ENTRIES;
    shared.clear();
    for ([before, after], weight) in
        found.sorted_by_key(|([before, after], _)| before.len() + after.len())
    {
        let Some(rest) = left.checked_sub(before.len() + after.len()) else {
            break;
        };
        left = rest;
        for &(_, other) in before.iter().chain(after) {
            *shared.entry(other).or_default() += weight;
        }
    }
    let by_weight =
        |a: &(RecordId, f32), b: &(RecordId, f32)| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0));
    let best = shared
        .drain()
        .k_smallest_relaxed_by(4 * MAX_COMPARED, by_weight);
    let mut counts = HashMap::<_, usize>::default();
    let mut has_room = |other: RecordId, most: usize| {
        let count = counts.entry((records.source(other), most)).or_default();
        *count += 1;
        *count <= most
    };
    let compared = best
        .filter(|&(other, _)| has_room(other, MAX_COMPARED_PER_SOURCE))
        .take(MAX_COMPARED);
    let pairs = compared.map(|(other, _)| {
        let ids = [id.min(other), id.max(other)];
        Pair {
            ids,
            likeness: comparer.compare(ids[0], ids[1]),
        }
    });
    let mut pairs = pairs
        .filter(|it| it.likeness.score >= MIN_SCORE)
        .collect_vec();
    pairs.sort_by(|a, b| b.likeness.score.total_cmp(&a.likeness.score));
    pairs.retain(|pair| {
        has_room(pair.ids[0] ^ pair.ids[1] ^ id, MAX_PER_SOURCE) || pair.likeness.shape.is_anchor()
    });
    pairs
}
