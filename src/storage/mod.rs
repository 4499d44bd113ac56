//! What an index keeps on disk, and how each part is written and read.

pub(crate) mod graph;
pub(crate) mod history;
pub(crate) mod kerg;
pub(crate) mod manifest;
pub(crate) mod names;
pub(crate) mod path_folders;
pub(crate) mod schema;
pub(crate) mod shard;
pub(crate) mod shards;
pub(crate) mod status;
pub(crate) mod store;
