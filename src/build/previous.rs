//! Finds out what a build can reuse from the generation that was published before it.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use itertools::Itertools;
use rayon::prelude::*;

use super::part::Part;
use crate::base::error::{Error, ErrorKind, Result};
use crate::language::text::WORD_RULES;
use crate::settings::config::{Config, GraphSettings};
use crate::storage::graph::Graph;
use crate::storage::kerg::Vocabulary;
use crate::storage::manifest::{
    Contents, DATABASE_FOLDER, GRAPH_FILE, Manifest, Member, PATCH_FOLDER, SourceRecord,
    VOCABULARY_FILE,
};
use crate::storage::names::{Names, base_of, names_file};
use crate::storage::path_folders::{carry_paths_over, remove_damaged_paths};
use crate::storage::schema::{GlobalSchema, schema_file};
use crate::storage::shard::{Shard, ShardSettings};
use crate::storage::store::{FORMAT, Folder, WriteLock, link_folder, link_or_copy};

/// A generation that was published, with every file checked, so that damage is never carried over.
#[derive(Default)]
pub(super) struct PreviousGeneration {
    pub manifest: Option<Manifest>,
    path: PathBuf,
    /// For each member of the generation, whether its shard passed its checksums.
    intact_shards: Vec<bool>,
    /// What is wrong with the first file that did not pass, if any.
    pub damage: Option<Error>,
}

impl PreviousGeneration {
    /// Reads and verifies the published generation. A missing or damaged manifest counts as no
    /// generation, so that the build starts afresh.
    pub(super) fn read(folder: &Folder) -> Result<Self> {
        match folder.manifest::<Manifest>() {
            Ok(Some(manifest)) => Self::verify(folder, manifest),
            Err(error) if error.kind() != ErrorKind::Corruption => Err(error),
            _ => Ok(Self::default()),
        }
    }

    /// Checks every file of the generation that `manifest` describes.
    pub(super) fn verify(folder: &Folder, manifest: Manifest) -> Result<Self> {
        let contents = &manifest.contents;
        let path = folder.generation(contents.number);
        let verify_shard = |member: &Member| Shard::open(&path.join(member.file()))?.verify();
        let verify_rest = || {
            Graph::open(&path.join(GRAPH_FILE))?.verify()?;
            Vocabulary::open(&path.join(VOCABULARY_FILE))?.verify()?;
            // It is no damage if the schema or the names are missing, as the first query makes them.
            let schema = path.join(schema_file(&contents.graph.lexicons));
            if schema.exists() {
                GlobalSchema::open(&schema)?.verify()?;
            }
            let names = path.join(names_file(&contents.graph.lexicons));
            if names.exists() {
                Names::open(&names)?.verify()?;
            }
            contents.verify_postings(&path)
        };
        let (verified, rest): (Vec<Result<()>>, _) = rayon::join(
            || contents.members.par_iter().map(verify_shard).collect(),
            verify_rest,
        );
        let members = contents.members.par_iter();
        members.try_for_each(|it| remove_damaged_paths(&path.join(it.file())))?;
        Ok(Self {
            manifest: Some(manifest),
            path,
            intact_shards: verified.iter().map(Result::is_ok).collect(),
            damage: verified.into_iter().chain([rest]).find_map(Result::err),
        })
    }

    fn contents(&self) -> Option<&Contents> {
        self.manifest.as_ref().map(|manifest| &manifest.contents)
    }

    pub(super) fn number(&self) -> Option<u64> {
        self.contents().map(|contents| contents.number)
    }

    pub(super) fn members(&self) -> &[Member] {
        self.contents().map_or(&[], |contents| &contents.members)
    }

    /// The members of the source called `origin`, whether or not their shards are intact.
    pub(super) fn members_of(&self, origin: &str) -> impl Iterator<Item = &Member> {
        self.members().iter().filter(move |it| it.origin == origin)
    }

    /// The member called `name`, and the file of its shard if that is intact.
    pub(super) fn member(&self, name: &str) -> Option<(&Member, Option<PathBuf>)> {
        let (index, member) = self.contents()?.member(name)?;
        let path = self.intact_shards[index].then(|| self.path.join(member.file()));
        Some((member, path))
    }

    fn intact_part(&self, member: &Member) -> Option<Part> {
        Some(Part {
            kept_from: Some(self.member(&member.name)?.1?),
            member: member.clone(),
        })
    }

    /// The shards of all sources, except those that are damaged.
    pub(super) fn intact_parts(&self) -> Vec<Part> {
        let members = self.members().iter();
        members.filter_map(|it| self.intact_part(it)).collect()
    }

    /// The shards of the source called `origin`, or `None` if it has none or one is damaged.
    pub(super) fn parts(&self, origin: &str) -> Option<Vec<Part>> {
        self.members_of(origin)
            .map(|member| self.intact_part(member))
            .collect::<Option<Vec<_>>>()
            .filter(|parts| !parts.is_empty())
    }

    /// Prepares this generation to be rolled back to, and returns its number. A damaged one is of no
    /// use for that.
    pub(super) fn keep(&self, lock: &WriteLock) -> Result<Option<u64>> {
        let Some(manifest) = self.manifest.as_ref().filter(|_| self.damage.is_none()) else {
            return Ok(None);
        };
        lock.keep_manifest(manifest.contents.number, manifest)?;
        Ok(self.number())
    }

    /// Links every file of this generation into a draft.
    pub(super) fn link_into(&self, draft: &Path) -> Result<()> {
        let Some(contents) = self.contents() else {
            return Ok(());
        };
        let lexicons = &contents.graph.lexicons;
        let names = PathBuf::from(names_file(lexicons));
        let derived = [schema_file(lexicons).into(), base_of(&names), names];
        let derived = derived.into_iter().filter(|it| self.path.join(it).exists());
        let shards = contents.members.iter().map(|it| it.file().into());
        let others = [GRAPH_FILE, VOCABULARY_FILE].map(PathBuf::from);
        for name in shards.chain(others).chain(derived) {
            link_or_copy(&self.path.join(&name), &draft.join(&name))?;
        }
        let patch = contents.patch.as_ref().map(|_| PATCH_FOLDER);
        for name in patch.into_iter().chain([DATABASE_FOLDER]) {
            link_folder(&self.path.join(name), &draft.join(name))?;
        }
        self.carry_paths_over(&contents.members, draft);
        Ok(())
    }

    /// Whether the generation was built with the settings of `config`.
    pub(super) fn follows(&self, config: &Config) -> bool {
        self.contents().is_some_and(|contents| {
            contents.graph == config.graph && contents.pair_budget == config.pair_budget
        })
    }

    /// Carries the path indexes of `members` over into the draft.
    pub(super) fn carry_paths_over(&self, members: &[Member], draft: &Path) {
        for member in members.iter().filter(|_| self.manifest.is_some()) {
            let file = member.file();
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

    /// Whether the shards were built with these settings, in this release's format and with its rules for words.
    pub(super) fn has_settings(&self, settings: &ShardSettings) -> bool {
        self.contents().is_some_and(|contents| {
            contents.format == FORMAT
                && contents.word_rules == WORD_RULES
                && ShardSettings::new(&contents.graph) == *settings
        })
    }

    /// The generation's contents and folder, if a new one with these settings can build on its files.
    pub(super) fn to_build_on(&self, config: &Config) -> Option<(&Contents, &Path)> {
        let contents = self.contents().filter(|contents| {
            self.damage.is_none()
                && contents.format == FORMAT
                && contents.word_rules == WORD_RULES
                && self.follows(config)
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
        let same = self.members().iter().filter(|it| it.shard.digest == digest);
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
