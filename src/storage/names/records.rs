//! Stores a record of bytes for some elements, and finds it by the element's id.
//!
//! Most ids have no record, above all in a patch. So only each *group* of ids has an offset, and a record
//! begins with its length and its place in the group.

use crate::base::error::Result;
use crate::base::ids::ElementId;
use crate::storage::store::{Buffer, FileWriter, MappedFile, Packed, Section, varint};

/// The number of ids in a group.
const GROUP: usize = 8;

pub(super) struct Records {
    bytes: Section,
    group_starts: Packed,
}

impl Records {
    pub(super) fn open(file: &MappedFile) -> Result<Self> {
        Ok(Self {
            bytes: file.section("records")?,
            group_starts: Packed::open(file, "records.groups")?,
        })
    }

    pub(super) fn groups(&self) -> usize {
        self.group_starts.len().saturating_sub(1)
    }

    /// The records of one group.
    #[inline]
    pub(super) fn group(&self, group: usize) -> Result<impl Iterator<Item = (ElementId, &[u8])>> {
        let mut rest = self.bytes.bytes(self.group_starts.span(group)?)?;
        Ok(std::iter::from_fn(move || {
            let head = varint::read(&mut rest)? as usize;
            let element = ElementId((group * GROUP + head % GROUP) as u32);
            Some((element, rest.split_off(..head / GROUP)?))
        }))
    }

    /// The record of an element, which is empty if it has none.
    #[inline]
    pub(super) fn get(&self, element: ElementId) -> Result<&[u8]> {
        let group = element.index() / GROUP;
        if group >= self.groups() {
            return Ok(&[]);
        }
        let found = self.group(group)?.find(|it| it.0 == element);
        Ok(found.map_or(&[], |(_, record)| record))
    }
}

/// Collects records, whose elements must ascend.
#[derive(Default)]
pub(super) struct RecordWriter {
    bytes: Buffer<u8>,
    group_starts: Buffer<u64>,
    head: Vec<u8>,
}

impl RecordWriter {
    pub(super) fn push(&mut self, element: ElementId, record: &[u8]) {
        let groups = element.index() / GROUP + 1;
        self.group_starts.resize(groups, self.bytes.len() as u64);
        self.head.clear();
        let head = record.len() * GROUP + element.index() % GROUP;
        varint::write(&mut self.head, head as u64);
        self.bytes.append(&self.head);
        self.bytes.append(record);
    }

    pub(super) fn write(mut self, file: &mut FileWriter) -> Result<()> {
        self.group_starts.push(self.bytes.len() as u64);
        file.bytes("records", &self.bytes)?;
        Packed::write_slice(file, "records.groups", &self.group_starts)
    }
}
