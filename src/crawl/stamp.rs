//! Stamps, by which a file is known to be unchanged since the last build without reading it.

use std::collections::{BTreeMap, HashSet};
use std::fs::Metadata;
use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};

use super::http::Resource;

/// The coarsest resolution of modification times that is allowed for. A file that was modified more
/// recently than this could change again and keep its time.
pub(super) const MTIME_RESOLUTION: Duration = Duration::from_secs(2);

/// The metadata that distinguishes one version of a file from the next.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Version {
    Local {
        bytes: u64,
        modified: SystemTime,
    },
    Served {
        etag: Option<String>,
        last_modified: Option<String>,
        /// What gave these validators. Without it they are not used.
        #[serde(default)]
        resource: Option<Resource>,
    },
}

impl Version {
    /// Returns the version of a local file, or `None` if its modification time is missing or too
    /// recent to rely on.
    pub(super) fn of_local(metadata: &Metadata) -> Option<Self> {
        let modified = metadata.modified().ok()?;
        let is_old_enough = modified.elapsed().is_ok_and(|age| age >= MTIME_RESOLUTION);
        is_old_enough.then_some(Self::Local {
            bytes: metadata.len(),
            modified,
        })
    }
}

/// A version of a file, and the hash of its content.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Stamp {
    pub(super) version: Version,
    pub(super) content: u128,
}

/// The stamps of files, by [`stamp_key`].
pub(crate) type Stamps = BTreeMap<u64, Stamp>;

/// Hashes a file's base IRI.
pub(super) fn stamp_key(base: &str) -> u64 {
    xxhash_rust::xxh3::xxh3_64(base.as_bytes())
}

/// What earlier builds recorded about the dumps that they read.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Known {
    pub stamps: Stamps,
    /// The digests of the dumps that already have a shard, and so need not be parsed.
    pub dumps: HashSet<u128>,
}
