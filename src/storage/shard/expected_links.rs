//! Lists the links of some partitions by IRI, so that a live search can ask an endpoint for them
//! and compare its reply.

use std::collections::BTreeSet;

use super::{PartitionId, Resource, Shard};
use crate::base::error::Result;
use crate::base::ids::ResourceId;
use crate::storage::store::Packed;

/// What to ask an endpoint for, and what it should return. Blank nodes are left out, because a
/// query cannot name them.
pub(crate) struct ExpectedLinks {
    /// The predicates that occur in the partitions' summary trees.
    pub predicates: BTreeSet<String>,
    /// Each member whose outgoing links are in the partitions, with the predicate and object of
    /// each of its triples that uses one of `predicates`.
    pub subjects: Vec<(String, BTreeSet<[String; 2]>)>,
}

impl Shard {
    /// Returns the links that an endpoint must still have for `partitions` to be up to date.
    pub(crate) fn expected_links(&self, partitions: &[PartitionId]) -> Result<ExpectedLinks> {
        let predicates = self.predicates_of(partitions)?;
        let owners = Packed::open(&self.file, "owners")?;
        let mut subjects = Vec::new();
        for &PartitionId(partition) in partitions {
            for cell in self.summary.cells_of(partition as usize)? {
                for member in self.summary.members(cell)? {
                    if owners.get(member.index())? == u64::from(partition) + 1
                        && let Resource::Iri(iri) = self.resource(member)?
                    {
                        subjects.push((iri, self.objects_of(member, &predicates)?));
                    }
                }
            }
        }
        let iris = predicates.into_iter().map(|it| self.predicates.get(it));
        Ok(ExpectedLinks {
            predicates: iris.collect::<Result<_>>()?,
            subjects,
        })
    }

    /// Returns the ids of the predicates in the summary trees of `partitions`.
    fn predicates_of(&self, partitions: &[PartitionId]) -> Result<BTreeSet<usize>> {
        let column = |name| Packed::open(&self.file, name);
        let tree_of = column("partitions.trees")?;
        let starts = column("trees.starts")?;
        let labels = column("trees.predicates")?;
        let children = column("trees.children")?;
        let mut waiting = partitions
            .iter()
            .map(|partition| tree_of.get(partition.0 as usize))
            .collect::<Result<BTreeSet<_>>>()?;
        let mut predicates = BTreeSet::new();
        // A tree has a higher number than its subtrees, so taking the highest first visits each
        // once.
        while let Some(tree) = waiting.pop_last() {
            let branches = starts.span(tree as usize)?;
            predicates.extend(
                labels
                    .values(branches.clone())?
                    .map(|position| position as usize),
            );
            waiting.extend(children.values(branches)?);
        }
        Ok(predicates)
    }

    /// Returns the predicate and object of each triple of `subject` that has one of `predicates`
    /// and an IRI for its object.
    fn objects_of(
        &self,
        subject: ResourceId,
        predicates: &BTreeSet<usize>,
    ) -> Result<BTreeSet<[String; 2]>> {
        let mut found = BTreeSet::new();
        for statement in self.statements_of(subject)? {
            if predicates.contains(&statement.predicate.index())
                && let Some(object) = self.as_resource(statement.object)
                && let Resource::Iri(object) = self.resource(object)?
            {
                found.insert([self.predicate(statement.predicate)?, object]);
            }
        }
        Ok(found)
    }
}
