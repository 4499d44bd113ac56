//! What a build can keep of the generation published before it.

use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::load::Loaded;
use crate::config::Config;
use crate::error::{ErrorKind, Result};
use crate::generation::{Contents, DATABASE_FOLDER, GRAPH_FILE, Manifest, Member, ShardRecord};
use crate::graph::Graph;
use crate::shard::{Shard, ShardSettings};
use crate::store::{Folder, link_or_copy};

/// The published generation, with every file checked, so that damage is never carried over.
#[derive(Default)]
pub(super) struct Previous {
    pub manifest: Option<Manifest>,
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

    /// Gives the draft the shards that were not built again.
    pub(super) fn carry_over(&self, loaded: &[Loaded], draft: &Path) -> Result<()> {
        for source in loaded
            .iter()
            .filter(|source| !source.is_new && source.shard.is_some())
        {
            let file = Member::file_of(&source.name);
            link_or_copy(&self.path.join(&file), &draft.join(&file))?;
        }
        Ok(())
    }
}
