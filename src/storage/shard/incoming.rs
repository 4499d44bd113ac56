//! Finds the triples that have a resource as their object.
//!
//! Triples are sorted by subject, and the graph knows only links. So the column of objects is scanned,
//! which also finds types, ignored links and the triples of ignored nodes.

use super::Shard;
use crate::base::error::Result;
use crate::base::ids::{PredicateId, ResourceId};
use crate::storage::store::prefix_sums;

/// The subjects of every resource that is an object in one shard.
pub(crate) struct IncomingTable {
    /// For each resource, where its subjects start.
    starts: Vec<u32>,
    subjects: Vec<u32>,
}

impl IncomingTable {
    /// Returns the subject of each triple that has `object`, in ascending order.
    pub(crate) fn subjects(&self, object: ResourceId) -> &[u32] {
        &self.subjects
            [self.starts[object.index()] as usize..self.starts[object.index() + 1] as usize]
    }
}

impl Shard {
    /// Returns whether some triple's subject is not an element, as `ignore_nodes` leaves it out.
    pub(crate) fn has_ignored_subjects(&self) -> Result<bool> {
        Ok(self.triple_starts.get(self.elements() as usize)? < self.triples())
    }

    /// Sorts the triples by their objects, for a caller that will look up many.
    pub(crate) fn incoming_table(&self) -> Result<IncomingTable> {
        let mut starts = vec![0_u32; self.resources() + 2];
        for object in self.triple_objects.values(0..self.triple_objects.len())? {
            if let Some(count) = starts.get_mut(object as usize + 2) {
                *count += 1;
            }
        }
        prefix_sums(&mut starts);
        let mut subjects = vec![0; starts[starts.len() - 1] as usize];
        for subject in 0..self.resources() as u32 {
            for statement in self.statements_of(ResourceId(subject))? {
                if let Some(object) = self.as_resource(statement.object) {
                    let next = &mut starts[object.index() + 1];
                    subjects[*next as usize] = subject;
                    *next += 1;
                }
            }
        }
        Ok(IncomingTable { starts, subjects })
    }

    /// Returns the predicate and the subject of each triple that has `object`, by ascending subject.
    pub(crate) fn statements_to(
        &self,
        object: ResourceId,
    ) -> Result<Vec<(PredicateId, ResourceId)>> {
        let objects = self.triple_objects.values(0..self.triple_objects.len())?;
        let mut found = Vec::new();
        let mut subject = 0;
        for (triple, _) in objects.enumerate().filter(|it| it.1 == u64::from(object.0)) {
            subject = self.subject_of(triple, subject)?;
            let predicate = PredicateId(self.triple_predicates.get(triple)? as u32);
            found.push((predicate, ResourceId(subject as u32)));
        }
        Ok(found)
    }

    /// Returns the subject of a triple, which is known to be `first` or a later one. The steps double,
    /// because the subjects that point to a hub lie close together.
    fn subject_of(&self, triple: usize, first: usize) -> Result<usize> {
        let starts = &self.triple_starts;
        let triple = triple as u64;
        let mut low = first;
        let mut step = 1;
        while low + step < starts.len() && starts.get(low + step)? <= triple {
            low += step;
            step *= 2;
        }
        let later = low + 1..starts.len().min(low + step);
        Ok(starts.lower_bound(later, triple + 1)? - 1)
    }
}
