//! What an index keeps on disk, and how each part is written and read.

pub(crate) mod graph;
pub(crate) mod kerg;
pub(crate) mod schema;
pub(crate) mod shard;
pub(crate) mod status;
pub(crate) mod store;
