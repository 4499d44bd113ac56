//! The marks by which a search tells the next build that a source has changed.
//!
//! A reader never takes the writer's lock or touches the manifest. A mark is an empty file in a folder
//! of its own, so readers can be allowed to write there and nowhere else. Only its name is ever read,
//! and the most that it can cause is one fetch of a configured source.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::xxh3_128_with_seed;

use crate::storage::manifest::Member;

/// The folder of marks of one index.
pub(crate) struct DueMarks(PathBuf);

/// Names the copy of a source that was found to be out of date. A reader that still has an older
/// generation open thus cannot make a newer copy due.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct DueMark(u128);

impl DueMark {
    pub(crate) fn of(member: &Member) -> Self {
        let seed = member.shard.digest as u64;
        Self(xxh3_128_with_seed(member.name.as_bytes(), seed))
    }

    fn file(self) -> String {
        format!("{:032x}", self.0)
    }
}

impl DueMarks {
    pub(crate) fn of(index: &Path) -> Self {
        Self(index.join("due"))
    }

    /// Leaves a mark, and returns false if the folder cannot be written.
    pub(crate) fn add(&self, mark: DueMark) -> bool {
        // If the folder cannot be made, neither can the file.
        let _ = fs::create_dir(&self.0);
        match File::create_new(self.0.join(mark.file())) {
            Ok(_) => true,
            Err(cause) => cause.kind() == ErrorKind::AlreadyExists,
        }
    }

    /// Lists the marks. Any other file in the folder is ignored.
    pub(crate) fn all(&self) -> BTreeSet<DueMark> {
        let entries = fs::read_dir(&self.0).into_iter().flatten().flatten();
        let marks = entries.filter_map(|entry| {
            let name = entry.file_name().into_string().ok()?;
            let mark = DueMark(u128::from_str_radix(&name, 16).ok()?);
            (mark.file() == name).then_some(mark)
        });
        marks.collect()
    }

    /// Removes all marks but those in `kept`. One that cannot be removed costs only another fetch.
    pub(crate) fn retain(&self, kept: &BTreeSet<DueMark>) {
        for mark in self.all().difference(kept) {
            let _ = fs::remove_file(self.0.join(mark.file()));
        }
    }
}
