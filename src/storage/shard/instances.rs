//! Finds the elements and the triples behind the [`Classes`] of a shard.

use std::cmp::Reverse;

use itertools::Itertools;

use super::Shard;
use super::classes::{ClassCounter, ClassEdge, Classes, class_in};
use crate::base::error::Result;
use crate::base::ids::{ResourceId, TermId};

impl Classes {
    /// Returns the type that defines each class, or `None` for the class of untyped elements. It is
    /// chosen as when the shard was built: the type with the most instances, and then the first
    /// IRI.
    pub(crate) fn principal_types(&self, shard: &Shard) -> Result<Vec<Option<ResourceId>>> {
        let mut best = vec![None; self.len()];
        for rows in self.types.chunk_by(|a, b| a[0] == b[0]) {
            let type_id = ResourceId(rows[0][0]);
            let instances: u32 = rows.iter().map(|row| row[2]).sum();
            let rank = Some((instances, Reverse(shard.position(type_id)?), type_id));
            for row in rows {
                best[row[1] as usize] = rank.max(best[row[1] as usize]);
            }
        }
        Ok(best.into_iter().map(|best| Some(best?.2)).collect())
    }
}

impl Shard {
    pub(crate) fn classes(&self) -> Result<&Classes> {
        let read = || match Classes::read(&self.file, self.class_starts()?)? {
            Some(stored) => Ok(stored),
            None => self.derive_classes(),
        };
        self.classes.get_or_try_init(read)
    }

    /// Computes the summary graph from the triples, for a shard that does not store it.
    pub(super) fn derive_classes(&self) -> Result<Classes> {
        let starts = self.class_starts()?;
        let mut counter = ClassCounter::new(starts);
        let is_iri = |term| {
            let position = self.as_resource(term).and_then(|id| self.position(id).ok());
            position.is_some_and(|position| position < self.iris.len())
        };
        for subject in 0..self.elements() {
            let class = class_in(starts, subject);
            for statement in self.statements_of(ResourceId(subject))? {
                counter.add(class, statement, || is_iri(statement.object));
            }
        }
        Ok(counter.finish())
    }

    /// Returns the subject and the object of the first triple of each of some edges. The members of a class are
    /// read once for all its edges.
    pub(crate) fn first_triples(
        &self,
        edges: &[ClassEdge],
    ) -> Result<Vec<Option<(ResourceId, TermId)>>> {
        let classes = self.classes()?;
        let mut found = vec![None; edges.len()];
        let by_class = (0..edges.len()).into_group_map_by(|&index| edges[index].from);
        for (class, mut sought) in by_class {
            let mut members = classes.members(class).map(ResourceId);
            while let Some(subject) = members.next().filter(|_| !sought.is_empty()) {
                for statement in self.statements_of(subject)? {
                    let to = || {
                        statement
                            .is_link()
                            .then(|| classes.of(ResourceId(statement.object.0)))
                    };
                    let is_its = |&index: &usize| {
                        edges[index].predicate == statement.predicate && edges[index].to == to()
                    };
                    if let Some(position) = sought.iter().position(is_its) {
                        found[sought.swap_remove(position)] = Some((subject, statement.object));
                    }
                }
            }
        }
        Ok(found)
    }

    /// Returns the elements that have a type, in ascending order.
    pub(crate) fn instances(&self, type_id: ResourceId) -> Result<Vec<ResourceId>> {
        self.first_instances(type_id, usize::MAX)
    }

    /// Returns the first `limit` of [`Self::instances`].
    pub(crate) fn first_instances(
        &self,
        type_id: ResourceId,
        limit: usize,
    ) -> Result<Vec<ResourceId>> {
        let mut instances = Vec::new();
        for (members, all_have_type) in self.classes()?.with_type(type_id) {
            for member in members.map(ResourceId) {
                if instances.len() == limit {
                    return Ok(instances);
                }
                if all_have_type || self.has_type(member, type_id)? {
                    instances.push(member);
                }
            }
        }
        Ok(instances)
    }

    pub(crate) fn has_type(&self, element: ResourceId, type_id: ResourceId) -> Result<bool> {
        Ok(self
            .statements_between(element, type_id.into())?
            .any(|statement| statement.is_rdf_type()))
    }
}
