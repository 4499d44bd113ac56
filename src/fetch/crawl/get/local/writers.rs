//! Finds out whether another program has a file open for writing. Only Linux tells, by `/proc`, and
//! only of the programs that this user may inspect.

use std::collections::HashSet;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::{fs, process};

/// The permission that the link of a file descriptor has if the file was opened for writing.
const WRITABLE: u32 = 0o200;

/// One of the canonical `paths` that another process has open for writing.
pub(super) fn find_open(paths: &HashSet<&Path>) -> Option<PathBuf> {
    if paths.is_empty() {
        return None;
    }
    let entries = |folder: PathBuf| fs::read_dir(folder).into_iter().flatten().flatten();
    let is_other_process = |entry: &fs::DirEntry| {
        let id = entry.file_name().to_string_lossy().parse::<u32>();
        id.is_ok_and(|id| id != process::id())
    };
    let processes = entries("/proc".into()).filter(is_other_process);
    let mut descriptors = processes.flat_map(|process| entries(process.path().join("fd")));
    descriptors.find_map(|link| {
        let path = fs::read_link(link.path()).ok()?;
        let is_written = paths.contains(path.as_path())
            && link.metadata().ok()?.permissions().mode() & WRITABLE != 0;
        is_written.then_some(path)
    })
}
