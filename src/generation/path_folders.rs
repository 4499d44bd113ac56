//! Locates a source's path index, and carries it over into the next generation.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use crate::store::link_folder;

/// The subfolder of [`paths_folder`] that holds the finished path index.
pub(crate) const CURRENT_PATHS: &str = "current";

/// Returns the folder for the path index of the shard at `shard`.
pub(crate) fn paths_folder(shard: &Path) -> PathBuf {
    shard.with_extension("paths")
}

/// Hard-links the files of a shard's path index, if it has one, beside the new shard.
///
/// Failures are ignored. The next use of the path index updates it, or builds it if it is missing.
pub(crate) fn carry_paths_over(old_shard: &Path, new_shard: &Path) {
    let (from, to) = (paths_folder(old_shard), paths_folder(new_shard));
    if let Ok(folder) = File::open(&from)
        && folder.try_lock_shared().is_ok()
        && link_folder(&from.join(CURRENT_PATHS), &to.join(CURRENT_PATHS)).is_err()
    {
        let _ = fs::remove_dir_all(to);
    }
}
