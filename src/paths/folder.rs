//! The folder, beside a source's shard, in which its path index is kept.
//!
//! The folder is locked while an index is opened or built. An open index needs no lock, as its
//! files never change.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::build::build;
use super::tensor::Tensor;
use super::{Limits, PathIndexBuild};
use crate::error::{ErrorKind, IoContext, Result};
use crate::generation::{CURRENT_PATHS, paths_folder};
use crate::progress::{Progress, Stage};
use crate::shard::Shard;

/// The subfolder in which an index is built, before it replaces the current one.
const DRAFT: &str = "draft";

/// The folder that holds the path index of one source.
pub(super) struct IndexFolder(PathBuf);

impl IndexFolder {
    pub(super) fn new(shard: &Path) -> Self {
        Self(paths_folder(shard))
    }

    /// Opens the index, after building or updating it if it is missing, damaged or out of date. In
    /// that case it also returns statistics of the work.
    pub(super) fn open(
        &self,
        shard: &Shard,
        limits: Limits,
        progress: &dyn Progress,
    ) -> Result<(Tensor, Option<PathIndexBuild>)> {
        let _lock = self.lock(progress)?;
        let (current, draft) = (self.0.join(CURRENT_PATHS), self.0.join(DRAFT));
        let old = match Tensor::open(&current) {
            Ok(old) if old.contents.shard == shard.digest() && old.has_limits(limits) => {
                return Ok((old, None));
            }
            Err(error) if error.kind() != ErrorKind::Corruption => return Err(error),
            old => old.ok(),
        };
        remove(&draft)?;
        fs::create_dir(&draft).cannot("create", &draft)?;
        let limits = limits.or(old
            .as_ref()
            .map(|old| old.contents.limits)
            .unwrap_or_default());
        let outcome = build(
            shard,
            limits,
            old.as_ref().map(|old| (old, &*current)),
            &draft,
            progress,
        );
        let built = outcome.inspect_err(|_| drop(remove(&draft)))?;
        remove(&current)?;
        fs::rename(&draft, &current).cannot("replace", &current)?;
        Ok((Tensor::open(&current)?, Some(built)))
    }

    /// Deletes the index, so that the next call of [`Self::open`] builds it from scratch.
    pub(super) fn discard(&self) -> Result<()> {
        let _lock = self.lock(&())?;
        remove(&self.0.join(CURRENT_PATHS))
    }

    /// Waits for the folder's lock, which is held until the returned file is dropped.
    fn lock(&self, progress: &dyn Progress) -> Result<File> {
        fs::create_dir_all(&self.0).cannot("create", &self.0)?;
        let folder = File::open(&self.0).cannot("open", &self.0)?;
        if folder.try_lock().is_err() {
            // Another process is probably building this index, so the wait is shown as a build.
            progress.start(Stage::PathCount, 1);
            folder.lock().cannot("lock", &self.0)?;
        }
        Ok(folder)
    }
}

fn remove(folder: &Path) -> Result<()> {
    match fs::remove_dir_all(folder) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(()),
        removed => removed.cannot("remove", folder),
    }
}
