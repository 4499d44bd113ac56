//! Turns one fetched dump into shard files. A single machine and a worker do it in the same way.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::credentials::WithoutCredentials;
use super::sink::ShardSink;
use crate::base::error::{Error, Result};
use crate::base::progress::Progress;
use crate::base::{panics, secret};
use crate::fetch::crawl::{self, Dump, Parsed, Site, Stamps};
use crate::settings::config::Source;
use crate::storage::manifest::Member;
use crate::storage::shard::{Shard, ShardBuilder, ShardCounts, ShardSettings};
use crate::storage::store::remove_file;

/// What tells a dump from any other, and its files from later versions of them.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Fingerprint {
    pub digest: u128,
    pub stamps: Stamps,
    /// The names of the source's own files, by which a later dump is seen to lack one.
    #[serde(default)]
    pub files: Vec<String>,
}

impl Fingerprint {
    /// Only the files of the dump that have no hash yet are read.
    pub(super) fn of(dump: &mut Dump) -> Result<Self> {
        Ok(Self {
            digest: dump.digest()?,
            stamps: dump.stamps(),
            files: dump.file_names(),
        })
    }

    /// This fingerprint, completed by what parsing the dump into `shards` has shown it to depend on.
    pub(super) fn completed_by(&self, shards: &NewShards) -> Self {
        let mut completed = self.clone();
        if let Some((digest, stamps)) = &shards.dependencies {
            completed.digest = *digest;
            completed.stamps.extend(stamps.clone());
        }
        completed
    }
}

/// Adds what a fetched dump imports, and takes its fingerprint. Downloads are kept in `scratch`.
pub(super) fn identify(
    source: &Source,
    dump: Result<Dump>,
    scratch: &Path,
    progress: &dyn Progress,
) -> Result<(Dump, Fingerprint)> {
    let mut dump = dump?;
    crawl::add_imports(&mut dump, source, scratch, progress)?;
    let hashed = dump.digest();
    dump.check_unchanged(source).and(hashed)?;
    dump.check_contexts(source, scratch, progress)?;
    let fingerprint = Fingerprint::of(&mut dump)?;
    Ok((dump, fingerprint))
}

/// The shards that were written for one dump.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct NewShards {
    /// Each shard's counts, with the suffix that it adds to the source's name.
    pub parts: Vec<(String, ShardCounts)>,
    pub skipped: u64,
    pub warnings: Vec<String>,
    /// The digest and the further stamps of a dump that depends on more than its files.
    #[serde(default)]
    pub dependencies: Option<(u128, Stamps)>,
}

impl NewShards {
    pub(super) fn suffixes(&self) -> Vec<&str> {
        Vec::from_iter(self.parts.iter().map(|(suffix, _)| suffix.as_str()))
    }

    /// The path in `folder` of each shard, if the source is called `name`.
    pub(super) fn files(&self, name: &str, folder: &Path) -> Vec<PathBuf> {
        let file = |suffix| folder.join(Member::file_of(&format!("{name}{suffix}")));
        self.suffixes().into_iter().map(file).collect()
    }
}

/// The triples of a dump, ready to be written.
pub(super) struct ParsedDump {
    parts: Vec<(String, ShardBuilder)>,
    parsed: Parsed,
    dependencies: Option<(u128, Stamps)>,
}

impl ParsedDump {
    pub(super) fn read(
        site: &Site<'_>,
        source: &Source,
        dump: &Dump,
        settings: &ShardSettings,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let mut sink = ShardSink::new(source.parse_options.split, settings, progress);
        let mut cleaned = WithoutCredentials::new(source, &mut sink);
        let parsed = crawl::parse_at(site, dump, &mut cleaned);
        // If a file is being written, that is the cause of whatever else is wrong with it.
        let mut parsed = dump.check_finished(source).and(parsed)?;
        parsed.warnings.extend(cleaned.warning());
        Ok(Self {
            dependencies: dump.after_parse(site, source, &parsed),
            parts: sink.parts,
            parsed,
        })
    }

    pub(super) fn suffixes(&self) -> Vec<&str> {
        Vec::from_iter(self.parts.iter().map(|(suffix, _)| suffix.as_str()))
    }

    /// Writes the shards of the source called `name` into `folder`. `old` may give the previous shard
    /// of some name, whose summary is then partly reused.
    ///
    /// The inner error fails only this source, and leaves no file. The outer one ends the build.
    pub(super) fn write(
        self,
        name: &str,
        folder: &Path,
        settings: &ShardSettings,
        old: impl Fn(&str) -> Result<Option<Shard>>,
    ) -> Result<Result<NewShards>> {
        let mut shards = NewShards {
            parts: Vec::new(),
            skipped: self.parsed.skipped,
            dependencies: self.dependencies,
            // Only the machine that has fetched a dump knows all the secrets that were sent for it.
            warnings: Vec::from_iter(self.parsed.warnings.into_iter().map(secret::redact)),
        };
        for (suffix, builder) in self.parts {
            let part = format!("{name}{suffix}");
            let old = old(&part)?;
            let path = folder.join(Member::file_of(&part));
            match panics::contain(|| builder.write(settings, old.as_ref(), &path)) {
                Ok(counts) => shards.parts.push((suffix, counts?)),
                Err(bug) => {
                    // The file may not have been created yet.
                    let _ = remove_file(&path);
                    for path in shards.files(name, folder) {
                        remove_file(&path)?;
                    }
                    return Ok(Err(Error::input(format_args!("indexing it met {bug}"))));
                }
            }
        }
        Ok(Ok(shards))
    }
}
