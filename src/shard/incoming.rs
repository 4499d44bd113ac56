//! Finds the triples that have a resource as their object.
//!
//! Triples are sorted by subject, and the graph knows only links. So the column of objects is scanned,
//! which also finds types, ignored links and the triples of ignored nodes.

use super::Shard;
use crate::error::Result;
use crate::ids::{PredicateId, ResourceId};

impl Shard {
    /// Returns the predicate and the subject of each triple that has `object`, by ascending subject.
    pub(crate) fn statements_to(
        &self,
        object: ResourceId,
    ) -> Result<Vec<(PredicateId, ResourceId)>> {
        let objects = self.triple_objects.values(0..self.triple_objects.len())?;
        let (mut found, mut subject) = (Vec::new(), 0);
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
        let (starts, triple) = (&self.triple_starts, triple as u64);
        let (mut low, mut step) = (first, 1);
        while low + step < starts.len() && starts.get(low + step)? <= triple {
            low += step;
            step *= 2;
        }
        let later = low + 1..starts.len().min(low + step);
        Ok(starts.lower_bound(later, triple + 1)? - 1)
    }
}
