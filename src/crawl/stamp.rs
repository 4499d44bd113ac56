//! How is a file known to be the same as last time, without reading it?

use std::collections::{BTreeMap, HashSet};
use std::fs::Metadata;
use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};

/// File times can be this coarse, so a file changed so lately could change again unnoticed.
const CLOCK_STEP: Duration = Duration::from_secs(2);

/// What tells one version of a file from the next.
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
    },
}

impl Version {
    pub(super) fn of_local(metadata: &Metadata) -> Option<Self> {
        let modified = metadata.modified().ok()?;
        let has_settled = modified.elapsed().is_ok_and(|age| age >= CLOCK_STEP);
        has_settled.then_some(Self::Local {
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

/// Stamps by a hash of the file's address, which may hold a token.
pub(crate) type Stamps = BTreeMap<u64, Stamp>;

pub(super) fn stamp_key(base: &str) -> u64 {
    xxhash_rust::xxh3::xxh3_64(base.as_bytes())
}

/// What earlier builds have left.
#[derive(Default)]
pub(crate) struct Known {
    pub stamps: Stamps,
    /// The digests of the dumps that there is a shard for, so that they need not be read.
    pub dumps: HashSet<u128>,
}
