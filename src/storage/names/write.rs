//! Writes the names of a generation: whole, or as a patch beside the file of an earlier one.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use itertools::Itertools;
use rayon::prelude::*;

use super::batch::{Batch, Draft};
use super::coding::Encoder;
use super::cutter::{with_id, word_of};
use super::inputs::NameInputs;
use super::layer::About;
use super::layers::{Names, base_of, names_file};
use super::lists::ListWriter;
use super::numbering::WordNumbers;
use super::rank::Entry;
use super::records::RecordWriter;
use super::replaced::Replaced;
use crate::base::error::{IoContext, Result};
use crate::storage::store::{Array, Buffer, FileWriter, link_or_copy, prefix_sums, varint};

/// The number of ids in a batch. It is large, as a small [`Buffer`] does not count against the limit on memory.
const BATCH: usize = if cfg!(test) { 16 } else { 1 << 18 };

/// Writes the file of names. Returns its size, with that of its base if it is a patch.
pub(crate) fn write_names(inputs: &NameInputs<'_>, path: &Path) -> Result<u64> {
    let name = names_file(&inputs.sources.settings.lexicons);
    let earlier = inputs.sources.earlier;
    let earlier = earlier.map(|it| (it.folder.join(name), it.change));
    let Some((old_path, change)) = earlier.filter(|it| it.0.exists()) else {
        return write_layer(inputs, None, path);
    };
    let old = Names::open(&old_path)?;
    let Some(replaced) = Replaced::since(&old, change, inputs)? else {
        return write_layer(inputs, None, path);
    };
    let old_base = match old.patch {
        Some(_) => base_of(&old_path),
        None => old_path,
    };
    let base = base_of(path);
    link_or_copy(&old_base, &base)?;
    let base_bytes = fs::metadata(&base).cannot("measure", &base)?.len();
    Ok(base_bytes + write_layer(inputs, Some(&replaced), path)?)
}

/// Writes the names of the `replaced` elements, or of all.
fn write_layer(inputs: &NameInputs<'_>, replaced: Option<&Replaced>, path: &Path) -> Result<u64> {
    let numbering = &inputs.sources.graph.numbering;
    let mut languages = BTreeSet::from([String::new()]);
    let mut ranges = Vec::new();
    for source in numbering.sources() {
        let ids = numbering.range(source);
        let known = ranges.len();
        let cuts = ids.start as usize / BATCH + 1..(ids.end as usize).div_ceil(BATCH);
        let cuts = cuts.map(|batch| (batch * BATCH) as u32);
        let ends = [ids.start].into_iter().chain(cuts).chain([ids.end]);
        let own = ends.tuple_windows().map(|(start, end)| start..end);
        let own = own.filter(|ids| replaced.is_none_or(|it| it.has_any(ids)));
        ranges.extend(own.map(|ids| (source, ids)));
        if ranges.len() > known {
            let tags = inputs.sources.shards[source.index()].tags()?.into_iter();
            languages.extend(tags.filter(|tag| tag.starts_with('@')));
        }
    }
    let languages = Vec::from_iter(languages);
    let is_wanted = |id| replaced.is_none_or(|it| it.has(id));
    let batches = ranges.chunk_by(|a, b| a.1.start as usize / BATCH == b.1.start as usize / BATCH);
    let batches = Vec::from_iter(batches).into_par_iter().with_max_len(1);
    let batches = batches.map(|ranges| Batch::read(inputs, ranges, is_wanted, &languages));
    let batches = batches.collect::<Result<Vec<_>>>()?;
    let numbers = WordNumbers::of(&batches);

    let mut file = FileWriter::create(path)?;
    let (words, written) = rayon::join(
        || numbers.with_corrections(inputs, replaced),
        || {
            write_records(&batches, &numbers, &mut file)?;
            write_lists(&batches, &numbers, &mut file)
        },
    );
    written?;
    words?.write(&mut file)?;
    Array::write(&mut file, "replaced", replaced.map_or(&[], Replaced::bits))?;
    file.json("roles", &inputs.role_hashes()?)?;
    let base = replaced.map(|it| it.base);
    file.json("about", &About { languages, base })?;
    file.finish()
}

fn write_records(
    batches: &[Batch],
    numbers: &WordNumbers<'_>,
    file: &mut FileWriter,
) -> Result<()> {
    let numbered = || batches.iter().zip(&numbers.ids);
    let codes = numbered().flat_map(|(batch, ids)| {
        let counts = batch.code_counts.iter();
        counts.map(|&(code, count)| (with_id(code, ids), count))
    });
    let headers = batches.iter().flat_map(|it| it.header_counts.clone());
    let encoder = Encoder::new(numbers.count() as u32, codes, headers);
    let mut records = RecordWriter::default();
    let mut record = Vec::new();
    for (batch, ids) in numbered() {
        for names in batch.names.chunk_by(|a, b| a.element == b.element) {
            record.clear();
            record.push(names[0].standing.0);
            for Draft { text, .. } in names {
                encoder.header(text.header.0, &mut record);
                if text.header.repeats() {
                    continue;
                }
                for &code in batch.texts.codes(text) {
                    encoder.code(with_id(code, ids), &mut record);
                }
                let details = batch.texts.details(text);
                if !details.is_empty() {
                    varint::write_bytes(&mut record, details);
                }
            }
            records.push(names[0].element, &record);
        }
    }
    encoder.write(file)?;
    records.write(file)
}

fn write_lists(batches: &[Batch], numbers: &WordNumbers<'_>, file: &mut FileWriter) -> Result<()> {
    // Each word's entries are put in place without a sort by word. `ends` has the next free place of each.
    let mut ends = Buffer::filled(0, numbers.count() + 1);
    for (batch, ids) in batches.iter().zip(&numbers.ids) {
        for (&id, &count) in ids.iter().zip(&batch.word_counts) {
            ends[id as usize + 1] += count as usize;
        }
    }
    prefix_sums(&mut ends);
    let mut entries = Buffer::filled(Entry::default(), ends[numbers.count()]);
    for (batch, ids) in batches.iter().zip(&numbers.ids) {
        // A batch works on its own copy of the places, which fits in the processor's cache.
        let mut own_ends = Buffer::from_iter(ids.iter().map(|&id| ends[id as usize]));
        for name in &batch.names {
            let entry = name.text.header.entry(name.element, name.standing);
            for &code in batch.texts.codes(&name.text) {
                let end = &mut own_ends[word_of(code)];
                entries[*end] = entry;
                *end += 1;
            }
        }
        for (&id, end) in ids.iter().zip(own_ends) {
            ends[id as usize] = end;
        }
    }
    let mut lists = ListWriter::default();
    let mut start = 0;
    for &end in &ends[..numbers.count()] {
        let list = &mut entries[start..end];
        list.sort_unstable();
        lists.push(list.iter().copied().dedup());
        start = end;
    }
    lists.write(file)
}
