//! The manifest, in which an index records its sources and its published generation.
//!
//! These types are stored as JSON, so their field names are part of the index format.

use std::collections::HashSet;
use std::path::Path;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use crate::base::error::{Error, Result};
use crate::settings::config::{About, GraphSettings, PairBudget, Remote};
use crate::storage::graph::LinkCounts;
use crate::storage::history::{Baseline, LastChange, RejectedDump};
use crate::storage::kerg::{PairSizes, Patch, Postings};
use crate::storage::shard::ShardCounts;
use crate::storage::status::{DiskSizes, SourceStatus, Status};
use crate::storage::store::{Database, DatabaseFile, Draft, Folder, WriteLock};

pub(crate) const GRAPH_FILE: &str = "graph";
pub(crate) const VOCABULARY_FILE: &str = "words";
pub(crate) const DATABASE_FOLDER: &str = "postings";
pub(crate) const PATCH_FOLDER: &str = "patch";

/// The content of the file that publishes a generation.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Manifest {
    /// Every configured source, sorted by name.
    pub sources: Vec<SourceRecord>,
    pub contents: Contents,
    /// The example queries that the settings give.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub examples: Vec<String>,
    /// The limit on memory that the last build was given. It also holds for building a path index.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub memory: Option<u64>,
    /// The generation that is kept for a rollback. Its folder has its own last manifest.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub kept: Option<u64>,
}

/// The outcome of the attempts to load a configured source.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct SourceRecord {
    pub name: String,
    pub last_success: Option<Timestamp>,
    pub error: Option<String>,
    pub last_attempt: Option<Timestamp>,
    /// The number of consecutive failed attempts, up to the last one.
    pub failures: u32,
    pub next_refresh: Option<Timestamp>,
    /// A hash of the source's location and parse options at the last attempt.
    pub definition: u64,
    pub remote: Remote,
    #[serde(default)]
    pub about: About,
    #[serde(default)]
    pub baseline: Baseline,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub last_change: Option<LastChange>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rejected: Option<RejectedDump>,
}

/// What a generation holds.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Contents {
    pub number: u64,
    /// The format in which the files of the generation were written, or 0 for format 1.
    #[serde(default)]
    pub format: u32,
    pub published: Timestamp,
    pub graph: GraphSettings,
    pub pair_budget: PairBudget,
    /// The sources that have a shard, sorted by name. A source's id is its index in this list.
    pub members: Vec<Member>,
    pub links: LinkCounts,
    pub words: u64,
    /// The version of the rules by which the shards' words were chosen.
    #[serde(default)]
    pub word_rules: u32,
    pub vocabulary_bytes: u64,
    /// The size of the schema file, or 0 if the generation was published without one.
    #[serde(default)]
    pub schema_bytes: u64,
    pub pairs: PairSizes,
    #[serde(default)]
    pub has_near_pairs: bool,
    pub database: Vec<DatabaseFile>,
    /// What refreshes have added to `database` since it was written.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub patch: Option<Patch>,
}

/// A source in a generation.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Member {
    pub name: String,
    /// The name of the configured source. It differs from `name` for a part of a split source.
    pub origin: String,
    pub shard: ShardRecord,
}

/// A shard, and what it was made from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ShardRecord {
    /// A hash of the dump's content and parse options. If it is 0, the dump must be parsed again.
    pub digest: u128,
    pub counts: ShardCounts,
    pub skipped: u64,
}

impl Member {
    pub(crate) fn file(&self) -> String {
        Self::file_of(&self.name)
    }

    /// Returns the file name of a source's shard. It is readable and safe on any file system, and
    /// the hash keeps apart names that differ only in case or punctuation.
    pub(crate) fn file_of(name: &str) -> String {
        let plain = name
            .chars()
            .map(|c| if c.is_ascii_alphanumeric() { c } else { '_' });
        format!(
            "{}-{:016x}.shard",
            String::from_iter(plain.take(40)),
            xxh3_64(name.as_bytes())
        )
    }
}

impl Contents {
    /// Returns the files of both layers of postings, each with the name of its folder.
    fn posting_files(&self) -> impl Iterator<Item = (&str, &DatabaseFile)> {
        let patch = self.patch.iter().flat_map(|patch| &patch.database);
        let base = self.database.iter().map(|file| (DATABASE_FOLDER, file));
        base.chain(patch.map(|file| (PATCH_FOLDER, file)))
    }

    /// Opens the postings of the generation in `folder`.
    pub(crate) fn open_postings(&self, folder: &Path) -> Result<Postings> {
        let base = Database::open(&folder.join(DATABASE_FOLDER), &self.database)?;
        let patch = self.patch.as_ref().map(|patch| {
            Database::open(&folder.join(PATCH_FOLDER), &patch.database).map(|it| (it, patch))
        });
        Ok(Postings::new(
            base,
            patch.transpose()?,
            self.members.len(),
            self.has_near_pairs,
        ))
    }

    /// Checks every checksum of the postings of the generation in `folder`.
    pub(crate) fn verify_postings(&self, folder: &Path) -> Result<()> {
        self.posting_files()
            .try_for_each(|(layer, file)| file.verify(&folder.join(layer)))
    }

    /// Returns the member with this name, and its index.
    pub(crate) fn member(&self, name: &str) -> Option<(usize, &Member)> {
        let index = self
            .members
            .binary_search_by(|member| member.name.as_str().cmp(name))
            .ok()?;
        Some((index, &self.members[index]))
    }
}

impl Manifest {
    /// Reads the manifest of an index that must exist.
    pub(crate) fn published(folder: &Folder) -> Result<Self> {
        folder.manifest()?.ok_or_else(|| {
            let path = folder.path().display();
            Error::input(format_args!(
                "there is no index in {path} yet; run `keyroute index` first"
            ))
        })
    }

    /// Reads the last manifest of the generation that is kept for a rollback, if there is one.
    pub(crate) fn kept_manifest(&self, folder: &Folder) -> Result<Option<Self>> {
        self.kept.map_or(Ok(None), |it| folder.kept_manifest(it))
    }

    /// Returns the numbers of the generations that must stay on disk.
    pub(crate) fn generations(&self) -> Vec<u64> {
        Vec::from_iter(self.kept.into_iter().chain([self.contents.number]))
    }

    /// Publishes this manifest with its new generation, and removes those that it does not need.
    pub(crate) fn publish(&self, draft: Draft, lock: &WriteLock) -> Result<()> {
        lock.publish(self, Some(draft))?;
        // A failure to clean up does not undo the change. The next build tries again, and reports it.
        let _ = lock.remove_unread(&self.generations());
        Ok(())
    }

    pub(crate) fn source(&self, name: &str) -> Option<&SourceRecord> {
        let index = self
            .sources
            .binary_search_by(|source| source.name.as_str().cmp(name))
            .ok()?;
        Some(&self.sources[index])
    }

    pub(crate) fn status(&self) -> Status {
        let contents = &self.contents;
        let counts = || contents.members.iter().map(|member| member.shard.counts);
        let shards = counts().map(|counts| counts.bytes).sum();
        let postings = contents
            .posting_files()
            .map(|(_, file)| file.bytes)
            .sum::<u64>()
            + contents.vocabulary_bytes;
        let graph = contents.links.bytes + contents.schema_bytes;
        Status {
            generation: contents.number,
            published: format!("{:.0}", contents.published),
            d_max: contents.graph.d_max,
            sources: self.source_statuses(),
            lost_parts: self.lost_parts(),
            kept_generation: self.kept,
            loosely_shared_nodes: contents.links.loosely_shared_nodes,
            nodes: contents.links.nodes,
            shared_nodes: contents.links.shared_nodes,
            links: counts().map(|counts| counts.links).sum(),
            words: contents.words,
            pairs: contents.pairs,
            summary: counts().map(|counts| counts.summary).sum(),
            bytes: DiskSizes {
                shards,
                graph,
                postings,
                total: shards + graph + postings,
            },
        }
    }

    /// Returns the parts that split sources lost in their last change.
    fn lost_parts(&self) -> Vec<String> {
        let changes = self.sources.iter().filter_map(|it| it.last_change.as_ref());
        let names = changes.flat_map(|change| change.members.keys());
        let has_no_status =
            |name: &&String| self.contents.member(name).is_none() && self.source(name).is_none();
        names.filter(has_no_status).cloned().collect()
    }

    /// Returns a status for each source, sorted by name. A split source has one for each part.
    fn source_statuses(&self) -> Vec<SourceStatus> {
        let members = &self.contents.members;
        let loaded: HashSet<_> = members.iter().map(|member| &member.origin).collect();
        let absent = self
            .sources
            .iter()
            .filter(|record| !loaded.contains(&record.name))
            .map(|record| (&record.name, record));
        let present = members
            .iter()
            .filter_map(|member| Some((&member.name, self.source(&member.origin)?)));
        let mut statuses: Vec<_> = present
            .chain(absent)
            .map(|(name, record)| self.source_status(name, record))
            .collect();
        statuses.sort_by(|a, b| a.name.cmp(&b.name));
        statuses
    }

    fn source_status(&self, name: &str, record: &SourceRecord) -> SourceStatus {
        let member = self.contents.member(name);
        let sharing = member.and_then(|(index, _)| self.contents.links.sharing.get(index));
        let change = record.last_change.as_ref();
        let difference = change.and_then(|change| change.members.get(name));
        SourceStatus {
            name: name.to_owned(),
            title: record.about.title.clone(),
            description: record.about.description.clone(),
            licence: record.about.licence.clone(),
            homepage: record.about.homepage.clone(),
            triples: member.map_or(0, |(_, member)| member.shard.counts.triples),
            skipped: member.map_or(0, |(_, member)| member.shard.skipped),
            shared_nodes: sharing.map_or(0, |sharing| sharing.nodes),
            linked_sources: sharing.map_or(0, |sharing| sharing.sources),
            last_success: record.last_success.map(|time| format!("{time:.0}")),
            last_change: change.map(|change| format!("{:.0}", change.time)),
            added: difference.map_or(0, |difference| difference.added),
            removed: difference.map_or(0, |difference| difference.removed),
            lost_files: change.map_or(0, |change| change.lost_files),
            rolled_back: record.rejected.is_some(),
            error: record.error.clone(),
            next_refresh: record.next_refresh.map(|time| format!("{time:.0}")),
        }
    }
}
