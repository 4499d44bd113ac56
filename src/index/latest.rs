//! Follows an index's folder, so that a long-running program answers from the latest generation.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use super::Index;
use crate::base::error::Result;
use crate::base::panics::lock;
use crate::storage::store::Folder;

/// The latest generation that has been opened in an index's folder.
///
/// It can be shared between threads. One of them calls [`refresh`](Self::refresh) now and then,
/// and each query starts with [`get`](Self::get). A query in progress keeps its own generation.
#[derive(Debug)]
pub struct LatestIndex {
    folder: PathBuf,
    index: Mutex<Option<Arc<Index>>>,
    /// The state of the manifest at the last attempt to open the index, if there has been one.
    last_attempt: Mutex<Option<ManifestState>>,
}

/// What is compared to notice that the manifest has been replaced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum ManifestState {
    Missing,
    Present {
        modified: SystemTime,
        bytes: u64,
        inode: u64,
    },
}

impl LatestIndex {
    /// Follows a folder, which need not hold an index yet. Nothing is read until the first
    /// [`refresh`](Self::refresh).
    ///
    /// ```
    /// let latest = keyroute::LatestIndex::new(".keyroute");
    /// assert!(latest.get().is_none());
    /// ```
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self {
            folder: folder.into(),
            index: Mutex::default(),
            last_attempt: Mutex::default(),
        }
    }

    /// Opens the index if it has changed since the last call, and returns the number of its
    /// generation if that is a new one.
    ///
    /// An index that is missing or cannot be opened is reported once, and tried again when it next
    /// changes. Meanwhile [`get`](Self::get) still gives the previous generation.
    ///
    /// ```
    /// # let folder = keyroute::doctest::federation();
    /// let latest = keyroute::LatestIndex::new(folder.path().join(".keyroute"));
    /// assert!(latest.refresh().is_err());
    ///
    /// keyroute::build(&keyroute::BuildOptions::new(folder.path().join("sources.toml")), &())?;
    /// assert_eq!(latest.refresh()?, Some(1));
    /// assert_eq!(latest.refresh()?, None);
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn refresh(&self) -> Result<Option<u64>> {
        // The lock is held to the end, so that a slow call cannot put back an older generation.
        let mut last_attempt = lock(&self.last_attempt);
        let state = self.manifest_state()?;
        if last_attempt.replace(state) == Some(state) {
            return Ok(None);
        }
        let number_of = |index: &Index| index.generation.manifest.contents.number;
        let index = Index::open(&self.folder)?;
        let number = number_of(&index);
        // The index is replaced even if the number is the same, because the manifest also records
        // the health of the sources.
        let previous = lock(&self.index).replace(Arc::new(index));
        let is_new = previous.is_none_or(|previous| number_of(&previous) != number);
        Ok(is_new.then_some(number))
    }

    /// The index that was last opened, if any. This never waits for the disk.
    ///
    /// ```
    /// # let folder = keyroute::doctest::federation();
    /// # keyroute::build(&keyroute::BuildOptions::new(folder.path().join("sources.toml")), &())?;
    /// let latest = keyroute::LatestIndex::new(folder.path().join(".keyroute"));
    /// latest.refresh()?;
    /// let index = latest.get().expect("a generation is published");
    /// assert_eq!(index.status()?.generation, 1);
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn get(&self) -> Option<Arc<Index>> {
        lock(&self.index).clone()
    }

    fn manifest_state(&self) -> Result<ManifestState> {
        let metadata = fs::metadata(Folder::new(&self.folder)?.manifest_path());
        let state = metadata.and_then(|metadata| {
            Ok(ManifestState::Present {
                modified: metadata.modified()?,
                bytes: metadata.len(),
                inode: metadata.ino(),
            })
        });
        Ok(state.unwrap_or(ManifestState::Missing))
    }
}
