//! File system helpers for removing, syncing, hard-linking and measuring free space.

use std::fs::{self, File};
use std::path::Path;

use crate::base::error::{Error, IoContext, Result};

pub(crate) fn remove_file(path: &Path) -> Result<()> {
    fs::remove_file(path).cannot("remove", path)
}

/// Flushes a file or folder to disk.
pub(crate) fn sync(path: &Path) -> Result<()> {
    File::open(path)
        .and_then(|file| file.sync_all())
        .cannot("sync", path)
}

/// Hard-links an immutable file, or copies it if that fails.
pub(crate) fn link_or_copy(from: &Path, to: &Path) -> Result<()> {
    if fs::hard_link(from, to).is_err() {
        // An existing file may be a hard link into a published generation, so it must never be
        // overwritten.
        File::create_new(to).cannot("create", to)?;
        fs::copy(from, to).cannot("copy", from)?;
        sync(to)?;
    }
    Ok(())
}

/// Applies [`link_or_copy`] to every file in a folder and its subfolders, and syncs the new folders.
pub(crate) fn link_folder(from: &Path, to: &Path) -> Result<()> {
    fs::create_dir_all(to).cannot("create", to)?;
    for entry in fs::read_dir(from).cannot("list", from)? {
        let name = entry.cannot("list", from)?.file_name();
        let from = from.join(&name);
        let to = to.join(&name);
        if from.is_dir() {
            link_folder(&from, &to)?;
        } else {
            link_or_copy(&from, &to)?;
        }
    }
    sync(to)
}

/// Returns the space that is available on the file system of `folder`.
pub(crate) fn free_bytes(folder: &Path) -> Result<u64> {
    let disk = rustix::fs::statvfs(folder)
        .map_err(|cause| Error::io("measure the disk of", folder, cause))?;
    Ok(disk.f_bavail.saturating_mul(disk.f_frsize))
}
