//! A file of a dump that lies on this machine.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::stamp::FileState;
use crate::base::error::{Error, IoContext, Result};

/// A file on this machine, as it was when it was found.
#[derive(Debug)]
pub(crate) struct LocalFile {
    /// The path by which it was found. That of a listed file is written as in `dump`.
    pub(crate) name: PathBuf,
    /// Its canonical path.
    pub(crate) path: PathBuf,
    pub(crate) state: FileState,
    /// Whether the source's `dump` leads to it on this machine.
    pub(crate) is_listed: bool,
}

impl LocalFile {
    pub(crate) fn at(path: &Path) -> Result<Self> {
        let metadata = fs::metadata(path).map_err(|cause| unreadable(path, &cause))?;
        if !metadata.is_file() {
            return Err(Error::input(format!(
                "{} is not a regular file; save the data to one and name that in `dump`",
                path.display()
            )));
        }
        Ok(Self {
            name: path.to_owned(),
            path: path.canonicalize().cannot("read", path)?,
            state: FileState::of(&metadata),
            is_listed: false,
        })
    }
}

fn unreadable(path: &Path, cause: &io::Error) -> Error {
    if cause.kind() != io::ErrorKind::NotFound {
        return Error::io("read", path, cause);
    }
    Error::input(format!(
        "{} does not exist; correct `dump`, whose paths are relative to the config file",
        path.display()
    ))
}
