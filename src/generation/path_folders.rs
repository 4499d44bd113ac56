//! Where does a source's path index lie, and how does it get into the next generation?

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use crate::store::link_folder;

/// The index itself, within [`paths_folder`].
pub(crate) const CURRENT_PATHS: &str = "current";

pub(crate) fn paths_folder(shard: &Path) -> PathBuf {
    shard.with_extension("paths")
}

/// Links the files of a path index, if there is one. Its next use brings it up to date, or builds
/// it anew if it is lacking, so no failure here need stop a generation.
pub(crate) fn carry_paths_over(old_shard: &Path, new_shard: &Path) {
    let (from, to) = (paths_folder(old_shard), paths_folder(new_shard));
    if let Ok(folder) = File::open(&from)
        && folder.try_lock_shared().is_ok()
        && link_folder(&from.join(CURRENT_PATHS), &to.join(CURRENT_PATHS)).is_err()
    {
        let _ = fs::remove_dir_all(to);
    }
}
