//! The numbers that a generation gives to what it holds.

/// A source, by its place among the generation's sources, which are sorted by name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SourceId(pub u32);

/// A node as one source knows it. Each source, and each class within it, is one range of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ElementId(pub u32);

/// A node of the linked graph. It has the number of its first element.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeId(pub u32);

/// An IRI or blank node within one shard. The shard's elements come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ResourceId(pub u32);

/// A resource or a literal within one shard. Resources come first, and keep their ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct TermId(pub u32);

/// A predicate within one shard.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct PredicateId(pub u32);

/// A term within one path index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ColumnId(pub u32);

/// A path within one path index, from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct PathId(pub u32);

impl From<ResourceId> for TermId {
    fn from(resource: ResourceId) -> Self {
        Self(resource.0)
    }
}

macro_rules! usable_as_index {
    ($($id:ident),*) => {$(
        impl $id {
            pub(crate) fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

usable_as_index!(
    SourceId,
    ElementId,
    NodeId,
    ResourceId,
    TermId,
    PredicateId,
    ColumnId
);
