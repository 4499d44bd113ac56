//! Gets a shard for each source: a new one if its dump has changed, and otherwise the one it had.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Mutex, OnceLock};

use rayon::ThreadPool;
use rayon::prelude::*;

use super::file_lists::FileLists;
use super::loaded::LoadedSource;
use super::new_shards::{self, Fingerprint, NewShards, ParsedDump};
use super::part::Part;
use super::previous::PreviousGeneration;
use super::saved::SavedShards;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::panics::lock;
use crate::base::progress::{self, Progress, Stage};
use crate::fetch::crawl::{self, Dump, Known, Site};
use crate::settings::config::{Config, Source};
use crate::storage::manifest::{Member, ShardRecord};
use crate::storage::shard::{Shard, ShardBuilder, ShardSettings};
use crate::storage::store::link_or_copy;

/// What all sources share while they are loaded.
pub(super) struct Loader<'a> {
    /// Whether dumps are taken even if they have shrunk or were rolled back, and nothing is reused.
    pub force: bool,
    /// Whether new shards are added to `saved`, as they are in a build on several machines.
    pub saves_shards: bool,
    pub config: &'a Config,
    pub previous: &'a PreviousGeneration,
    pub saved: &'a SavedShards,
    pub file_lists: &'a FileLists,
    pub known: &'a Known,
    /// The folder of the draft generation, which takes the downloads and the new shards.
    pub draft: &'a Path,
    pub progress: &'a dyn Progress,
}

impl Loader<'_> {
    /// Returns one result for each source of the configuration, sorted by name. `fetch` loads those
    /// that should be fetched, and the others keep their shards.
    ///
    /// A source that cannot be fetched or parsed is a result too. An error means that the build
    /// cannot go on: the index cannot be read or written, or the build was stopped.
    pub(super) fn load_all(
        &self,
        should_fetch: impl Fn(&Source) -> bool,
        threads: &ThreadPool,
        fetch: impl FnOnce(&[&Source]) -> Result<Vec<LoadedSource>>,
    ) -> Result<Vec<LoadedSource>> {
        let sources = self.config.sources.iter();
        let (requested, others): (Vec<_>, Vec<_>) = sources.partition(|it| should_fetch(it));
        self.progress.start(Stage::Parse, requested.len() as u64);
        let mut loaded = fetch(&requested)?;
        let keep = |source: &&Source| self.keep(&source.name, self.last_good(source), None);
        let kept = threads.install(|| others.par_iter().map(keep).collect::<Result<Vec<_>>>());
        loaded.extend(kept?);
        self.progress.finish(Stage::Parse);
        loaded.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(loaded)
    }

    /// Fetches `sources` on this machine, and parses each as soon as it has been fetched.
    pub(super) fn load_here(
        &self,
        sources: &[&Source],
        threads: &ThreadPool,
    ) -> Result<Vec<LoadedSource>> {
        let results: Vec<OnceLock<Result<LoadedSource>>> =
            sources.iter().map(|_| OnceLock::new()).collect();
        let waiting = Mutex::new(BTreeMap::new());
        let load = |source, dump| {
            progress::check_stop(self.progress)?;
            let identified = new_shards::identify(source, dump, self.draft, self.progress);
            self.load(source, identified.as_ref())
        };
        // The largest waiting dump goes first, so that the build does not end with one thread
        // parsing a large dump while the others are idle.
        let load_largest = || {
            let next: Option<((u64, usize), _)> = lock(&waiting).pop_last();
            if let Some(((_, index), dump)) = next {
                results[index].get_or_init(|| load(sources[index], dump));
                self.progress.advance(Stage::Parse, 1);
            }
        };
        threads.in_place_scope(|scope| {
            let deliver = |index: usize, dump: Result<Dump>| {
                let bytes = dump.as_ref().map_or(0, Dump::bytes);
                lock(&waiting).insert((bytes, index), dump);
                scope.spawn(|_| load_largest());
            };
            crawl::fetch_all(sources, self.known, self.draft, self.progress, &deliver)
        })?;
        progress::check_stop(self.progress)?;
        let results = results.into_iter();
        results.filter_map(OnceLock::into_inner).collect()
    }

    /// Turns a fetched dump into shards on this machine, or reuses those of an identical dump.
    pub(super) fn load(
        &self,
        source: &Source,
        identified: Result<&(Dump, Fingerprint), &Error>,
    ) -> Result<LoadedSource> {
        let (dump, fingerprint) = match identified {
            Ok((_, known)) if self.knows(known) => return self.reuse(source, known.clone()),
            Ok(identified) => identified,
            Err(error) => return self.fail(source, error.clone()),
        };
        let rejected = self.rejected(source);
        if let Some(rejected) = rejected.filter(|it| it.digest == fingerprint.digest) {
            return self.pass_over(source, rejected);
        }
        let name = &source.name;
        let settings = self.settings();
        let parsed = ParsedDump::read(&Site::default(), source, dump, &settings, self.progress)
            .and_then(|it| self.check_part_names(name, &it.suffixes()).map(|()| it));
        let last_good = self.last_good(source);
        let old = |part: &str| self.shard_to_update(&last_good, part);
        let written = match parsed {
            Ok(parsed) => parsed.write(name, self.draft, &settings, old)?,
            Err(error) => Err(error),
        };
        match written {
            Ok(shards) => {
                let fingerprint = &fingerprint.completed_by(&shards);
                if self.saves_shards {
                    self.saved.add(name, fingerprint, &shards, self.draft)?;
                }
                self.accept(source, fingerprint.clone(), shards)
            }
            Err(error) => self.fail(source, error),
        }
    }

    /// Whether there are shards of this very dump already.
    pub(super) fn knows(&self, fingerprint: &Fingerprint) -> bool {
        self.known.dumps.contains(&fingerprint.digest)
    }

    /// Gives a source the shards of a dump that is [known](Self::knows).
    pub(super) fn reuse(&self, source: &Source, fingerprint: Fingerprint) -> Result<LoadedSource> {
        let name = &source.name;
        if let Some(saved) = self.saved.of_dump(fingerprint.digest) {
            if let Err(error) = self.check_part_names(name, &saved.shards.suffixes()) {
                return self.fail(source, error);
            }
            let files = saved.shards.files(name, self.draft);
            for (from, to) in self.saved.files(saved).iter().zip(files) {
                link_or_copy(from, &to)?;
            }
            let mut loaded = self.accept(source, fingerprint, saved.shards.clone())?;
            loaded.is_reused = matches!(loaded.attempt, Some(Ok(())));
            return Ok(loaded);
        }
        let same = self.previous.parts_of_dump(name, fingerprint.digest);
        let same = same.ok_or_else(|| {
            let problem = format!("the shards of `{name}` have gone; index again with --force");
            Error::new(ErrorKind::Corruption, problem)
        })?;
        self.admit(source, self.keep(name, same, Some(Ok(())))?, fingerprint)
    }

    /// Gives a source its new shards, which lie in the draft.
    pub(super) fn accept(
        &self,
        source: &Source,
        fingerprint: Fingerprint,
        shards: NewShards,
    ) -> Result<LoadedSource> {
        let name = &source.name;
        let part = |(index, (suffix, counts))| Part {
            member: Member {
                name: format!("{name}{suffix}"),
                origin: name.clone(),
                shard: ShardRecord {
                    digest: fingerprint.digest,
                    counts,
                    // A statement that could not be read belongs to no part, so the first counts them all.
                    skipped: if index == 0 { shards.skipped } else { 0 },
                },
            },
            kept_from: None,
        };
        let loaded = LoadedSource {
            parts: shards.parts.into_iter().enumerate().map(part).collect(),
            warnings: shards.warnings,
            name: name.clone(),
            attempt: Some(Ok(())),
            ..LoadedSource::default()
        };
        self.admit(source, loaded, fingerprint)
    }

    /// Lets a source that has failed keep its last good shards.
    pub(super) fn fail(&self, source: &Source, error: Error) -> Result<LoadedSource> {
        self.keep(&source.name, self.last_good(source), Some(Err(error)))
    }

    fn last_good(&self, source: &Source) -> Vec<Part> {
        self.previous.parts(&source.name).unwrap_or_default()
    }

    /// Refuses a split source if one of its parts would have the name of another source.
    pub(super) fn check_part_names(&self, name: &str, suffixes: &[&str]) -> Result<()> {
        let is_a_part = |other: &&Source| {
            let suffix = other.name.strip_prefix(name);
            suffix.is_some_and(|suffix| !suffix.is_empty() && suffixes.contains(&suffix))
        };
        match self.config.sources.iter().find(is_a_part) {
            Some(other) => Err(Error::input(format_args!(
                "one of its parts would be called `{}`, as another source is; rename that one",
                other.name
            ))),
            None => Ok(()),
        }
    }

    /// The previous shard called `name`, if the new one may reuse the unchanged parts of its
    /// summary.
    fn shard_to_update(&self, last_good: &[Part], name: &str) -> Result<Option<Shard>> {
        let is_comparable = !self.force && self.previous.has_settings(&self.settings());
        let old = last_good
            .iter()
            .find(|part| is_comparable && part.member.name == name);
        old.and_then(|part| part.kept_from.as_deref())
            .map(Shard::open)
            .transpose()
    }

    /// Keeps existing shards. If the settings have changed, each is rebuilt from its own triples.
    fn keep(
        &self,
        name: &str,
        mut parts: Vec<Part>,
        attempt: Option<Result<()>>,
    ) -> Result<LoadedSource> {
        let settings = self.settings();
        let is_outdated = !self.previous.has_settings(&settings);
        for part in parts.iter_mut().filter(|_| is_outdated) {
            progress::check_stop(self.progress)?;
            let mut builder = ShardBuilder::new(&settings);
            if let Some(path) = part.kept_from.take() {
                Shard::open(&path)?.replay(&mut builder)?;
            }
            part.member.shard.counts = builder.write(&settings, None, &part.path(self.draft))?;
            if self.previous.lost_spellings_needed_by(&self.config.graph) {
                // The shard lacks spellings that its dump has. Clearing the digest makes the next
                // successful fetch parse the dump again.
                part.member.shard.digest = 0;
            }
        }
        Ok(LoadedSource {
            parts,
            name: name.to_owned(),
            attempt,
            ..LoadedSource::default()
        })
    }

    pub(super) fn settings(&self) -> ShardSettings {
        ShardSettings::new(&self.config.graph)
    }
}
