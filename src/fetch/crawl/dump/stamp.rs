//! Stamps, by which a file is known to be unchanged since the last build without reading it.

use std::collections::{BTreeMap, HashSet};
use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;
use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};
use url::Url;
use xxhash_rust::xxh3::Xxh3;

use crate::base::secret;
use crate::fetch::crawl::http::Resource;
use crate::settings::config::Source;

/// The coarsest resolution of modification times that is allowed for. A file that was modified more
/// recently than this could change again and keep its time.
pub(crate) const MTIME_RESOLUTION: Duration = Duration::from_secs(2);

/// The metadata that distinguishes one version of a file from the next.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Version {
    Local(FileState),
    Served {
        etag: Option<String>,
        last_modified: Option<String>,
        /// What gave these validators. Without it they are not used.
        #[serde(default)]
        resource: Option<Resource>,
    },
    /// This is no version of a file, but what the last parse of a whole dump depended on.
    Parsed(Dependencies),
}

/// The metadata of a local file. Tools can give a new file the size and the time of an old one, but not
/// its inode or the time at which that last changed. A stamp without those matches no file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct FileState {
    pub(crate) bytes: u64,
    modified: SystemTime,
    #[serde(default)]
    inode: u64,
    /// The time of the last change, since the Unix epoch.
    #[serde(default)]
    changed: Duration,
}

impl FileState {
    pub(crate) fn of(metadata: &Metadata) -> Self {
        let modified = metadata.modified().unwrap_or(SystemTime::UNIX_EPOCH);
        Self {
            bytes: metadata.len(),
            // An earlier time cannot be stored.
            modified: modified.max(SystemTime::UNIX_EPOCH),
            inode: metadata.ino(),
            changed: Duration::new(metadata.ctime().max(0) as u64, metadata.ctime_nsec() as u32),
        }
    }

    /// How long ago the file last changed. It is zero for a time in the future.
    pub(crate) fn age(&self) -> Duration {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        now.saturating_sub(self.changed)
    }

    /// The version to remember, or `None` if the last change is too recent to rely on.
    pub(crate) fn to_version(self) -> Option<Version> {
        (self.age() >= MTIME_RESOLUTION).then_some(Version::Local(self))
    }
}

/// A version of a file, and the hash of its content.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Stamp {
    pub(crate) version: Version,
    pub(crate) content: u128,
}

/// The stamps of files, by [`stamp_key`].
pub(crate) type Stamps = BTreeMap<u64, Stamp>;

/// Hashes a file's base IRI.
pub(crate) fn stamp_key(base: &str) -> u64 {
    xxhash_rust::xxh3::xxh3_64(base.as_bytes())
}

/// What earlier builds recorded about the dumps that they read.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Known {
    pub stamps: Stamps,
    /// The digests of the dumps that already have a shard, and so need not be parsed.
    pub dumps: HashSet<u128>,
}

/// What the triples of a dump depend on besides its files and settings: the JSON-LD contexts that it
/// loads, and the source's name if a relative IRI was resolved against that.
///
/// Only parsing reveals them. They then go into the dump's digest, and are kept among the stamps so that
/// the next build can work out that digest without parsing. A build that lacks them arrives at a digest
/// that no shard has, and parses again.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Dependencies {
    /// A hash of the files that they are true of, and of where those are.
    pub(crate) place: u128,
    /// The hash of each context.
    pub(crate) contexts: BTreeMap<Url, u128>,
    pub(crate) source: String,
    pub(crate) is_source_in_iris: bool,
}

impl Dependencies {
    /// Those that the last parse of `source` has left among the `stamps`.
    pub(crate) fn last(source: &Source, stamps: &Stamps) -> Option<Self> {
        match &stamps.get(&dependencies_key(&source.name))?.version {
            Version::Parsed(dependencies) => Some(dependencies.clone()),
            _ => None,
        }
    }

    /// The digest of a dump whose files and settings have the digest `files`.
    pub(crate) fn digest(&self, files: u128) -> u128 {
        let mut hasher = Xxh3::new();
        for hash in [&files].into_iter().chain(self.contexts.values()) {
            hasher.update(&hash.to_le_bytes());
        }
        if self.is_source_in_iris {
            hasher.update(self.source.as_bytes());
        }
        hasher.digest128()
    }

    /// The stamp that keeps them, unless the URL of a context may hold a secret.
    pub(crate) fn stamp(&self) -> Option<(u64, Stamp)> {
        let is_public = |url: &Url| secret::redact(url.to_string()) == url.as_str();
        let stamp = Stamp {
            version: Version::Parsed(self.clone()),
            content: 0,
        };
        (self.contexts.keys().all(is_public)).then(|| (dependencies_key(&self.source), stamp))
    }
}

fn dependencies_key(source: &str) -> u64 {
    stamp_key(&format!("dependencies of {source}"))
}
