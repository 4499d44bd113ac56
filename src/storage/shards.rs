//! The shards of a generation, each opened when a query first needs it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use once_cell::sync::OnceCell;

use crate::base::error::Result;
use crate::base::ids::SourceId;
use crate::storage::manifest::Member;
use crate::storage::shard::Shard;
use crate::storage::store::Lease;

/// The shards of a generation, with the lease that keeps their files on disk.
///
/// They are shared separately from the open generation, because a thread that
/// searches a shard may outlive its query. If that thread held the database too, it could close
/// RocksDB while the process is exiting.
pub(crate) struct Shards {
    shards: Vec<(PathBuf, OnceCell<Arc<Shard>>)>,
    _lease: Lease,
}

impl Shards {
    pub(crate) fn new(folder: &Path, members: &[Member], lease: Lease) -> Self {
        let shards = members
            .iter()
            .map(|member| (folder.join(member.file()), OnceCell::new()));
        Self {
            shards: shards.collect(),
            _lease: lease,
        }
    }

    pub(crate) fn get(&self, source: SourceId) -> Result<&Arc<Shard>> {
        let (path, cell) = &self.shards[source.index()];
        cell.get_or_try_init(|| Shard::open(path).map(Arc::new))
    }
}
