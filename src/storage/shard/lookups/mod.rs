//! The tables that find a shard's triples by anything but their subject.
//!
//! `incoming` has the subjects of each resource, `values` those of each predicate's literals, and `counts` says
//! how many triples each predicate and each type has. All of it derives from the triples.

mod counts;
mod incoming;
mod subjects;
#[cfg(test)]
mod tests;
mod value;
mod values;

use std::path::Path;

pub(crate) use counts::Counts;
pub(crate) use incoming::Incoming;
pub(crate) use subjects::Subjects;
pub(crate) use value::{Scale, Value};
pub(crate) use values::Values;

use super::role;
use super::tables::Triple;
use crate::base::error::Result;
use crate::storage::store::{FileWriter, MappedFile};

/// What the tables are made from.
pub(super) struct Inputs<'a> {
    /// They are sorted by subject.
    pub triples: &'a [Triple],
    pub resources: u32,
    /// The [`role`] flags of each predicate.
    pub roles: &'a [u8],
    /// The value of each literal.
    pub literals: &'a [Value],
}

/// The open tables of one shard.
pub(crate) struct Lookups {
    pub incoming: Incoming,
    pub values: Values,
    pub counts: Counts,
}

impl Lookups {
    pub(super) fn write(file: &mut FileWriter, inputs: &Inputs<'_>) -> Result<()> {
        let is_type = |it: &&Triple| inputs.roles[it.predicate as usize] & role::TYPE != 0;
        let types = inputs.triples.iter().filter(is_type).map(|it| it.object);
        Incoming::write(file, inputs.triples, inputs.resources)?;
        Values::write(
            file,
            inputs.triples,
            (inputs.resources, inputs.literals),
            inputs.roles.len(),
        )?;
        Counts::write(file, inputs.triples, inputs.roles.len(), types)
    }

    /// Writes the tables as a file of their own, and returns its size.
    pub(super) fn write_apart(path: &Path, inputs: &Inputs<'_>) -> Result<u64> {
        let mut file = FileWriter::create(path)?;
        Self::write(&mut file, inputs)?;
        file.finish()
    }

    /// Whether a shard has the tables. One from before format 3 does not.
    pub(super) fn are_in(file: &MappedFile) -> bool {
        file.has(counts::PREDICATES)
    }

    pub(super) fn open(file: &MappedFile) -> Result<Self> {
        Ok(Self {
            incoming: Incoming::open(file)?,
            values: Values::open(file)?,
            counts: Counts::open(file)?,
        })
    }
}
