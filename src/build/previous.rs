//! What a build can keep of the generation published before it.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use itertools::Itertools;
use rayon::prelude::*;

use super::loaded::Part;
use crate::config::{Config, GraphSettings};
use crate::error::{ErrorKind, Result};
use crate::generation::{
    Contents, DATABASE_FOLDER, GRAPH_FILE, Manifest, Member, SourceRecord, VOCABULARY_FILE,
    carry_paths_over,
};
use crate::graph::Graph;
use crate::kerg::Vocabulary;
use crate::shard::{Shard, ShardSettings};
use crate::store::Folder;

/// The published generation, with every file checked, so that damage is never carried over.
#[derive(Default)]
pub(super) struct Previous {
    manifest: Option<Manifest>,
    path: PathBuf,
    /// By member.
    sound_shards: Vec<bool>,
    is_sound: bool,
}

impl Previous {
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
            contents
                .database
                .iter()
                .try_for_each(|file| file.verify(&path.join(DATABASE_FOLDER)))
        };
        let (sound_shards, rest): (Vec<bool>, _) = rayon::join(
            || {
                contents
                    .members
                    .par_iter()
                    .map(|member| verify_shard(member).is_ok())
                    .collect()
            },
            verify_rest,
        );
        let is_sound = rest.is_ok() && sound_shards.iter().all(|&sound| sound);
        Ok(Self {
            manifest: Some(manifest),
            path,
            sound_shards,
            is_sound,
        })
    }

    fn contents(&self) -> Option<&Contents> {
        self.manifest.as_ref().map(|manifest| &manifest.contents)
    }

    pub(super) fn number(&self) -> Option<u64> {
        self.contents().map(|contents| contents.number)
    }

    /// The shards of a configured source, unless it has none or one is damaged.
    pub(super) fn parts(&self, origin: &str) -> Option<Vec<Part>> {
        let members = self
            .contents()?
            .members
            .iter()
            .zip(&self.sound_shards)
            .filter(|(member, _)| member.origin == origin);
        let part = |(member, &is_sound): (&Member, &bool)| {
            is_sound.then(|| Part {
                member: member.clone(),
                kept_from: Some(self.path.join(member.file())),
            })
        };
        members
            .map(part)
            .collect::<Option<Vec<_>>>()
            .filter(|parts| !parts.is_empty())
    }

    pub(super) fn carry_paths_over(&self, members: &[Member], draft: &Path) {
        for file in members
            .iter()
            .filter(|_| self.manifest.is_some())
            .map(Member::file)
        {
            carry_paths_over(&self.path.join(&file), &draft.join(&file));
        }
    }

    /// Whether its shards have lost spellings of IRIs that `graph` tells apart.
    pub(super) fn is_too_loose_for(&self, graph: &GraphSettings) -> bool {
        !graph.loose_identity
            && self
                .contents()
                .is_some_and(|contents| contents.graph.loose_identity)
    }

    pub(super) fn has_settings(&self, settings: &ShardSettings) -> bool {
        self.contents()
            .is_some_and(|contents| ShardSettings::new(&contents.graph) == *settings)
    }

    /// The generation's contents, if a new one of these members and settings would be the same.
    pub(super) fn still_current(&self, config: &Config, members: &[Member]) -> Option<&Contents> {
        self.contents().filter(|contents| {
            self.is_sound
                && contents.members == members
                && contents.graph == config.graph
                && contents.pair_budget == config.index.pair_budget
        })
    }

    /// The shards of a dump, from the source's own name or else from one that it may have had.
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

    /// The digests of the dumps whose shards are sound.
    pub(super) fn dumps(&self) -> HashSet<u128> {
        let sources = self.manifest.iter().flat_map(|manifest| &manifest.sources);
        sources
            .filter_map(|source| Some(self.parts(&source.name)?[0].member.shard.digest))
            .collect()
    }

    pub(super) fn record(&self, name: &str) -> Option<&SourceRecord> {
        self.manifest.as_ref()?.source(name)
    }
}
