//! Locates a source's path index, verifies it, and carries it over into the next generation.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::base::error::{ErrorKind, IoContext, Result};
use crate::storage::store::{DatabaseFile, MappedFile, link_folder};

/// The subfolder of [`paths_folder`] that holds the finished path index.
pub(crate) const CURRENT_PATHS: &str = "current";
/// The mapped file of a path index.
pub(crate) const PATH_ROWS_FILE: &str = "rows";
/// The name of the section of that file which describes the index. Its number is the version of the
/// layout: an index of another version lacks the section, and so is rebuilt.
pub(crate) const PATH_CONTENTS: &str = "contents.2";

/// The part of that description which lists the other files.
#[derive(Deserialize)]
struct Files {
    layers: Vec<Vec<DatabaseFile>>,
}

/// Returns the name of the folder that holds one layer of a path index's columns.
pub(crate) fn path_layer_name(number: usize) -> String {
    format!("columns-{number}")
}

/// Returns the folder for the path index of the shard at `shard`.
pub(crate) fn paths_folder(shard: &Path) -> PathBuf {
    shard.with_extension("paths")
}

/// Hard-links the files of a shard's path index, if it has one, beside the new shard.
///
/// Failures are ignored. The next use of the path index updates it, or builds it if it is missing.
pub(crate) fn carry_paths_over(old_shard: &Path, new_shard: &Path) {
    let from = paths_folder(old_shard);
    let to = paths_folder(new_shard);
    if let Ok(folder) = File::open(&from)
        && folder.try_lock_shared().is_ok()
        && link_folder(&from.join(CURRENT_PATHS), &to.join(CURRENT_PATHS)).is_err()
    {
        let _ = fs::remove_dir_all(to);
    }
}

/// Checks every checksum of a shard's path index. One that is missing, or is being built, passes.
pub(crate) fn verify_paths(shard: &Path) -> Result<()> {
    let folder = paths_folder(shard);
    match File::open(&folder) {
        Ok(lock) if lock.try_lock_shared().is_ok() => verify_files(&folder.join(CURRENT_PATHS)),
        _ => Ok(()),
    }
}

/// Removes a shard's path index if it is damaged. Its next use then builds it anew.
pub(crate) fn remove_damaged_paths(shard: &Path) -> Result<()> {
    let folder = paths_folder(shard);
    let verified = verify_paths(shard);
    if verified.is_err_and(|error| error.kind() == ErrorKind::Corruption)
        && let Ok(lock) = File::open(&folder)
        && lock.try_lock().is_ok()
    {
        let current = folder.join(CURRENT_PATHS);
        fs::remove_dir_all(&current).cannot("remove", &current)?;
    }
    Ok(())
}

fn verify_files(current: &Path) -> Result<()> {
    if !current.exists() {
        return Ok(());
    }
    let rows = MappedFile::open(&current.join(PATH_ROWS_FILE))?;
    rows.verify()?;
    let files = rows.optional_json::<Files>(PATH_CONTENTS)?;
    for (number, files) in files.iter().flat_map(|it| &it.layers).enumerate() {
        let folder = current.join(path_layer_name(number));
        files.iter().try_for_each(|file| file.verify(&folder))?;
    }
    Ok(())
}
