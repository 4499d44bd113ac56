//! Opens the [`Lookups`] of a shard, and tells which of their triples are links.

use std::path::Path;

use super::lookups::{Inputs, Lookups, Value};
use super::tables::Triple;
use super::{Shard, role};
use crate::base::error::Result;
use crate::base::ids::{PredicateId, ResourceId, TermId};
use crate::storage::store::{Buffer, MappedFile, open_or_make};

impl Shard {
    /// A shard from before format 3 lacks these tables, so they are made in a file beside it.
    #[inline]
    pub(crate) fn lookups(&self) -> Result<&Lookups> {
        self.lookups.get_or_try_init(|| {
            if Lookups::are_in(&self.file) {
                return Lookups::open(&self.file);
            }
            open_or_make(
                &self.file.path().with_extension("lookups"),
                |path| self.write_lookups(path),
                |path| Lookups::open(&MappedFile::open(path)?),
            )
        })
    }

    pub(super) fn write_lookups(&self, path: &Path) -> Result<u64> {
        let resources = self.resources() as u32;
        let mut triples = Buffer::default();
        for subject in 0..resources {
            triples.extend(self.statements_of(ResourceId(subject))?.map(|it| Triple {
                subject,
                object: it.object.0,
                predicate: it.predicate.0,
            }));
        }
        let mut reader = self.literal_reader();
        let literals =
            (resources..self.terms()?).map(|id| Ok(Value::of(reader.text(TermId(id))?.1)));
        let inputs = Inputs {
            triples: &triples,
            resources,
            roles: self.roles.all()?,
            literals: &literals.collect::<Result<Buffer<_>>>()?,
        };
        Lookups::write_apart(path, &inputs)
    }

    /// Returns whether some triple's subject is not an element, as `ignore_nodes` leaves it out.
    pub(crate) fn has_ignored_subjects(&self) -> Result<bool> {
        Ok(self.triple_starts.get(self.elements() as usize)? < self.triples())
    }

    /// Returns whether a predicate's triples are links, where both their ends are elements.
    #[inline]
    pub(crate) fn makes_links(&self, predicate: PredicateId) -> Result<bool> {
        let roles = self.roles.all()?.get(predicate.index());
        Ok(roles.is_some_and(|roles| roles & role::LINK != 0))
    }
}
