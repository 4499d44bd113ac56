//! Holds the sheets of all sources as numbers, in buffers that keep to the memory limit.
//!
//! A *record* is one node as one source has it. A *group* is the records of one source that have one class.

use std::ops::Range;

use foldhash::HashMap;
use itertools::Itertools;
use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64;

use super::sheet::{Sheet, SheetReader, Sort};
use super::words::Word;
use super::work::Work;
use crate::base::error::Result;
use crate::base::ids::{ResourceId, SchemaId, SourceId};
use crate::base::progress::Stage;
use crate::language::lexicon::{Lexicon, WordList};
use crate::read::generation::NodeReader;
use crate::storage::store::{Buffer, SpillMap};

/// One thread reads so many elements at a time, and so many are held as texts at once.
const CHUNK: u32 = 512;
const BATCH: u32 = 16 * CHUNK;
/// A word of a small index is weighed as if there were so many more records.
const UNSEEN_RECORDS: f32 = 200.0;

pub(super) type RecordId = u32;
pub(super) type WordId = u32;

#[derive(Clone, Copy)]
pub(super) struct Record {
    pub element: ResourceId,
    /// Records of one thing are known to be the same.
    pub thing: u32,
    pub group: u32,
    /// Where its names, its values, its codes and its text start. Each ends where the next record's starts.
    names: u32,
    values: u32,
    codes: u32,
    text: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Name {
    /// Hashes that ignore the order of its words, and the spaces between them.
    pub keys: [u64; 2],
    start: u32,
    length: u8,
    pub is_alias: bool,
}

/// A value of a record. They are sorted by field.
#[derive(Clone, Copy)]
pub(super) struct Value {
    pub field: u32,
    pub key: u32,
    /// The thing that it is, or [`Value::LITERAL`].
    pub thing: u32,
    /// How many records of its source have it in this field.
    pub holders: u32,
    /// Its length, and whether it has letters and digits. Codes of one list have the same.
    pub form: u8,
}

impl Value {
    pub(super) const LITERAL: u32 = u32::MAX;

    pub(super) fn is_year(field: u32) -> bool {
        field & 1 == 1
    }
}

pub(super) struct Group {
    pub source: SourceId,
    pub class: Option<SchemaId>,
    pub size: u32,
}

/// A word with what is known of it.
#[derive(Clone, Copy)]
pub(super) struct Known {
    pub word: Word,
    /// How many records have it in a name or as a code.
    pub records: u32,
    /// How much it tells, in nats.
    pub weight: f32,
    /// Whether it tells apart things that are otherwise named alike, as a number or `junior` does.
    pub is_distinguishing: bool,
}

/// All records, by source.
#[derive(Default)]
pub(super) struct Records {
    /// The last one only marks the ends.
    records: Buffer<Record>,
    names: Buffer<Name>,
    name_words: Buffer<WordId>,
    values: Buffer<Value>,
    codes: Buffer<WordId>,
    text: Buffer<WordId>,
    pub words: Buffer<Known>,
    ids: SpillMap<Word, WordId>,
    pub groups: Vec<Group>,
    pub by_source: HashMap<SourceId, Range<RecordId>>,
}

impl Records {
    pub(super) fn read(
        nodes: NodeReader<'_>,
        sources: &[SourceId],
        work: Work<'_>,
    ) -> Result<Self> {
        let generation = nodes.generation;
        let lexicon = generation.lexicon()?;
        let sizes: Vec<u32> = sources
            .iter()
            .map(|&it| Ok(generation.shard(it)?.elements()))
            .collect::<Result<_>>()?;
        work.start(Stage::Records, sizes.iter().map(|&it| u64::from(it)).sum());
        let mut all = Self::default();
        for (&source, size) in sources.iter().zip(sizes) {
            let first = all.records.len() as u32;
            let first_value = all.values.len();
            let mut groups = HashMap::default();
            for start in (0..size).step_by(BATCH as usize) {
                let end = size.min(start + BATCH);
                let chunks = (start..end).step_by(CHUNK as usize).collect_vec();
                let read = |&start: &u32| {
                    let mut reader = SheetReader::new(nodes, source)?;
                    let elements = (start..end.min(start + CHUNK)).map(ResourceId);
                    let sheets = elements.map(|it| Ok(reader.read(it)?.map(|sheet| (it, sheet))));
                    sheets.flatten_ok().collect::<Result<Vec<_>>>()
                };
                for (element, sheet) in chunks
                    .par_iter()
                    .map(read)
                    .collect::<Result<Vec<_>>>()?
                    .into_iter()
                    .flatten()
                {
                    let node = nodes.node(source, element)?;
                    let classes = nodes.classes(node)?;
                    let mut own = classes.iter().filter(|it| it.1 == source).map(|it| it.0);
                    let class = nodes
                        .card(node)?
                        .class
                        .filter(|class| own.clone().contains(class))
                        .or_else(|| own.next());
                    let group = *groups.entry(class).or_insert_with(|| {
                        all.groups.push(Group {
                            source,
                            class,
                            size: 0,
                        });
                        all.groups.len() as u32 - 1
                    });
                    all.groups[group as usize].size += 1;
                    all.push(
                        Record {
                            element,
                            thing: nodes.thing(node)?.0,
                            group,
                            ..all.ends()
                        },
                        &sheet,
                        nodes,
                        lexicon,
                    )?;
                }
                work.advance(Stage::Records, end - start)?;
            }
            all.count_holders(first_value);
            all.by_source
                .insert(source, first..all.records.len() as u32);
        }
        let ends = all.ends();
        all.records.push(ends);
        let total = all.len() as f32 + UNSEEN_RECORDS;
        for known in all.words.iter_mut() {
            known.weight = (total / (known.records + 1) as f32).ln().max(0.5);
        }
        work.finish(Stage::Records);
        Ok(all)
    }

    /// A record that has nothing, and starts where all the others end.
    fn ends(&self) -> Record {
        Record {
            element: ResourceId(0),
            thing: 0,
            group: 0,
            names: self.names.len() as u32,
            values: self.values.len() as u32,
            codes: self.codes.len() as u32,
            text: self.text.len() as u32,
        }
    }

    fn push(
        &mut self,
        record: Record,
        sheet: &Sheet,
        nodes: NodeReader<'_>,
        lexicon: &Lexicon,
    ) -> Result<()> {
        self.records.push(record);
        let mut own = Vec::new();
        for name in &sheet.names {
            let hashes = name.words.iter().map(|it| xxh3_64(it.as_bytes()));
            let ids = name
                .words
                .iter()
                .map(|it| self.intern(it, lexicon))
                .unique()
                .collect_vec();
            self.names.push(Name {
                keys: [
                    hashes.fold(0, u64::wrapping_add),
                    xxh3_64(name.words.concat().as_bytes()),
                ],
                start: self.name_words.len() as u32,
                length: ids.len() as u8,
                is_alias: name.is_alias,
            });
            self.name_words.append(&ids);
            own.extend(ids);
        }
        let codes = sheet
            .codes
            .iter()
            .map(|it| self.intern(it, lexicon))
            .sorted()
            .dedup()
            .collect_vec();
        self.codes.append(&codes);
        let text = sheet
            .text
            .iter()
            .map(|it| self.intern(it, lexicon))
            .sorted()
            .dedup()
            .collect_vec();
        self.text.append(&text);
        for id in own.into_iter().chain(codes).sorted_unstable().dedup() {
            self.words[id as usize].records += 1;
        }
        for value in &sheet.values {
            let thing = match value.sort {
                Sort::Node(node) => nodes.thing(node)?.0,
                Sort::Year | Sort::Text => Value::LITERAL,
            };
            self.values.push(Value {
                field: value.field,
                key: value.key,
                thing,
                holders: 0,
                form: form_of(&value.text),
            });
        }
        Ok(())
    }

    fn intern(&mut self, text: &str, lexicon: &Lexicon) -> WordId {
        let word = Word::new(text);
        *self.ids.entry(word).or_insert_with(|| {
            let is_distinguishing = text.bytes().all(|it| it.is_ascii_digit())
                || lexicon.has(WordList::Distinguishing, text);
            self.words.push(Known {
                word,
                records: 0,
                weight: 0.0,
                is_distinguishing,
            });
            self.words.len() as u32 - 1
        })
    }

    fn count_holders(&mut self, first: usize) {
        let mut counts = SpillMap::<(u32, u32), u32>::default();
        for value in &self.values[first..] {
            *counts.entry((value.field, value.key)).or_default() += 1;
        }
        for value in &mut self.values[first..] {
            value.holders = counts[&(value.field, value.key)];
        }
    }

    pub(super) fn len(&self) -> u32 {
        self.records.len() as u32 - 1
    }

    pub(super) fn get(&self, id: RecordId) -> &Record {
        &self.records[id as usize]
    }

    /// The record of an element, if it has one.
    pub(super) fn find(&self, source: SourceId, element: ResourceId) -> Option<RecordId> {
        let own = self.by_source.get(&source)?;
        let found = self.records[own.start as usize..own.end as usize]
            .binary_search_by_key(&element, |it| it.element);
        found.ok().map(|at| own.start + at as u32)
    }

    pub(super) fn group(&self, id: RecordId) -> &Group {
        &self.groups[self.get(id).group as usize]
    }

    pub(super) fn source(&self, id: RecordId) -> SourceId {
        self.group(id).source
    }

    fn part(&self, id: RecordId, start: impl Fn(&Record) -> u32) -> Range<usize> {
        start(self.get(id)) as usize..start(self.get(id + 1)) as usize
    }

    pub(super) fn names(&self, id: RecordId) -> &[Name] {
        &self.names[self.part(id, |it| it.names)]
    }

    pub(super) fn words_of(&self, name: &Name) -> &[WordId] {
        &self.name_words[name.start as usize..][..name.length as usize]
    }

    pub(super) fn values(&self, id: RecordId) -> &[Value] {
        &self.values[self.part(id, |it| it.values)]
    }

    /// The values of one field.
    pub(super) fn field(&self, id: RecordId, field: u32) -> &[Value] {
        let values = self.values(id);
        let rest = &values[values.partition_point(|it| it.field < field)..];
        &rest[..rest.partition_point(|it| it.field == field)]
    }

    /// They ascend.
    pub(super) fn codes(&self, id: RecordId) -> &[WordId] {
        &self.codes[self.part(id, |it| it.codes)]
    }

    /// The words of its descriptions, ascending.
    pub(super) fn text(&self, id: RecordId) -> &[WordId] {
        &self.text[self.part(id, |it| it.text)]
    }

    pub(super) fn word(&self, id: WordId) -> &Known {
        &self.words[id as usize]
    }
}

fn form_of(text: &str) -> u8 {
    let has = |test: fn(char) -> bool| u8::from(text.contains(test));
    (text.len().min(63) as u8) << 2 | has(char::is_alphabetic) << 1 | has(char::is_numeric)
}
