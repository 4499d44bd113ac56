//! The folder that a worker writes in.
//!
//! Each worker makes a folder of its own under `--work`, and holds a lock on it. So workers can share
//! one `--work`, and a folder without a lock is what a killed worker has left.

use std::fs::{self, File};
use std::path::Path;

use tempfile::TempDir;

use crate::base::error::{IoContext, Result};

const PREFIX: &str = "keyroute-worker-";
/// A folder is only ever removed if it has this file, so nothing of the user's can be.
const LOCK: &str = "worker.lock";

/// A folder that is removed when it is dropped.
#[derive(Debug)]
pub(super) struct WorkFolder {
    folder: TempDir,
    _lock: File,
}

impl WorkFolder {
    /// Creates the folder, and removes those of workers that have died.
    pub(super) fn create(work: &Path) -> Result<Self> {
        fs::create_dir_all(work).cannot("create", work)?;
        // This keeps a worker that starts at the same time from taking the new folder for a dead one's.
        let parent = File::open(work).cannot("open", work)?;
        parent.lock().cannot("lock", work)?;
        for entry in fs::read_dir(work).cannot("list", work)? {
            let entry = entry.cannot("list", work)?;
            let is_abandoned = entry.file_name().to_string_lossy().starts_with(PREFIX)
                && File::open(entry.path().join(LOCK)).is_ok_and(|lock| lock.try_lock().is_ok());
            if is_abandoned {
                fs::remove_dir_all(entry.path()).cannot("remove", &entry.path())?;
            }
        }
        let folder = TempDir::with_prefix_in(PREFIX, work).cannot("write in", work)?;
        let lock = File::create(folder.path().join(LOCK)).cannot("write in", work)?;
        lock.lock().cannot("lock", work)?;
        Ok(Self {
            folder,
            _lock: lock,
        })
    }

    pub(super) fn path(&self) -> &Path {
        self.folder.path()
    }

    /// Creates the folder of one build.
    pub(super) fn for_build(&self) -> Result<TempDir> {
        // Someone may have cleaned up while the worker was idle.
        fs::create_dir_all(self.path()).cannot("create", self.path())?;
        TempDir::with_prefix_in("build-", self.path()).cannot("write in", self.path())
    }
}
