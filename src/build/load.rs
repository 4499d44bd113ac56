//! Gets each source a shard: a new one if its dump has changed, and else the one it had.

use std::path::Path;
use std::sync::{Mutex, OnceLock, PoisonError};

use jiff::Timestamp;
use rayon::ThreadPool;
use rayon::prelude::*;

use super::previous::Previous;
use super::{BuildOptions, Outcome, SourceReport};
use crate::config::Config;
use crate::crawl::{self, Dump};
use crate::error::{Error, Result};
use crate::generation::{Member, ShardRecord, SourceRecord};
use crate::progress::{Progress, Stage};
use crate::shard::{Shard, ShardBuilder, ShardSettings};

/// What became of one source.
pub(super) struct Loaded {
    pub name: String,
    pub shard: Option<ShardRecord>,
    /// Whether the shard was written into the draft, rather than kept.
    pub is_new: bool,
    /// None if the source was not asked for.
    attempt: Option<Result<()>>,
    warnings: Vec<String>,
}

impl Loaded {
    pub(super) fn member(&self) -> Option<Member> {
        Some(Member {
            name: self.name.clone(),
            shard: self.shard.clone()?,
        })
    }

    pub(super) fn record(&self, previous: &Previous, now: Timestamp) -> SourceRecord {
        let before = previous
            .manifest
            .as_ref()
            .and_then(|manifest| manifest.source(&self.name));
        let mut record = SourceRecord {
            name: self.name.clone(),
            ..before.cloned().unwrap_or_default()
        };
        match &self.attempt {
            Some(Ok(())) => (record.last_success, record.error) = (Some(now), None),
            Some(Err(error)) => record.error = Some(error.to_string()),
            None => {}
        }
        record
    }

    pub(super) fn into_report(self) -> SourceReport {
        let error = self
            .attempt
            .and_then(Result::err)
            .map(|error| error.to_string());
        SourceReport {
            name: self.name,
            outcome: match (&error, self.is_new) {
                (Some(_), _) => Outcome::Failed,
                (None, true) => Outcome::Indexed,
                (None, false) => Outcome::Unchanged,
            },
            triples: self.shard.as_ref().map_or(0, |shard| shard.counts.triples),
            skipped: self.shard.as_ref().map_or(0, |shard| shard.skipped),
            warnings: self.warnings,
            error,
        }
    }
}

pub(super) struct Loader<'a> {
    pub options: &'a BuildOptions,
    pub config: &'a Config,
    pub previous: &'a Previous,
    pub draft: &'a Path,
    pub progress: &'a dyn Progress,
}

impl Loader<'_> {
    /// One result for each source of the configuration. Only a fault of the index is an error.
    pub(super) fn load_all(&self, threads: &ThreadPool) -> Result<Vec<Loaded>> {
        let is_asked =
            |name: &String| self.options.sources.is_empty() || self.options.sources.contains(name);
        let (asked, others): (Vec<_>, Vec<_>) = self
            .config
            .sources
            .iter()
            .partition(|source| is_asked(&source.name));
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
            crawl::fetch_all(&asked, self.draft, self.progress, &|place, dump| {
                waiting().push((place, dump));
                scope.spawn(|_| load_largest());
            })
        })?;
        let kept: Vec<_> = threads.install(|| {
            others
                .par_iter()
                .map(|source| self.keep(&source.name, None))
                .collect()
        });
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
        let failed = |error: Error| self.keep(name, Some(Err(error)));
        let (digest, dump) = match dump.and_then(|dump| Ok((dump.digest()?, dump))) {
            Ok((digest, dump)) => (format!("{digest:032x}"), dump),
            Err(error) => return failed(error),
        };
        if !self.options.force
            && self
                .previous
                .shard(name)
                .is_some_and(|(shard, _)| shard.digest == digest)
        {
            return self.keep(name, Some(Ok(())));
        }
        let mut builder = ShardBuilder::default();
        let parsed = match crawl::parse(&dump, &mut builder) {
            Ok(parsed) => parsed,
            Err(error) => return failed(error),
        };
        drop(dump);
        let counts = builder.write(&self.settings(), &self.draft.join(Member::file_of(name)))?;
        Ok(Loaded {
            name: name.to_owned(),
            shard: Some(ShardRecord {
                digest,
                counts,
                skipped: parsed.skipped,
            }),
            is_new: true,
            attempt: Some(Ok(())),
            warnings: parsed.warnings,
        })
    }

    /// Keeps the triples that a source had, and indexes them again if the settings have changed.
    fn keep(&self, name: &str, attempt: Option<Result<()>>) -> Result<Loaded> {
        let mut loaded = Loaded {
            name: name.to_owned(),
            shard: None,
            is_new: false,
            attempt,
            warnings: Vec::new(),
        };
        if let Some((shard, path)) = self.previous.shard(name) {
            let shard = loaded.shard.insert(shard.clone());
            if !self.previous.has_settings(&self.settings()) {
                let mut builder = ShardBuilder::default();
                Shard::open(&path)?.replay(&mut builder)?;
                shard.counts =
                    builder.write(&self.settings(), &self.draft.join(Member::file_of(name)))?;
                loaded.is_new = true;
            }
        }
        Ok(loaded)
    }

    fn settings(&self) -> ShardSettings {
        ShardSettings::new(&self.config.graph)
    }
}
