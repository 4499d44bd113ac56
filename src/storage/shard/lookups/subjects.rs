//! The subjects that a look-up has found, which are counted without being read.

use std::ops::Range;

use crate::base::error::Result;
use crate::base::ids::ResourceId;
use crate::storage::store::Packed;

/// The subjects of some triples, as a part of a stored column.
#[derive(Clone)]
pub(crate) struct Subjects<'a> {
    pub(super) column: &'a Packed,
    pub(super) entries: Range<usize>,
}

impl<'a> Subjects<'a> {
    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub(crate) fn get(&self, index: usize) -> Result<ResourceId> {
        let subject = self.column.get(self.entries.start + index)?;
        Ok(ResourceId(subject as u32))
    }

    #[inline]
    pub(crate) fn iter(&self) -> Result<impl Iterator<Item = ResourceId> + use<'a>> {
        let subjects = self.column.values(self.entries.clone())?;
        Ok(subjects.map(|subject| ResourceId(subject as u32)))
    }

    /// Keeps the first `count`. Only their blocks are then read and checked.
    pub(crate) fn first(mut self, count: usize) -> Self {
        self.entries.end = self.entries.start + self.len().min(count);
        self
    }

    /// Of subjects that ascend, keeps those with an id below `end`.
    #[inline]
    pub(crate) fn below(mut self, end: u32) -> Result<Self> {
        if self.len() > 0 && self.get(self.len() - 1)?.0 >= end {
            self.entries.end = self.column.lower_bound(self.entries.clone(), end.into())?;
        }
        Ok(self)
    }
}
