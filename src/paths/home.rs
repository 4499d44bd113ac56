//! Where is a path index kept, and who may write it? Its folder lies beside the shard.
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

const DRAFT: &str = "draft";

pub(super) struct Home(PathBuf);

impl Home {
    pub(super) fn new(shard: &Path) -> Self {
        Self(paths_folder(shard))
    }

    /// Also says what it had to build.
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
        let built = build(
            shard,
            limits,
            old.as_ref().map(|old| (old, &*current)),
            &draft,
            progress,
        );
        let upkeep = built.inspect_err(|_| drop(remove(&draft)))?;
        remove(&current)?;
        fs::rename(&draft, &current).cannot("replace", &current)?;
        Ok((Tensor::open(&current)?, Some(upkeep)))
    }

    pub(super) fn discard(&self) -> Result<()> {
        let _lock = self.lock(&())?;
        remove(&self.0.join(CURRENT_PATHS))
    }

    fn lock(&self, progress: &dyn Progress) -> Result<File> {
        fs::create_dir_all(&self.0).cannot("create", &self.0)?;
        let folder = File::open(&self.0).cannot("open", &self.0)?;
        if folder.try_lock().is_err() {
            // Another process is most likely building the same.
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
