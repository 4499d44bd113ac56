//! The folder of an index, and the locks that let one writer and many readers share it.
//!
//! `MANIFEST` names the published generation, and is replaced by one rename. A reader holds a
//! shared lock on its generation's folder. The writer removes only the generations that it can lock
//! exclusively.

use std::fs::{self, File, TryLockError};
use std::io::{ErrorKind as IoKind, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::{DeserializeOwned, IgnoredAny};
use xxhash_rust::xxh3::xxh3_64;

use super::files::sync;
use crate::base::error::{Error, ErrorKind, IoContext, Result};

/// The version of everything in the folder. Every earlier one can be read too.
pub(crate) const FORMAT: u32 = 3;
const HEADING: &str = "keyroute index, format ";
const MANIFEST: &str = "MANIFEST";
/// The note with the stamps by which the last build recognised the sources' files.
pub(crate) const STAMPS: &str = "STAMPS";
/// The note with the names of the dumps' files.
pub(crate) const FILE_LISTS: &str = "FILES";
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

    /// Reads the manifest. Returns `None` if nothing has been published yet.
    pub(crate) fn manifest<T: DeserializeOwned>(&self) -> Result<Option<T>> {
        self.read(&self.manifest_path())
    }

    /// Reads the last manifest of a generation that was kept. Returns `None` if that has gone.
    pub(crate) fn kept_manifest<T: DeserializeOwned>(&self, number: u64) -> Result<Option<T>> {
        self.read(&self.generation(number).join(MANIFEST))
    }

    /// Reads what the last build has noted for the next. Errors are ignored, because without a note
    /// the sources' files are merely read and listed again.
    pub(crate) fn note<T: DeserializeOwned + Default>(&self, name: &str) -> T {
        let note = self.read(&self.0.join(name)).unwrap_or(None);
        note.unwrap_or_default()
    }

    /// Reads a manifest or a note. In every format version, such a file has three lines: a heading
    /// with the version, the JSON, and a checksum of both.
    fn read<T: DeserializeOwned>(&self, path: &Path) -> Result<Option<T>> {
        let bytes = match fs::read(path) {
            Err(cause) if cause.kind() == IoKind::NotFound => return Ok(None),
            read => read.cannot("read", path)?,
        };
        let text = String::from_utf8_lossy(&bytes);
        let damaged = || Error::corruption(path, "wrong checksum");
        let (content, checksum) = text.trim_end().rsplit_once('\n').ok_or_else(damaged)?;
        if checksum != checksum_line(content) {
            return Err(damaged());
        }
        let (heading, json) = content.split_once('\n').ok_or_else(damaged)?;
        let format = heading.strip_prefix(HEADING).ok_or_else(damaged)?;
        if !(1..=FORMAT).any(|known| format == known.to_string()) {
            let message = format!(
                "the index in {} has format {format}, and this keyroute reads formats up to {FORMAT}; \
                 upgrade keyroute, or build another index with --index",
                self.0.display()
            );
            return Err(Error::new(ErrorKind::Version, message));
        }
        serde_json::from_str(json).map_err(|cause| Error::corruption(path, cause))
    }

    /// Locks a generation against removal. Returns `None` if it is already gone.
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

    /// Fails if a build must not write here, because the index has another format or the file
    /// `MANIFEST` belongs to another program. A damaged index of keyroute's may be rebuilt.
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

    /// Takes the writer's lock, and creates the folder if necessary. Fails if another process has
    /// the lock.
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
        // The process id only improves the next writer's error message. A failure to write it is
        // ignored, so that this writer can still clean up a full disk.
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

/// A reader's shared lock, which keeps a generation from being removed.
pub(crate) struct Lease {
    _lock: File,
}

/// The writer's exclusive lock. All changes to an index's folder go through it.
pub(crate) struct WriteLock {
    folder: Folder,
    _lock: File,
}

impl WriteLock {
    /// Creates an empty folder for a new generation. Its number is higher than `published` and than
    /// that of any generation still on disk.
    pub(crate) fn draft(&self, published: Option<u64>) -> Result<Draft> {
        let taken = self.generations()?.into_iter().chain(published);
        let number = taken.max().unwrap_or(0) + 1;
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
        Self::replace(self.folder.path(), MANIFEST, manifest, draft)
    }

    /// Stores a generation's manifest in its own folder, so that it can be published again.
    pub(crate) fn keep_manifest(&self, number: u64, manifest: &impl Serialize) -> Result<()> {
        Self::replace(&self.folder.generation(number), MANIFEST, manifest, None)
    }

    pub(crate) fn save_note(&self, name: &str, note: &impl Serialize) -> Result<()> {
        Self::replace(self.folder.path(), name, note, None)
    }

    /// Replaces a file in `root` atomically, by writing a temporary file and renaming it.
    fn replace(
        root: &Path,
        name: &str,
        value: &impl Serialize,
        draft: Option<Draft>,
    ) -> Result<()> {
        let temporary = root.join(format!("{name}.new"));
        let path = root.join(name);
        let json =
            serde_json::to_string(value).map_err(|cause| Error::io("write", &temporary, cause))?;
        let content = format!("{HEADING}{FORMAT}\n{json}");
        let text = format!("{content}\n{}\n", checksum_line(&content));
        fs::write(&temporary, text).cannot("write", &temporary)?;
        sync(&temporary)?;
        // The generation must be on disk before the manifest that names it, in case of a crash.
        if let Some(draft) = &draft {
            sync(&draft.path)?;
            sync(root)?;
        }
        fs::rename(&temporary, &path).cannot("replace", &path)?;
        if let Some(mut draft) = draft {
            draft.kept = true;
        }
        sync(root)
    }

    /// Removes every generation that no reader holds, except those that are `needed`.
    pub(crate) fn remove_unread(&self, needed: &[u64]) -> Result<()> {
        for number in self.generations()? {
            let path = self.folder.generation(number);
            let folder = File::open(&path).cannot("open", &path)?;
            if !needed.contains(&number) && folder.try_lock().is_ok() {
                fs::remove_dir_all(&path).cannot("remove", &path)?;
            }
        }
        Ok(())
    }

    /// Returns the numbers of the generations on disk.
    fn generations(&self) -> Result<Vec<u64>> {
        let root = self.folder.path();
        let mut numbers = Vec::new();
        for entry in fs::read_dir(root).cannot("list", root)? {
            let path = entry.cannot("list", root)?.path();
            let name = path.file_name().and_then(|name| name.to_str());
            let number = name.and_then(|name| name.strip_prefix(GENERATION_PREFIX)?.parse().ok());
            // A name such as `generation-01` parses too, but keyroute did not create it.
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
            // If this fails, the next writer removes what is left.
            let _ = fs::remove_dir_all(&self.path);
        }
    }
}
