//! The id types. Each is a number within one generation, shard or path index, and has its own type
//! so that two kinds cannot be mixed up.

/// The index of a source among the generation's sources, which are sorted by name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SourceId(pub u32);

/// The id of an element, which is a node as one source knows it. The elements of a source have
/// consecutive ids, and so do those of each class within it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ElementId(pub u32);

/// The id of a node in the graph of all sources. It equals the id of the node's first element.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeId(pub u32);

/// The id of an IRI or blank node within one shard. The shard's elements have the lowest ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ResourceId(pub u32);

/// The id of a resource or literal within one shard. Resources come first, and keep their numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct TermId(pub u32);

/// The id of a predicate within one shard.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct PredicateId(pub u32);

/// The id of a term within one path index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ColumnId(pub u32);

/// The id of a path within one path index. The first is 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct PathId(pub u32);

/// A class or predicate, by its position in the schema of the whole generation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SchemaId(pub u32);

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
    SchemaId,
    ColumnId
);
