//! The triples that have a literal, by predicate and [`Value`]: numbers and dates in order, and other texts by a hash.

use std::ops::{Range, RangeInclusive};

use super::subjects::Subjects;
use super::value::{Scale, Value};
use crate::base::error::Result;
use crate::base::ids::PredicateId;
use crate::storage::shard::tables::Triple;
use crate::storage::store::{
    Buffer, FileWriter, MappedFile, Packed, Section, partition_point, prefix_sums,
};

/// The lists of texts follow those of the two scales.
const TEXTS: usize = 2;

/// Three lists for each predicate. All lists of numbers come first, then those of dates, and then those of texts.
pub(crate) struct Values {
    /// For each list, where its triples start.
    starts: Packed,
    subjects: Packed,
    /// The place of each number and date on its scale, as a double.
    places: Section,
    /// The first bits of each text's hash.
    hashes: Packed,
}

/// Keeps a few more bits of a hash than tell a shard's texts apart. Two texts may still share them.
fn shortened(hash: u32, texts: usize) -> u64 {
    let bits = (usize::BITS - texts.leading_zeros() + 2).min(u32::BITS);
    u64::from(hash >> (u32::BITS - bits))
}

impl Values {
    /// The objects from `resources` on are literals, which have these values.
    pub(super) fn write(
        file: &mut FileWriter,
        triples: &[Triple],
        (resources, values): (u32, &[Value]),
        predicates: usize,
    ) -> Result<()> {
        let filed = triples.iter().filter_map(|triple| {
            let value = values[triple.object.checked_sub(resources)? as usize];
            let kind = match value {
                Value::Ordered(scale, _) => scale as usize,
                Value::Text(_) => TEXTS,
            };
            Some((
                kind * predicates + triple.predicate as usize,
                value,
                triple.subject,
            ))
        });
        let mut starts = vec![0_u32; (TEXTS + 1) * predicates + 1];
        filed.clone().for_each(|(list, ..)| starts[list + 1] += 1);
        prefix_sums(&mut starts);
        let first_text = starts[TEXTS * predicates];
        let text_count = (starts[starts.len() - 1] - first_text) as usize;

        let mut ordered = Buffer::filled((0.0_f64, 0), first_text as usize);
        // A hash and a subject in one number sort faster than as a pair.
        let mut texts = Buffer::filled(0_u64, text_count);
        let mut next = starts.clone();
        for (list, value, subject) in filed {
            match value {
                Value::Ordered(_, place) => ordered[next[list] as usize] = (place, subject),
                Value::Text(hash) => {
                    let row = shortened(hash, text_count) << u32::BITS | u64::from(subject);
                    texts[(next[list] - first_text) as usize] = row;
                }
            }
            next[list] += 1;
        }
        for ends in starts.windows(2) {
            if ends[1] <= first_text {
                let list = &mut ordered[ends[0] as usize..ends[1] as usize];
                list.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
            } else {
                texts[(ends[0] - first_text) as usize..(ends[1] - first_text) as usize]
                    .sort_unstable();
            }
        }

        Packed::write_slice(file, "values.starts", &starts)?;
        let subjects = ordered.iter().map(|row| row.1);
        let subjects = subjects.chain(texts.iter().map(|&row| row as u32));
        Packed::write(file, "values.subjects", subjects)?;
        let places = Buffer::from_iter(ordered.iter().map(|row| row.0));
        file.bytes("values.places", bytemuck::cast_slice(&places))?;
        Packed::write(
            file,
            "values.hashes",
            texts.iter().map(|row| row >> u32::BITS),
        )
    }

    pub(super) fn open(file: &MappedFile) -> Result<Self> {
        Ok(Self {
            starts: Packed::open(file, "values.starts")?,
            subjects: Packed::open(file, "values.subjects")?,
            places: file.section("values.places")?,
            hashes: Packed::open(file, "values.hashes")?,
        })
    }

    fn list(&self, kind: usize, predicate: PredicateId) -> Result<Range<usize>> {
        let predicates = self.starts.len() / (TEXTS + 1);
        self.starts.span(kind * predicates + predicate.index())
    }

    /// How many of a predicate's triples have a literal.
    pub(crate) fn count(&self, predicate: PredicateId) -> Result<usize> {
        (0..=TEXTS)
            .map(|kind| Ok(self.list(kind, predicate)?.len()))
            .sum()
    }

    /// The subjects of a predicate's values within a range, in the order of the values. A subject comes once
    /// for each of its values.
    pub(crate) fn between(
        &self,
        predicate: PredicateId,
        scale: Scale,
        range: &RangeInclusive<f64>,
    ) -> Result<Subjects<'_>> {
        let mut entries = self.list(scale as usize, predicate)?;
        entries.start =
            partition_point(entries.clone(), |at| Ok(self.place(at)? < *range.start()))?;
        entries.end = partition_point(entries.clone(), |at| Ok(self.place(at)? <= *range.end()))?;
        Ok(self.part(entries))
    }

    /// The ascending subjects that have a value, among which there may be a few with another text.
    pub(crate) fn equal_to(&self, predicate: PredicateId, value: Value) -> Result<Subjects<'_>> {
        let hash = match value {
            Value::Ordered(scale, place) => {
                return self.between(predicate, scale, &(place..=place));
            }
            Value::Text(hash) => shortened(hash, self.hashes.len()),
        };
        let first_text = self.subjects.len().saturating_sub(self.hashes.len());
        let list = self.list(TEXTS, predicate)?;
        let mut hashes = list.start.saturating_sub(first_text)..list.end.saturating_sub(first_text);
        hashes.start = self.hashes.lower_bound(hashes.clone(), hash)?;
        hashes.end = self.hashes.lower_bound(hashes.clone(), hash + 1)?;
        Ok(self.part(first_text + hashes.start..first_text + hashes.end))
    }

    fn place(&self, entry: usize) -> Result<f64> {
        let size = size_of::<f64>();
        let bytes = self.places.bytes(entry * size..(entry + 1) * size)?;
        Ok(bytemuck::pod_read_unaligned(bytes))
    }

    fn part(&self, entries: Range<usize>) -> Subjects<'_> {
        let column = &self.subjects;
        Subjects { column, entries }
    }
}
