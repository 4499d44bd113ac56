//! The id types. Each is a number within one generation, shard or path index, and has its own type
//! so that two kinds cannot be mixed up.

/// Declares ids that count from 0, and so can index a list.
macro_rules! ids {
    ($($(#[$meta:meta])* struct $id:ident;)*) => {$(
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $id(pub u32);

        impl $id {
            pub(crate) fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

ids! {
    /// The index of a source among the generation's sources, which are sorted by name.
    #[derive(Default)]
    struct SourceId;
    /// The id of an element, which is a node as one source knows it. The elements of a source have
    /// consecutive ids, and so do those of each class within it.
    struct ElementId;
    /// The id of a node in the graph of all sources. It equals the id of the node's first element.
    struct NodeId;
    /// The id of an IRI or blank node within one shard. The shard's elements have the lowest ids.
    struct ResourceId;
    /// The id of a resource or literal within one shard. Resources come first, and keep their numbers.
    struct TermId;
    /// The id of a predicate within one shard.
    struct PredicateId;
    /// The id of a term within one path index.
    struct ColumnId;
    /// A class or predicate, by its position in the schema of the whole generation.
    struct SchemaId;
}

/// The id of a path within one path index. The first is 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct PathId(pub u32);

impl From<ResourceId> for TermId {
    fn from(resource: ResourceId) -> Self {
        Self(resource.0)
    }
}
