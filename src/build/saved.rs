//! Keeps the shards that a build on several machines has finished, so that they outlive its failure.
//!
//! Each source's shards are hard-linked into a folder of their own, with a record that describes them.
//! The record is written last, and names the digest of each shard. Whatever is incomplete, damaged or
//! made with other settings is removed, and its source is simply parsed again.

use std::fs;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::new_shards::{Fingerprint, NewShards};
use crate::base::error::{Error, IoContext, Result};
use crate::base::secret;
use crate::language::text::WORD_RULES;
use crate::storage::shard::{Shard, ShardSettings};
use crate::storage::store::{FORMAT, link_or_copy};

const FOLDER: &str = "unpublished-shards";
const RECORD: &str = "record.json";

/// The shards of one source.
#[derive(Serialize, Deserialize)]
pub(super) struct Saved {
    source: String,
    pub fingerprint: Fingerprint,
    pub shards: NewShards,
    file_digests: Vec<u64>,
    made_with: MadeWith,
}

/// All that a shard depends on besides its dump.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
struct MadeWith {
    release: String,
    format: u32,
    word_rules: u32,
    settings: ShardSettings,
}

/// The saved shards of one index.
pub(super) struct SavedShards {
    folder: PathBuf,
    made_with: MadeWith,
    /// What earlier builds have left.
    pub earlier: Vec<Saved>,
}

impl SavedShards {
    /// Reads and verifies what earlier builds have left in the folder of an `index`, which must be
    /// locked.
    pub(super) fn read(index: &Path, settings: ShardSettings) -> Self {
        let mut saved = Self {
            folder: index.join(FOLDER),
            made_with: MadeWith {
                release: env!("CARGO_PKG_VERSION").to_owned(),
                format: FORMAT,
                word_rules: WORD_RULES,
                settings,
            },
            earlier: Vec::new(),
        };
        let read = |folder: PathBuf| {
            let intact = saved.read_one(&folder);
            if intact.is_none() {
                // What cannot be removed now is tried again by the next build.
                let _ = fs::remove_dir_all(&folder);
            }
            intact
        };
        saved.earlier = saved.entries().into_par_iter().filter_map(read).collect();
        saved
    }

    fn entries(&self) -> Vec<PathBuf> {
        let entries = fs::read_dir(&self.folder).into_iter().flatten().flatten();
        entries.map(|entry| entry.path()).collect()
    }

    fn read_one(&self, folder: &Path) -> Option<Saved> {
        let saved: Saved = serde_json::from_slice(&fs::read(folder.join(RECORD)).ok()?).ok()?;
        let is_intact = |(path, &digest): (&PathBuf, &u64)| {
            Shard::open(path).is_ok_and(|it| it.digest() == digest && it.verify().is_ok())
        };
        let files = self.files(&saved);
        let is_usable = saved.made_with == self.made_with
            && folder == self.folder_of(&saved)
            && files.len() == saved.file_digests.len()
            && files.iter().zip(&saved.file_digests).all(is_intact);
        is_usable.then_some(saved)
    }

    fn folder_of(&self, saved: &Saved) -> PathBuf {
        let name = xxh3_64(saved.source.as_bytes());
        let dump = saved.fingerprint.digest;
        self.folder.join(format!("{name:016x}-{dump:032x}"))
    }

    pub(super) fn files(&self, saved: &Saved) -> Vec<PathBuf> {
        saved.shards.files(&saved.source, &self.folder_of(saved))
    }

    /// The shards that an earlier build made from the dump with this digest.
    pub(super) fn of_dump(&self, digest: u128) -> Option<&Saved> {
        let mut earlier = self.earlier.iter();
        earlier.find(|saved| saved.fingerprint.digest == digest)
    }

    /// Saves the shards of the source called `name`, which lie in `draft`.
    pub(super) fn add(
        &self,
        name: &str,
        fingerprint: &Fingerprint,
        shards: &NewShards,
        draft: &Path,
    ) -> Result<()> {
        let files = shards.files(name, draft);
        let digests = files.iter().map(|path| Ok(Shard::open(path)?.digest()));
        let warnings = shards.warnings.iter().cloned().map(secret::redact);
        let saved = Saved {
            source: name.to_owned(),
            fingerprint: fingerprint.clone(),
            shards: NewShards {
                warnings: warnings.collect(),
                ..shards.clone()
            },
            file_digests: digests.collect::<Result<_>>()?,
            made_with: self.made_with.clone(),
        };
        let folder = self.folder_of(&saved);
        fs::create_dir_all(&folder).cannot("create", &folder)?;
        for (from, to) in files.iter().zip(self.files(&saved)) {
            link_or_copy(from, &to)?;
        }
        let path = folder.join(RECORD);
        let json = serde_json::to_vec(&saved).map_err(|cause| Error::io("write", &path, cause))?;
        fs::write(&path, json).cannot("write", &path)
    }

    /// Removes all shards after a build has succeeded, except those of the sources that it has left
    /// for a later one.
    pub(super) fn clear(&self, is_left: impl Fn(&str) -> bool) {
        let kept = self.earlier.iter().filter(|saved| is_left(&saved.source));
        let kept = Vec::from_iter(kept.map(|saved| self.folder_of(saved)));
        // A failure to clean up does not undo the build, and the next one tries again.
        for folder in self.entries().iter().filter(|it| !kept.contains(it)) {
            let _ = fs::remove_dir_all(folder);
        }
        let _ = fs::remove_dir(&self.folder);
    }
}
