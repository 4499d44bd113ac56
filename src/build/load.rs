//! Gets each source a shard: a new one if its dump has changed, and else the one it had.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock, PoisonError};

use oxrdf::TripleRef;
use rayon::ThreadPool;
use rayon::prelude::*;

use super::BuildOptions;
use super::loaded::Loaded;
use super::previous::Previous;
use crate::config::{Config, Source};
use crate::crawl::{self, Dump, Known, TripleSink};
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
                results[place].get_or_init(|| self.load(&asked[place].name, dump));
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
        let keep =
            |source: &&Source| self.keep(&source.name, self.previous.shard(&source.name), None);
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

    fn load(&self, name: &str, dump: Result<Dump>) -> Result<Loaded> {
        progress::go_on(self.progress)?;
        let last_good = self.previous.shard(name);
        let failed = |error: Error| self.keep(name, last_good.clone(), Some(Err(error)));
        let (digest, dump) = match dump.and_then(|mut dump| Ok((dump.digest()?, dump))) {
            Ok(found) => found,
            Err(error) => return failed(error),
        };
        let mut loaded = match self
            .previous
            .shard_of_dump(name, digest)
            .filter(|_| !self.options.force)
        {
            Some(same) => self.keep(name, Some(same), Some(Ok(())))?,
            None => {
                let mut sink = Stoppable {
                    builder: ShardBuilder::default(),
                    progress: self.progress,
                    triples: 0,
                };
                let parsed = match crawl::parse(&dump, &mut sink) {
                    Ok(parsed) => parsed,
                    Err(error) => return failed(error),
                };
                let is_comparable =
                    !self.options.force && self.previous.has_settings(&self.settings());
                let old = last_good
                    .as_ref()
                    .filter(|_| is_comparable)
                    .map(|(_, path)| Shard::open(path))
                    .transpose()?;
                let counts =
                    sink.builder
                        .write(&self.settings(), old.as_ref(), &self.file(name))?;
                let shard = Some(ShardRecord {
                    digest,
                    counts,
                    skipped: parsed.skipped,
                });
                Loaded {
                    shard,
                    warnings: parsed.warnings,
                    ..Loaded::new(name, Some(Ok(())))
                }
            }
        };
        let (before, now) = (
            last_good
                .as_ref()
                .map_or(0, |(shard, _)| shard.counts.triples),
            loaded.triples(),
        );
        if 2 * now < before && !self.options.force {
            if loaded.kept_from.is_none() {
                fs::remove_file(self.file(name)).cannot("remove", &self.file(name))?;
            }
            return failed(Error::input(format_args!(
                "its dump is held back, as it has {now} triples where it had {before}; \
                 if that is right, index this source with --force"
            )));
        }
        loaded.stamps = dump.stamps();
        Ok(loaded)
    }

    /// Keeps the triples of an old shard, and indexes them again if the settings have changed.
    fn keep(
        &self,
        name: &str,
        old: Option<(&ShardRecord, PathBuf)>,
        attempt: Option<Result<()>>,
    ) -> Result<Loaded> {
        let mut loaded = Loaded::new(name, attempt);
        if let Some((shard, path)) = old {
            let shard = loaded.shard.insert(shard.clone());
            if self.previous.has_settings(&self.settings()) {
                loaded.kept_from = Some(path);
            } else {
                progress::go_on(self.progress)?;
                let mut builder = ShardBuilder::default();
                Shard::open(&path)?.replay(&mut builder)?;
                shard.counts = builder.write(&self.settings(), None, &self.file(name))?;
            }
        }
        Ok(loaded)
    }

    fn file(&self, name: &str) -> PathBuf {
        self.draft.join(Member::file_of(name))
    }

    fn settings(&self) -> ShardSettings {
        ShardSettings::new(&self.config.graph)
    }
}

/// Ends a long parse when the build is told to stop.
struct Stoppable<'a> {
    builder: ShardBuilder,
    progress: &'a dyn Progress,
    triples: u64,
}

impl TripleSink for Stoppable<'_> {
    fn start_file(&mut self) {
        self.builder.start_file();
    }

    fn triple(&mut self, triple: TripleRef<'_>) -> Result<()> {
        self.triples += 1;
        if self.triples.is_multiple_of(1 << 14) {
            progress::go_on(self.progress)?;
        }
        self.builder.triple(triple)
    }
}
