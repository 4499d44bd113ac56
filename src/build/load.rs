//! Gets a shard for each source: a new one if its dump has changed, and otherwise the one it had.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock, PoisonError};

use rayon::ThreadPool;
use rayon::prelude::*;

use super::BuildOptions;
use super::credentials::WithoutCredentials;
use super::loaded::{LoadedSource, Part, triples};
use super::previous::PreviousGeneration;
use super::sink::ShardSink;
use crate::config::{Config, Source};
use crate::crawl::{self, Dump, Known};
use crate::error::{Error, IoContext, Result};
use crate::generation::{Member, ShardRecord};
use crate::panics;
use crate::progress::{self, Progress, Stage};
use crate::shard::{Shard, ShardBuilder, ShardSettings};

/// What all sources share while they are loaded.
pub(super) struct Loader<'a> {
    pub options: &'a BuildOptions,
    pub config: &'a Config,
    pub previous: &'a PreviousGeneration,
    pub known: &'a Known,
    /// The folder of the draft generation, which takes the downloads and the new shards.
    pub draft: &'a Path,
    pub progress: &'a dyn Progress,
}

impl Loader<'_> {
    /// Returns one result for each source of the configuration, sorted by name. A source is parsed
    /// as soon as it has been fetched.
    ///
    /// A source that cannot be fetched or parsed is a result too. An error means that the build
    /// cannot go on: the index cannot be read or written, or the build was stopped.
    pub(super) fn load_all(
        &self,
        should_fetch: impl Fn(&Source) -> bool,
        threads: &ThreadPool,
    ) -> Result<Vec<LoadedSource>> {
        let (requested, others): (Vec<_>, Vec<_>) = self
            .config
            .sources
            .iter()
            .partition(|source| should_fetch(source));
        let results: Vec<OnceLock<Result<LoadedSource>>> =
            requested.iter().map(|_| OnceLock::new()).collect();
        let waiting = Mutex::new(Vec::new());
        let waiting = || waiting.lock().unwrap_or_else(PoisonError::into_inner);
        // The largest waiting dump goes first, so that the build does not end with one thread
        // parsing a large dump while the others are idle.
        let load_largest = || {
            let next = {
                let mut waiting = waiting();
                waiting.sort_by_key(|(_, dump): &(usize, Result<Dump>)| {
                    dump.as_ref().map_or(0, Dump::bytes)
                });
                waiting.pop()
            };
            if let Some((index, dump)) = next {
                results[index].get_or_init(|| self.load(requested[index], dump));
                self.progress.advance(Stage::Parse, 1);
            }
        };
        self.progress.start(Stage::Parse, requested.len() as u64);
        threads.in_place_scope(|scope| {
            crawl::fetch_all(
                &requested,
                self.known,
                self.draft,
                self.progress,
                &|index, dump| {
                    waiting().push((index, dump));
                    scope.spawn(|_| load_largest());
                },
            )
        })?;
        progress::check_stop(self.progress)?;
        let keep = |source: &&Source| {
            self.keep(
                &source.name,
                self.previous.parts(&source.name).unwrap_or_default(),
                None,
            )
        };
        let kept: Vec<_> = threads.install(|| others.par_iter().map(keep).collect());
        self.progress.finish(Stage::Parse);
        let loaded = results
            .into_iter()
            .filter_map(OnceLock::into_inner)
            .chain(kept);
        let mut loaded = loaded.collect::<Result<Vec<_>>>()?;
        loaded.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(loaded)
    }

    /// Turns a fetched dump into shards, or reuses those of an identical dump. If the source fails,
    /// it keeps its last good shards.
    fn load(&self, source: &Source, dump: Result<Dump>) -> Result<LoadedSource> {
        progress::check_stop(self.progress)?;
        let (name, settings) = (&source.name, self.settings());
        let last_good = self.previous.parts(name).unwrap_or_default();
        let failed = |error: Error| self.keep(name, last_good.clone(), Some(Err(error)));
        let dump = dump.and_then(|mut dump| {
            crawl::add_imports(&mut dump, source, self.draft, self.progress).map(|()| dump)
        });
        let (digest, dump) = match dump.and_then(|mut dump| Ok((dump.digest()?, dump))) {
            Ok(found) => found,
            Err(error) => return failed(error),
        };
        let mut loaded = match self
            .previous
            .parts_of_dump(name, digest)
            .filter(|_| self.known.dumps.contains(&digest))
        {
            Some(same) => self.keep(name, same, Some(Ok(())))?,
            None => {
                let mut sink = ShardSink::new(source.parse_options.split, &settings, self.progress);
                let mut cleaned = WithoutCredentials::new(source, &mut sink);
                let parsed = match crawl::parse(&dump, &mut cleaned)
                    .and_then(|parsed| self.check_part_names(name, &sink).map(|()| parsed))
                {
                    Ok(parsed) => parsed,
                    Err(error) => return failed(error),
                };
                let mut parts: Vec<Part> = Vec::new();
                for (suffix, builder) in sink.parts {
                    let part_name = format!("{name}{suffix}");
                    let (old, path) = (
                        self.shard_to_update(&last_good, &part_name)?,
                        self.file(&part_name),
                    );
                    let counts =
                        match panics::contain(|| builder.write(&settings, old.as_ref(), &path)) {
                            Ok(counts) => counts?,
                            Err(bug) => {
                                // The file may not have been created yet.
                                let _ = fs::remove_file(&path);
                                self.remove_new_shards(&parts)?;
                                return failed(Error::input(format_args!("indexing it met {bug}")));
                            }
                        };
                    // A statement that could not be read belongs to no part, so the first counts them all.
                    let shard = ShardRecord {
                        digest,
                        counts,
                        skipped: if parts.is_empty() { parsed.skipped } else { 0 },
                    };
                    parts.push(Part {
                        member: Member {
                            name: part_name,
                            origin: name.clone(),
                            shard,
                        },
                        kept_from: None,
                    });
                }
                LoadedSource {
                    parts,
                    warnings: parsed.warnings,
                    ..LoadedSource::new(name, Some(Ok(())))
                }
            }
        };
        // A dump that has lost over half of its triples may have been cut off, so it is held back.
        let (before, now) = (triples(&last_good), triples(&loaded.parts));
        if 2 * now < before && !self.options.force {
            self.remove_new_shards(&loaded.parts)?;
            return failed(Error::input(format_args!(
                "its dump is held back, as it has {now} triples where it had {before}; \
             if that is right, index this source with --force"
            )));
        }
        loaded.stamps = dump.stamps();
        Ok(loaded)
    }

    /// Removes from the draft the shards that were written for a source that has then failed.
    fn remove_new_shards(&self, parts: &[Part]) -> Result<()> {
        for part in parts.iter().filter(|part| part.kept_from.is_none()) {
            let path = self.file(&part.member.name);
            fs::remove_file(&path).cannot("remove", &path)?;
        }
        Ok(())
    }

    /// Refuses a split source if one of its parts would have the name of another source.
    fn check_part_names(&self, name: &str, sink: &ShardSink<'_>) -> Result<()> {
        let is_a_part = |other: &&Source| {
            other.name.strip_prefix(name).is_some_and(|suffix| {
                !suffix.is_empty() && sink.parts.iter().any(|part| part.0 == suffix)
            })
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
        let is_comparable = !self.options.force && self.previous.has_settings(&self.settings());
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
        for part in parts
            .iter_mut()
            .filter(|_| !self.previous.has_settings(&settings))
        {
            progress::check_stop(self.progress)?;
            let mut builder = ShardBuilder::new(&settings);
            if let Some(path) = part.kept_from.take() {
                Shard::open(&path)?.replay(&mut builder)?;
            }
            part.member.shard.counts =
                builder.write(&settings, None, &self.file(&part.member.name))?;
            if self.previous.lost_spellings_needed_by(&self.config.graph) {
                // The shard lacks spellings that its dump has. Clearing the digest makes the next
                // successful fetch parse the dump again.
                part.member.shard.digest = 0;
            }
        }
        Ok(LoadedSource {
            parts,
            ..LoadedSource::new(name, attempt)
        })
    }

    /// The path in the draft of the shard called `name`.
    fn file(&self, name: &str) -> PathBuf {
        self.draft.join(Member::file_of(name))
    }

    fn settings(&self) -> ShardSettings {
        ShardSettings::new(&self.config.graph)
    }
}
