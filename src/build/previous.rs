//! What a build can keep of the generation published before it.

use std::collections::HashSet;
use std::path::PathBuf;

use rayon::prelude::*;

use crate::config::Config;
use crate::error::{ErrorKind, Result};
use crate::generation::{
    Contents, DATABASE_FOLDER, GRAPH_FILE, Manifest, Member, ShardRecord, SourceRecord,
};
use crate::graph::Graph;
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

    /// A source's shard and its file, if it has one that is undamaged.
    pub(super) fn shard(&self, name: &str) -> Option<(&ShardRecord, PathBuf)> {
        let (place, member) = self.contents()?.member(name)?;
        self.sound_shards[place].then(|| (&member.shard, self.path.join(member.file())))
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

    /// The shard of a dump, under the source's own name or else under one that it may have had.
    pub(super) fn shard_of_dump(
        &self,
        name: &str,
        digest: u128,
    ) -> Option<(&ShardRecord, PathBuf)> {
        let names = self
            .contents()?
            .members
            .iter()
            .filter(|member| member.shard.digest == digest)
            .map(|member| member.name.as_str());
        [name]
            .into_iter()
            .chain(names)
            .filter_map(|name| self.shard(name))
            .find(|(shard, _)| shard.digest == digest)
    }

    /// The digests of the dumps that have a sound shard.
    pub(super) fn dumps(&self) -> HashSet<u128> {
        let members = self
            .contents()
            .into_iter()
            .flat_map(|contents| &contents.members)
            .zip(&self.sound_shards);
        members
            .filter(|(_, sound)| **sound)
            .map(|(member, _)| member.shard.digest)
            .collect()
    }

    pub(super) fn record(&self, name: &str) -> Option<&SourceRecord> {
        self.manifest.as_ref()?.source(name)
    }
}
