//! Remembers which files each dump had, so that the next one is seen to lack some.
//!
//! A folder may have thousands, so the lists are kept apart from the manifest, which every query
//! reads. They are filed under the digests of their dumps, and so are right for whichever generation
//! is published after a crash or a rollback.

use std::collections::{BTreeMap, HashSet};

use super::loaded::LoadedSource;
use crate::base::error::Result;
use crate::storage::manifest::Member;
use crate::storage::store::{FILE_LISTS, Folder, WriteLock};

/// The names of the files of some dumps, by the digest of each dump.
pub(super) struct FileLists(BTreeMap<u128, Vec<String>>);

impl FileLists {
    pub(super) fn read(folder: &Folder) -> Self {
        Self(folder.note(FILE_LISTS))
    }

    /// The files of the dump that `member` was made from, if they are known.
    pub(super) fn of(&self, member: &Member) -> Option<&[String]> {
        self.0.get(&member.shard.digest).map(Vec::as_slice)
    }

    /// Stores the lists of the dumps that were `loaded`, and keeps those of the `earlier` members.
    pub(super) fn save<'a>(
        mut self,
        lock: &WriteLock,
        earlier: impl Iterator<Item = &'a Member>,
        loaded: &[LoadedSource],
    ) -> Result<()> {
        let needed: HashSet<u128> = earlier.map(|member| member.shard.digest).collect();
        self.0.retain(|digest, _| needed.contains(digest));
        for accepted in loaded.iter().filter_map(|source| source.accepted.as_ref()) {
            let dump = &accepted.fingerprint;
            self.0.insert(dump.digest, dump.files.clone());
        }
        lock.save_note(FILE_LISTS, &self.0)
    }
}
