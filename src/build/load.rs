//! Gets each source a shard: a new one if its dump has changed, and else the one it had.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock, PoisonError};

use rayon::ThreadPool;
use rayon::prelude::*;

use super::BuildOptions;
use super::loaded::{Loaded, Part, triples};
use super::previous::Previous;
use super::sink::Sink;
use crate::config::{Config, Source};
use crate::crawl::{self, Dump, Known};
use crate::error::{Error, IoContext, Result};
use crate::generation::{Member, ShardRecord};
use crate::progress::{self, Progress, Stage};
use crate::shard::{Shard, ShardBuilder, ShardSettings};

pub(super) struct Loader<'a> {
    pub options: &'a BuildOptions,
    pub config: &'a Config,
    pub previous: &'a Previous,
    pub known: &'a Known,
    pub draft: &'a Path,
    pub progress: &'a dyn Progress,
}

impl Loader<'_> {
    /// One result for each source of the configuration. Only a fault of the index is an error.
    pub(super) fn load_all(
        &self,
        is_asked: impl Fn(&Source) -> bool,
        threads: &ThreadPool,
    ) -> Result<Vec<Loaded>> {
        let (asked, others): (Vec<_>, Vec<_>) = self
            .config
            .sources
            .iter()
            .partition(|source| is_asked(source));
        let results: Vec<OnceLock<Result<Loaded>>> =
            asked.iter().map(|_| OnceLock::new()).collect();
        let waiting = Mutex::new(Vec::new());
        let waiting = || waiting.lock().unwrap_or_else(PoisonError::into_inner);
        // The largest go first, so that no thread is left alone with one at the end.
        let load_largest = || {
            let next = {
                let mut waiting = waiting();
                waiting.sort_by_key(|(_, dump): &(usize, Result<Dump>)| {
                    dump.as_ref().map_or(0, Dump::bytes)
                });
                waiting.pop()
            };
            if let Some((place, dump)) = next {
                results[place].get_or_init(|| self.load(asked[place], dump));
                self.progress.advance(Stage::Parse, 1);
            }
        };
        self.progress.start(Stage::Parse, asked.len() as u64);
        threads.in_place_scope(|scope| {
            crawl::fetch_all(
                &asked,
                self.known,
                self.draft,
                self.progress,
                &|place, dump| {
                    waiting().push((place, dump));
                    scope.spawn(|_| load_largest());
                },
            )
        })?;
        progress::go_on(self.progress)?;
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

    fn load(&self, source: &Source, dump: Result<Dump>) -> Result<Loaded> {
        progress::go_on(self.progress)?;
        let (name, settings) = (&source.name, self.settings());
        let last_good = self.previous.parts(name).unwrap_or_default();
        let failed = |error: Error| self.keep(name, last_good.clone(), Some(Err(error)));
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
                let mut sink = Sink::new(source.reading.split, &settings, self.progress);
                let parsed = match crawl::parse(&dump, &mut sink)
                    .and_then(|parsed| self.check_part_names(name, &sink).map(|()| parsed))
                {
                    Ok(parsed) => parsed,
                    Err(error) => return failed(error),
                };
                let mut parts = Vec::new();
                for (suffix, builder) in sink.parts {
                    let part_name = format!("{name}{suffix}");
                    let counts = builder.write(
                        &settings,
                        self.shard_to_update(&last_good, &part_name)?.as_ref(),
                        &self.file(&part_name),
                    )?;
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
                Loaded {
                    parts,
                    warnings: parsed.warnings,
                    ..Loaded::new(name, Some(Ok(())))
                }
            }
        };
        let (before, now) = (triples(&last_good), triples(&loaded.parts));
        if 2 * now < before && !self.options.force {
            for part in loaded.parts.iter().filter(|part| part.kept_from.is_none()) {
                let path = self.file(&part.member.name);
                fs::remove_file(&path).cannot("remove", &path)?;
            }
            return failed(Error::input(format_args!(
                "its dump is held back, as it has {now} triples where it had {before}; \
             if that is right, index this source with --force"
            )));
        }
        loaded.stamps = dump.stamps();
        Ok(loaded)
    }

    fn check_part_names(&self, name: &str, sink: &Sink<'_>) -> Result<()> {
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

    fn shard_to_update(&self, last_good: &[Part], name: &str) -> Result<Option<Shard>> {
        let is_comparable = !self.options.force && self.previous.has_settings(&self.settings());
        let old = last_good
            .iter()
            .find(|part| is_comparable && part.member.name == name);
        old.and_then(|part| part.kept_from.as_deref())
            .map(Shard::open)
            .transpose()
    }

    /// Keeps the triples of old shards, and indexes them again if the settings have changed.
    fn keep(
        &self,
        name: &str,
        mut parts: Vec<Part>,
        attempt: Option<Result<()>>,
    ) -> Result<Loaded> {
        let settings = self.settings();
        for part in parts
            .iter_mut()
            .filter(|_| !self.previous.has_settings(&settings))
        {
            progress::go_on(self.progress)?;
            let mut builder = ShardBuilder::new(&settings);
            if let Some(path) = part.kept_from.take() {
                Shard::open(&path)?.replay(&mut builder)?;
            }
            part.member.shard.counts =
                builder.write(&settings, None, &self.file(&part.member.name))?;
            if self.previous.is_too_loose_for(&self.config.graph) {
                // It no longer stands for its dump, which must be parsed again when it can be had.
                part.member.shard.digest = 0;
            }
        }
        Ok(Loaded {
            parts,
            ..Loaded::new(name, attempt)
        })
    }

    fn file(&self, name: &str) -> PathBuf {
        self.draft.join(Member::file_of(name))
    }

    fn settings(&self) -> ShardSettings {
        ShardSettings::new(&self.config.graph)
    }
}
