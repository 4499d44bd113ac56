//! The three levels of pair postings. They differ only in how they group a word's elements: by
//! source, by class, or each element alone. Sources and classes are ranges of element ids, so every
//! group is a range.

use std::ops::Range;

use roaring::RoaringBitmap;
use serde::{Deserialize, Serialize};

use crate::base::error::Result;
use crate::storage::graph::{Graph, listed};

/// The kind of group that a pair posting connects.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Level {
    Source,
    Class,
    Element,
}

/// A range of elements within one source, which a posting does not tell apart.
#[derive(Clone, Debug)]
pub(crate) struct Group {
    /// The group's identifier: the number of its source, its class or its first element.
    pub key: u32,
    pub elements: Range<u32>,
}

/// The division of a graph's elements into the groups of one level.
#[derive(Clone, Copy)]
pub(crate) struct Grouping<'a> {
    /// The first element of each group, followed by the number of elements. It is `None` if each
    /// element is its own group.
    starts: Option<&'a [u32]>,
}

impl Level {
    pub(crate) fn grouping(self, graph: &Graph) -> Result<Grouping<'_>> {
        let starts = match self {
            Self::Source => Some(graph.numbering.starts()),
            Self::Class => Some(graph.class_starts()?),
            Self::Element => None,
        };
        Ok(Grouping { starts })
    }

    /// Returns the first byte of the database keys of this level's postings.
    pub(super) fn letter(self) -> u8 {
        match self {
            Self::Source => b'd',
            Self::Class => b's',
            Self::Element => b'e',
        }
    }
}

impl Grouping<'_> {
    pub(super) fn is_by_element(self) -> bool {
        self.starts.is_none()
    }

    /// Returns the key of the group that an element is in.
    #[inline]
    pub(crate) fn key_of(self, element: u32) -> u32 {
        self.starts.map_or(element, |starts| {
            starts.partition_point(|&start| start <= element) as u32 - 1
        })
    }

    pub(crate) fn elements_of(self, key: u32) -> Range<u32> {
        self.starts.map_or(key..key + 1, |starts| {
            starts[key as usize]..starts[key as usize + 1]
        })
    }

    /// Returns the keys of the groups that overlap a range of elements, which must not be empty.
    pub(crate) fn keys_within(self, elements: Range<u32>) -> Range<u32> {
        self.key_of(elements.start)..self.key_of(elements.end - 1) + 1
    }

    /// Returns the groups that contain any of `elements`, in ascending order.
    pub(crate) fn groups(self, elements: &RoaringBitmap) -> Vec<Group> {
        let mut rest = elements.iter();
        let mut groups = Vec::new();
        while let Some(element) = rest.next() {
            let key = self.key_of(element);
            let elements = self.elements_of(key);
            if elements.end > element + 1 {
                rest.advance_to(elements.end);
            }
            groups.push(Group { key, elements });
        }
        groups
    }

    /// Returns the keys of the groups that contain any of `elements`, in ascending order.
    pub(crate) fn keys(self, elements: &RoaringBitmap) -> Vec<u32> {
        if self.is_by_element() {
            return listed(elements);
        }
        self.groups(elements)
            .into_iter()
            .map(|group| group.key)
            .collect()
    }
}
