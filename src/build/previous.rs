//! Finds out what a build can reuse from the generation that was published before it.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use itertools::Itertools;
use rayon::prelude::*;

use super::loaded::Part;
use crate::config::{Config, GraphSettings};
use crate::error::{ErrorKind, Result};
use crate::generation::{
    Contents, GRAPH_FILE, Manifest, Member, SourceRecord, VOCABULARY_FILE, carry_paths_over,
    remove_damaged_paths,
};
use crate::graph::Graph;
use crate::kerg::Vocabulary;
use crate::schema::{GlobalSchema, schema_file};
use crate::shard::{Shard, ShardSettings};
use crate::store::{FORMAT, Folder};
use crate::text::WORD_RULES;

/// The published generation, with every file checked, so that damage is never carried over.
#[derive(Default)]
pub(super) struct PreviousGeneration {
    manifest: Option<Manifest>,
    path: PathBuf,
    /// For each member of the generation, whether its shard passed its checksums.
    intact_shards: Vec<bool>,
    /// Whether every file of the generation passed.
    is_intact: bool,
}

impl PreviousGeneration {
    /// Reads and verifies the published generation. A missing or damaged manifest counts as no
    /// generation, so that the build starts afresh.
    pub(super) fn read(folder: &Folder) -> Result<Self> {
        let manifest = match folder.manifest::<Manifest>() {
            Ok(Some(manifest)) => manifest,
            Err(error) if error.kind() != ErrorKind::Corruption => return Err(error),
            _ => return Ok(Self::default()),
        };
        let contents = &manifest.contents;
        let path = folder.generation(contents.number);
        let verify_shard = |member: &Member| Shard::open(&path.join(member.file()))?.verify();
        let verify_rest = || {
            Graph::open(&path.join(GRAPH_FILE))?.verify()?;
            Vocabulary::open(&path.join(VOCABULARY_FILE))?.verify()?;
            // A missing schema is no damage, as the first query makes it.
            let schema = path.join(schema_file(&contents.graph.lexicons));
            if schema.exists() {
                GlobalSchema::open(&schema)?.verify()?;
            }
            contents.verify_postings(&path)
        };
        let (intact_shards, rest): (Vec<bool>, _) = rayon::join(
            || {
                contents
                    .members
                    .par_iter()
                    .map(|member| verify_shard(member).is_ok())
                    .collect()
            },
            verify_rest,
        );
        let shards = contents
            .members
            .par_iter()
            .map(|member| path.join(member.file()));
        shards.try_for_each(|shard| remove_damaged_paths(&shard))?;
        let is_intact = rest.is_ok() && intact_shards.iter().all(|&intact| intact);
        Ok(Self {
            manifest: Some(manifest),
            path,
            intact_shards,
            is_intact,
        })
    }

    fn contents(&self) -> Option<&Contents> {
        self.manifest.as_ref().map(|manifest| &manifest.contents)
    }

    pub(super) fn number(&self) -> Option<u64> {
        self.contents().map(|contents| contents.number)
    }

    /// The shards of the source called `origin`, or `None` if it has none or one is damaged.
    pub(super) fn parts(&self, origin: &str) -> Option<Vec<Part>> {
        let members = self
            .contents()?
            .members
            .iter()
            .zip(&self.intact_shards)
            .filter(|(member, _)| member.origin == origin);
        let part = |(member, &is_intact): (&Member, &bool)| {
            is_intact.then(|| Part {
                member: member.clone(),
                kept_from: Some(self.path.join(member.file())),
            })
        };
        members
            .map(part)
            .collect::<Option<Vec<_>>>()
            .filter(|parts| !parts.is_empty())
    }

    /// Carries the path indexes of `members` over into the draft.
    pub(super) fn carry_paths_over(&self, members: &[Member], draft: &Path) {
        for file in members
            .iter()
            .filter(|_| self.manifest.is_some())
            .map(Member::file)
        {
            carry_paths_over(&self.path.join(&file), &draft.join(&file));
        }
    }

    /// Whether `graph` turns `loose_identity` off. The shards have then merged spellings of IRIs
    /// that must now be told apart, and only the dumps still have them.
    pub(super) fn lost_spellings_needed_by(&self, graph: &GraphSettings) -> bool {
        !graph.loose_identity
            && self
                .contents()
                .is_some_and(|contents| contents.graph.loose_identity)
    }

    /// Whether the shards were built with these settings, and with this release's rules for words.
    pub(super) fn has_settings(&self, settings: &ShardSettings) -> bool {
        self.contents().is_some_and(|contents| {
            contents.word_rules == WORD_RULES && ShardSettings::new(&contents.graph) == *settings
        })
    }

    /// The generation's contents and folder, if a new one with these settings can build on its files.
    pub(super) fn to_build_on(&self, config: &Config) -> Option<(&Contents, &Path)> {
        let contents = self.contents().filter(|contents| {
            self.is_intact
                && contents.format == FORMAT
                && contents.word_rules == WORD_RULES
                && contents.graph == config.graph
                && contents.pair_budget == config.index.pair_budget
        });
        contents.map(|contents| (contents, self.path.as_path()))
    }

    /// The generation's contents, if a new one of these members and settings would be the same.
    pub(super) fn reusable_contents(
        &self,
        config: &Config,
        members: &[Member],
    ) -> Option<&Contents> {
        let (contents, _) = self.to_build_on(config)?;
        (contents.members == members).then_some(contents)
    }

    /// The shards that were built from the dump with this digest, renamed for the source `name`.
    /// Those of the source itself are preferred. Those of another source are taken too, so that a
    /// renamed source is not parsed again.
    pub(super) fn parts_of_dump(&self, name: &str, digest: u128) -> Option<Vec<Part>> {
        let same = self
            .contents()?
            .members
            .iter()
            .filter(|member| member.shard.digest == digest);
        let origins = same
            .map(|member| member.origin.as_str())
            .sorted_by_key(|&origin| origin != name);
        let mut parts = origins.dedup().find_map(|origin| self.parts(origin))?;
        for Part { member, .. } in &mut parts {
            member.name.replace_range(..member.origin.len(), name);
            name.clone_into(&mut member.origin);
        }
        Some(parts)
    }

    /// The digests of the dumps whose shards are intact.
    pub(super) fn dumps(&self) -> HashSet<u128> {
        let sources = self.manifest.iter().flat_map(|manifest| &manifest.sources);
        sources
            .filter_map(|source| Some(self.parts(&source.name)?[0].member.shard.digest))
            .collect()
    }

    /// What the manifest records about the source called `name`.
    pub(super) fn record(&self, name: &str) -> Option<&SourceRecord> {
        self.manifest.as_ref()?.source(name)
    }
}
