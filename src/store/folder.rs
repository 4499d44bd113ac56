//! The folder of an index: who may write, what is published, and what may be removed.
//!
//! `MANIFEST` names the published generation, and is replaced by one rename. A reader holds a
//! shared lock on its generation, and the writer removes only those that it can lock alone.

use std::fs::{self, File, TryLockError};
use std::io::{ErrorKind as IoKind, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::{DeserializeOwned, IgnoredAny};
use xxhash_rust::xxh3::xxh3_64;

use super::files::sync;
use crate::error::{Error, ErrorKind, IoContext, Result};

/// The version of everything in the folder.
const FORMAT: u32 = 1;
const HEADING: &str = "keyroute index, format ";
const MANIFEST: &str = "MANIFEST";
const STAMPS: &str = "STAMPS";
const WRITER_LOCK: &str = "writer.lock";
const GENERATION_PREFIX: &str = "generation-";

/// The folder of an index, which need not exist yet.
#[derive(Clone)]
pub(crate) struct Folder(PathBuf);

impl Folder {
    pub(crate) fn new(path: &Path) -> Result<Self> {
        if path.is_file() {
            let path = path.display();
            return Err(Error::input(format_args!(
                "{path} is a file, and an index is a folder; name one with --index"
            )));
        }
        Ok(Self(path.to_owned()))
    }

    pub(crate) fn path(&self) -> &Path {
        &self.0
    }

    pub(crate) fn generation(&self, number: u64) -> PathBuf {
        self.0.join(format!("{GENERATION_PREFIX}{number}"))
    }

    pub(crate) fn manifest_path(&self) -> PathBuf {
        self.0.join(MANIFEST)
    }

    pub(crate) fn manifest<T: DeserializeOwned>(&self) -> Result<Option<T>> {
        self.read(MANIFEST)
    }

    /// What the last build knew the sources' files by. Without it they are only read once more.
    pub(crate) fn stamps<T: DeserializeOwned + Default>(&self) -> T {
        self.read(STAMPS).ok().flatten().unwrap_or_default()
    }

    /// Such a file is three lines in every format: its number, JSON, and a checksum of both.
    fn read<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>> {
        let path = self.0.join(name);
        let bytes = match fs::read(&path) {
            Err(cause) if cause.kind() == IoKind::NotFound => return Ok(None),
            read => read.cannot("read", &path)?,
        };
        let text = String::from_utf8_lossy(&bytes);
        let damaged = || Error::corruption(&path, "wrong checksum");
        let (content, checksum) = text.trim_end().rsplit_once('\n').ok_or_else(damaged)?;
        if checksum != checksum_line(content) {
            return Err(damaged());
        }
        let (heading, json) = content.split_once('\n').ok_or_else(damaged)?;
        let format = heading.strip_prefix(HEADING).ok_or_else(damaged)?;
        if format != FORMAT.to_string() {
            let message = format!(
                "the index in {} has format {format}, and this keyroute reads format {FORMAT}; \
                 upgrade keyroute, or build another index with --index",
                self.0.display()
            );
            return Err(Error::new(ErrorKind::Version, message));
        }
        serde_json::from_str(json).map_err(|cause| Error::corruption(&path, cause))
    }

    /// Keeps a generation from being removed. None if it is already gone.
    pub(crate) fn lease(&self, number: u64) -> Result<Option<Lease>> {
        let path = self.generation(number);
        let folder = match File::open(&path) {
            Err(cause) if cause.kind() == IoKind::NotFound => return Ok(None),
            opened => opened.cannot("open", &path)?,
        };
        folder.lock_shared().cannot("lock", &path)?;
        // The writer may have been removing it while the lock was awaited.
        let exists = path.try_exists().cannot("open", &path)?;
        Ok(exists.then_some(Lease { _lock: folder }))
    }

    /// Refuses a newer release's index, and a folder in which a build would replace another's file.
    pub(crate) fn check_writable(&self) -> Result<()> {
        let Err(error) = self.manifest::<IgnoredAny>() else {
            return Ok(());
        };
        if error.kind() != ErrorKind::Corruption {
            return Err(error);
        }
        let path = self.manifest_path();
        let is_ours = self.0.join(WRITER_LOCK).exists()
            || fs::read(&path)
                .cannot("read", &path)?
                .starts_with(HEADING.as_bytes());
        if is_ours {
            return Ok(());
        }
        Err(Error::input(format_args!(
            "{} is not keyroute's; give the index a folder of its own with --index",
            path.display()
        )))
    }

    /// Becomes the folder's only writer, and makes the folder if need be.
    pub(crate) fn lock(&self) -> Result<WriteLock> {
        self.check_writable()?;
        fs::create_dir_all(&self.0).cannot("create", &self.0)?;
        let path = self.0.join(WRITER_LOCK);
        let opened = File::options().append(true).create(true).open(&path);
        let mut file = opened.cannot("open", &path)?;
        match file.try_lock() {
            Ok(()) => {}
            Err(TryLockError::Error(cause)) => return Err(Error::io("lock", &path, cause)),
            Err(TryLockError::WouldBlock) => {
                let holder = fs::read_to_string(&path).unwrap_or_default();
                let holder = holder.lines().next().unwrap_or("another process");
                let folder = self.0.display();
                let message =
                    format!("{holder} is already indexing {folder}; wait for it, or stop it");
                return Err(Error::new(ErrorKind::Io, message));
            }
        }
        // Only a courtesy to the next writer, so a full disk must not stop the clean-up to come.
        let holder = format!("process {}\n", std::process::id());
        let _ = file
            .set_len(0)
            .and_then(|()| file.write_all(holder.as_bytes()));
        Ok(WriteLock {
            folder: self.clone(),
            _lock: file,
        })
    }
}

fn checksum_line(content: &str) -> String {
    format!("{:016x}", xxh3_64(content.as_bytes()))
}

/// A reader's hold on a generation.
pub(crate) struct Lease {
    _lock: File,
}

/// The right to change an index's folder.
pub(crate) struct WriteLock {
    folder: Folder,
    _lock: File,
}

impl WriteLock {
    /// Makes an empty folder for a generation later than `published` and any that is still read.
    pub(crate) fn draft(&self, published: Option<u64>) -> Result<Draft> {
        let number = self
            .generations()?
            .into_iter()
            .chain(published)
            .max()
            .unwrap_or(0)
            + 1;
        let path = self.folder.generation(number);
        fs::create_dir(&path).cannot("create", &path)?;
        Ok(Draft {
            number,
            path,
            kept: false,
        })
    }

    /// Replaces the manifest, and keeps the `draft` that it names, if any.
    pub(crate) fn publish(&self, manifest: &impl Serialize, draft: Option<Draft>) -> Result<()> {
        self.replace(MANIFEST, manifest, draft)
    }

    pub(crate) fn save_stamps(&self, stamps: &impl Serialize) -> Result<()> {
        self.replace(STAMPS, stamps, None)
    }

    fn replace(&self, name: &str, value: &impl Serialize, draft: Option<Draft>) -> Result<()> {
        let root = self.folder.path();
        let (aside, path) = (root.join(format!("{name}.new")), root.join(name));
        let json =
            serde_json::to_string(value).map_err(|cause| Error::io("write", &aside, cause))?;
        let content = format!("{HEADING}{FORMAT}\n{json}");
        let text = format!("{content}\n{}\n", checksum_line(&content));
        fs::write(&aside, text).cannot("write", &aside)?;
        sync(&aside)?;
        if let Some(draft) = &draft {
            sync(&draft.path)?;
            sync(root)?;
        }
        fs::rename(&aside, &path).cannot("replace", &path)?;
        if let Some(mut draft) = draft {
            draft.kept = true;
        }
        sync(root)
    }

    /// Removes every generation but `published` that no reader holds.
    pub(crate) fn remove_unread(&self, published: Option<u64>) -> Result<()> {
        for number in self.generations()? {
            let path = self.folder.generation(number);
            let folder = File::open(&path).cannot("open", &path)?;
            if Some(number) != published && folder.try_lock().is_ok() {
                fs::remove_dir_all(&path).cannot("remove", &path)?;
            }
        }
        Ok(())
    }

    fn generations(&self) -> Result<Vec<u64>> {
        let root = self.folder.path();
        let mut numbers = Vec::new();
        for entry in fs::read_dir(root).cannot("list", root)? {
            let path = entry.cannot("list", root)?.path();
            let name = path.file_name().and_then(|name| name.to_str());
            let number = name.and_then(|name| name.strip_prefix(GENERATION_PREFIX)?.parse().ok());
            let number = number.filter(|&number| self.folder.generation(number) == path);
            numbers.extend(number.filter(|_| path.is_dir()));
        }
        Ok(numbers)
    }
}

/// A generation being built. It is removed unless it gets published.
pub(crate) struct Draft {
    pub number: u64,
    pub path: PathBuf,
    kept: bool,
}

impl Drop for Draft {
    fn drop(&mut self) {
        if !self.kept {
            // Whatever stays is removed by the next writer.
            let _ = fs::remove_dir_all(&self.path);
        }
    }
}
