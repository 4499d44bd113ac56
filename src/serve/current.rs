//! Which generation do new requests read? One in hand keeps the generation that it began with.

use std::fs;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::SystemTime;

use hyper::StatusCode;

use super::overview::Overview;
use super::reply::Refusal;
use crate::Index;
use crate::error::Result;
use crate::store::Folder;

pub(super) struct Open {
    pub index: Index,
    pub overview: OnceLock<Result<Overview>>,
}

pub(crate) struct Current {
    folder: PathBuf,
    open: Mutex<Option<Arc<Open>>>,
    /// The time and size of the manifest that was last tried.
    seen: Mutex<Option<(SystemTime, u64)>>,
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Current {
    pub(crate) fn new(folder: PathBuf) -> Self {
        Self {
            folder,
            open: Mutex::default(),
            seen: Mutex::default(),
        }
    }

    /// Opens the index as it is now. Returns the generation, if that is another than before.
    pub(crate) fn open(&self) -> Result<Option<u64>> {
        *lock(&self.seen) = self.manifest_version()?;
        let number = |open: &Open| open.index.generation().manifest.contents.number;
        let open = Arc::new(Open {
            index: Index::open(&self.folder)?,
            overview: OnceLock::new(),
        });
        let before = lock(&self.open).replace(Arc::clone(&open));
        Ok(Some(number(&open)).filter(|&now| before.is_none_or(|before| number(&before) != now)))
    }

    /// As [`Self::open`], if the manifest has changed. After an error the last generation stays.
    pub(crate) fn refresh(&self) -> Result<Option<u64>> {
        if *lock(&self.seen) == self.manifest_version()? {
            return Ok(None);
        }
        self.open()
    }

    fn manifest_version(&self) -> Result<Option<(SystemTime, u64)>> {
        let manifest = fs::metadata(Folder::new(&self.folder)?.manifest_path()).ok();
        Ok(manifest.and_then(|file| Some((file.modified().ok()?, file.len()))))
    }

    pub(super) fn get(&self) -> Result<Arc<Open>, Refusal> {
        let open = lock(&self.open).clone();
        open.ok_or_else(|| {
            Refusal::new(
                StatusCode::SERVICE_UNAVAILABLE,
                "the first generation is not published yet",
            )
        })
    }
}
