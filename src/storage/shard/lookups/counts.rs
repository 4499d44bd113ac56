//! How many triples each predicate and each type of a shard has.

use itertools::Itertools;

use crate::base::error::Result;
use crate::base::ids::{PredicateId, TermId};
use crate::storage::shard::tables::Triple;
use crate::storage::store::{Array, Buffer, FileWriter, MappedFile};

pub(super) const PREDICATES: &str = "counts.predicates";

/// The counts cover all triples, also those that the graph leaves out.
pub(crate) struct Counts {
    predicates: Array,
    /// Each object of `rdf:type` in ascending order, followed by the number of its subjects.
    types: Array,
}

impl Counts {
    /// `types` has the object of each triple with `rdf:type`.
    pub(super) fn write(
        file: &mut FileWriter,
        triples: &[Triple],
        predicates: usize,
        types: impl Iterator<Item = u32>,
    ) -> Result<()> {
        let mut counts = vec![0; predicates];
        for triple in triples {
            counts[triple.predicate as usize] += 1;
        }
        Array::write(file, PREDICATES, &counts)?;
        let mut types = Buffer::from_iter(types);
        types.sort_unstable();
        let counted = types.iter().dedup_with_count();
        let rows = counted.flat_map(|(count, &object)| [object, count as u32]);
        Array::write(file, "counts.types", &Buffer::from_iter(rows))
    }

    pub(super) fn open(file: &MappedFile) -> Result<Self> {
        Ok(Self {
            predicates: Array::open(file, PREDICATES)?,
            types: Array::open(file, "counts.types")?,
        })
    }

    /// The triples of each predicate, by its id.
    pub(crate) fn of_predicates(&self) -> Result<&[u32]> {
        self.predicates.all()
    }

    pub(crate) fn of_predicate(&self, predicate: PredicateId) -> Result<u32> {
        self.predicates.get(predicate.index())
    }

    /// Every object of `rdf:type`, with the number of its subjects.
    pub(crate) fn of_types(&self) -> Result<impl Iterator<Item = (TermId, u32)>> {
        let rows = self.types.all()?.as_chunks().0.iter();
        Ok(rows.map(|&[object, count]| (TermId(object), count)))
    }
}
