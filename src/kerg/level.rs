//! The three levels of pair postings, as three ways to group a word's elements.

use std::ops::Range;

use roaring::RoaringBitmap;

use crate::error::Result;
use crate::graph::{Graph, listed};

/// What a pair posting connects.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Level {
    Source,
    Class,
    Element,
}

/// A range of elements within one source, which a posting does not tell apart.
#[derive(Clone, Debug)]
pub(crate) struct Group {
    /// The number of its source, class or first element.
    pub key: u32,
    pub elements: Range<u32>,
}

/// The groups of one level in one graph.
#[derive(Clone, Copy)]
pub(crate) struct Grouping<'a> {
    /// The first element of each group and then the end; none where each element is a group.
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

    /// The first byte of the keys of its postings.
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

    /// The keys of the groups in a range of elements that is not empty.
    pub(crate) fn keys_within(self, elements: Range<u32>) -> Range<u32> {
        self.key_of(elements.start)..self.key_of(elements.end - 1) + 1
    }

    /// The groups that have any of `elements`, ascending.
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
