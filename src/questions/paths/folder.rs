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
use crate::base::error::{ErrorKind, IoContext, Result};
use crate::base::progress::{Progress, Stage};
use crate::storage::path_folders::{CURRENT_PATHS, paths_folder};
use crate::storage::shard::Shard;
use crate::storage::store::Memory;

/// The subfolder in which an index is built, before it replaces the current one.
const DRAFT: &str = "draft";

/// The folder that holds the path index of one source.
pub(super) struct IndexFolder {
    path: PathBuf,
    /// The file of the source's shard.
    shard: PathBuf,
    /// The limit on memory for a build, if it is not the default.
    memory: Option<u64>,
}

impl IndexFolder {
    pub(super) fn new(shard: PathBuf, memory: Option<u64>) -> Self {
        Self {
            path: paths_folder(&shard),
            shard,
            memory,
        }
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
        let current = self.path.join(CURRENT_PATHS);
        let draft = self.path.join(DRAFT);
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
        drop(old);
        let outcome = self.build(limits, &current, &draft, progress);
        let built = outcome.inspect_err(|_| drop(remove(&draft)))?;
        remove(&current)?;
        fs::rename(&draft, &current).cannot("replace", &current)?;
        Ok((Tensor::open(&current)?, Some(built)))
    }

    /// Builds an index in `draft`, within the limit on memory. The shard and the `current` index are
    /// opened again, because only the files that the budget's own threads map count against it.
    fn build(
        &self,
        limits: Limits,
        current: &Path,
        draft: &Path,
        progress: &dyn Progress,
    ) -> Result<PathIndexBuild> {
        let (threads, _watch) = Memory::new(self.memory, &self.path).threads(None)?;
        threads.install(|| {
            let old = Tensor::open(current).ok();
            let previous = old.as_ref().map(|old| (old, current));
            build(
                &Shard::open(&self.shard)?,
                limits,
                previous,
                draft,
                progress,
            )
        })
    }

    /// Deletes the index, so that the next call of [`Self::open`] builds it from scratch.
    pub(super) fn discard(&self) -> Result<()> {
        let _lock = self.lock(&())?;
        remove(&self.path.join(CURRENT_PATHS))
    }

    /// Waits for the folder's lock, which is held until the returned file is dropped.
    fn lock(&self, progress: &dyn Progress) -> Result<File> {
        fs::create_dir_all(&self.path).cannot("create", &self.path)?;
        let folder = File::open(&self.path).cannot("open", &self.path)?;
        if folder.try_lock().is_err() {
            // Another process is probably building this index, so the wait is shown as a build.
            progress.start(Stage::PathCount, 1);
            folder.lock().cannot("lock", &self.path)?;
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
