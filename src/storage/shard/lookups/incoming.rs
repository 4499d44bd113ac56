//! The triples that have a resource as their object, grouped by predicate.
//!
//! Unlike the graph, this also has types, ignored links and the triples of ignored nodes.

use std::ops::Range;

use super::subjects::Subjects;
use crate::base::error::Result;
use crate::base::ids::{PredicateId, ResourceId};
use crate::storage::shard::tables::Triple;
use crate::storage::store::{Buffer, FileWriter, MappedFile, Packed, prefix_sums};

/// The triples whose objects are resources, sorted by object, predicate and subject.
pub(crate) struct Incoming {
    /// For each resource, where its triples start in the other two columns.
    starts: Packed,
    predicates: Packed,
    subjects: Packed,
}

impl Incoming {
    pub(super) fn write(file: &mut FileWriter, triples: &[Triple], resources: u32) -> Result<()> {
        let triples = triples.iter().filter(|triple| triple.object < resources);
        // Each count lies two places on. Filling the rows then turns it into the next object's start.
        let mut starts = Buffer::filled(0_u32, resources as usize + 2);
        for triple in triples.clone() {
            starts[triple.object as usize + 2] += 1;
        }
        prefix_sums(&mut starts);
        let mut rows = Buffer::filled((0, 0), starts[resources as usize + 1] as usize);
        for triple in triples {
            let next = &mut starts[triple.object as usize + 1];
            rows[*next as usize] = (triple.predicate, triple.subject);
            *next += 1;
        }
        starts.pop();
        for ends in starts.windows(2) {
            rows[ends[0] as usize..ends[1] as usize].sort_unstable();
        }
        Packed::write_slice(file, "incoming.starts", &starts)?;
        Packed::write(file, "incoming.predicates", rows.iter().map(|row| row.0))?;
        Packed::write(file, "incoming.subjects", rows.iter().map(|row| row.1))
    }

    pub(super) fn open(file: &MappedFile) -> Result<Self> {
        Ok(Self {
            starts: Packed::open(file, "incoming.starts")?,
            predicates: Packed::open(file, "incoming.predicates")?,
            subjects: Packed::open(file, "incoming.subjects")?,
        })
    }

    /// Calls `each` with every predicate that has `object`, in ascending order, and with its ascending subjects.
    #[inline]
    pub(crate) fn for_each_group<'a>(
        &'a self,
        object: ResourceId,
        mut each: impl FnMut(PredicateId, Subjects<'a>) -> Result<()>,
    ) -> Result<()> {
        let mut rest = self.starts.span(object.index())?;
        while !rest.is_empty() {
            let predicate = self.predicates.get(rest.start)?;
            let end = self.end_of(predicate, rest.clone())?;
            each(PredicateId(predicate as u32), self.part(rest.start..end))?;
            rest.start = end;
        }
        Ok(())
    }

    /// The ascending subjects of the triples that have this predicate and object.
    pub(crate) fn subjects(
        &self,
        predicate: PredicateId,
        object: ResourceId,
    ) -> Result<Subjects<'_>> {
        let mut rest = self.starts.span(object.index())?;
        let predicate = u64::from(predicate.0);
        rest.start = self.predicates.lower_bound(rest.clone(), predicate)?;
        rest.end = self.end_of(predicate, rest.clone())?;
        Ok(self.part(rest))
    }

    /// Where the triples of a predicate end, among some that have no earlier one.
    #[inline]
    fn end_of(&self, predicate: u64, entries: Range<usize>) -> Result<usize> {
        // Most resources are the object of one predicate.
        if entries.is_empty() || self.predicates.get(entries.end - 1)? == predicate {
            return Ok(entries.end);
        }
        self.predicates.lower_bound(entries, predicate + 1)
    }

    fn part(&self, entries: Range<usize>) -> Subjects<'_> {
        let column = &self.subjects;
        Subjects { column, entries }
    }
}
