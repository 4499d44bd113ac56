//! What would an endpoint have to be asked for the links of some partitions, and what should it say?

use std::collections::BTreeSet;

use super::{Cell, PartitionId};
use crate::error::Result;
use crate::ids::ResourceId;
use crate::shard::{Resource, Shard};
use crate::store::Packed;

/// The links of some partitions, by IRI. A blank node cannot be named to an endpoint.
#[derive(Default)]
pub(crate) struct Pattern {
    /// Those of the partitions' summary trees.
    pub predicates: BTreeSet<String>,
    /// Each member whose links are in the partitions, with those of its predicates and objects.
    pub subjects: Vec<(String, BTreeSet<[String; 2]>)>,
}

impl Shard {
    pub(crate) fn pattern(&self, partitions: &[PartitionId]) -> Result<Pattern> {
        let predicates = self.predicates_of(partitions)?;
        let owners = Packed::open(&self.file, "owners")?;
        let mut pattern = Pattern::default();
        for &PartitionId(partition) in partitions {
            for cell in self
                .summary
                .cells_of(partition as usize)?
                .map(|cell| Cell(cell as u32))
            {
                for member in self
                    .summary
                    .portals(cell)?
                    .chain(self.summary.inner_members(cell)?)
                {
                    if owners.get(member.index())? == u64::from(partition) + 1
                        && let Resource::Iri(iri) = self.resource(member)?
                    {
                        pattern
                            .subjects
                            .push((iri, self.objects_of(member, &predicates)?));
                    }
                }
            }
        }
        pattern.predicates = predicates
            .into_iter()
            .map(|place| self.predicates.get(place))
            .collect::<Result<_>>()?;
        Ok(pattern)
    }

    fn predicates_of(&self, partitions: &[PartitionId]) -> Result<BTreeSet<usize>> {
        let column = |name| Packed::open(&self.file, name);
        let (tree_of, starts) = (column("partitions.trees")?, column("trees.starts")?);
        let (labels, children) = (column("trees.predicates")?, column("trees.children")?);
        let mut waiting = partitions
            .iter()
            .map(|partition| tree_of.get(partition.0 as usize))
            .collect::<Result<BTreeSet<_>>>()?;
        let mut predicates = BTreeSet::new();
        // A tree comes after its branches, so none is met twice.
        while let Some(tree) = waiting.pop_last() {
            let branches = starts.span(tree as usize)?;
            predicates.extend(labels.values(branches.clone())?.map(|place| place as usize));
            waiting.extend(children.values(branches)?);
        }
        Ok(predicates)
    }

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
