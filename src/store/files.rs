//! What is asked of the file system, besides reading and writing.

use std::fs::{self, File};
use std::path::Path;

use crate::error::{Error, IoContext, Result};

pub(super) fn sync(path: &Path) -> Result<()> {
    File::open(path)
        .and_then(|file| file.sync_all())
        .cannot("sync", path)
}

/// Gives an immutable file a second name. It is copied only where there are no hard links.
pub(crate) fn link_or_copy(from: &Path, to: &Path) -> Result<()> {
    if fs::hard_link(from, to).is_err() {
        // A file that is there already may be a link into a published generation.
        File::create_new(to).cannot("create", to)?;
        fs::copy(from, to).cannot("copy", from)?;
        sync(to)?;
    }
    Ok(())
}

/// The same for each file in a folder and below it.
pub(crate) fn link_folder(from: &Path, to: &Path) -> Result<()> {
    fs::create_dir_all(to).cannot("create", to)?;
    for entry in fs::read_dir(from).cannot("list", from)? {
        let name = entry.cannot("list", from)?.file_name();
        let (from, to) = (from.join(&name), to.join(&name));
        if from.is_dir() {
            link_folder(&from, &to)?;
        } else {
            link_or_copy(&from, &to)?;
        }
    }
    Ok(())
}

pub(crate) fn free_bytes(folder: &Path) -> Result<u64> {
    let disk = rustix::fs::statvfs(folder)
        .map_err(|cause| Error::io("measure the disk of", folder, cause))?;
    Ok(disk.f_bavail.saturating_mul(disk.f_frsize))
}
