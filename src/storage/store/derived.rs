//! Makes a file that an index lacks, when a query first needs it.

use std::path::Path;
use std::{fs, io};

use crate::base::error::{IoContext, Result};

/// Opens a file that derives from others of its generation. If it is missing, as it is in an index of an
/// earlier release, it is written first. It is kept for the next process if its folder can be written.
pub(crate) fn open_or_make<T>(
    path: &Path,
    write: impl Fn(&Path) -> Result<u64>,
    open: impl Fn(&Path) -> Result<T>,
) -> Result<T> {
    if path.exists() {
        return open(path);
    }
    let make_in = |scratch: io::Result<tempfile::TempDir>| {
        let scratch = scratch.cannot("make a folder for", path)?;
        let draft = scratch.path().join("draft");
        write(&draft)?;
        // The rename publishes a whole file. If it fails, the draft stays mapped after its folder
        // has been removed.
        let is_kept = fs::rename(&draft, path).is_ok();
        open(if is_kept { path } else { &draft })
    };
    let folder = path.parent().unwrap_or(path);
    make_in(tempfile::tempdir_in(folder)).or_else(|_| make_in(tempfile::tempdir()))
}
