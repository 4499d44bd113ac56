//! Builds an index: from a `sources.toml` to a published generation.
//!
//! A build checks the previous generation (`previous`), gets a shard for each source (`load`), and,
//! if anything has changed, links the shards into a new generation (`assemble`), or patches
//! the previous one (`refresh`). It writes into a
//! draft folder, which queries cannot see until it is published. With workers, `cluster` divides
//! the work among them. The generation that it replaces is kept for a `rollback`.

mod admit;
mod assemble;
mod changes;
pub(crate) mod cluster;
mod credentials;
mod differences;
mod file_lists;
mod load;
mod loaded;
mod loss;
mod meaning;
mod new_shards;
mod options;
mod part;
mod previous;
mod refresh;
mod report;
mod rollback;
mod saved;
mod schedule;
pub(crate) mod setup;
mod sink;
mod unmatched;
mod watch;

use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

use jiff::Timestamp;

use assemble::Assembly;
pub use changes::changed_sources;
use cluster::Coordinator;
pub use cluster::{Cluster, Effort, Share, Worker, WorkerEvent, WorkerOptions};
use differences::Differences;
pub use differences::SourceChange;
use file_lists::FileLists;
use load::Loader;
use loaded::LoadedSource;
pub use options::BuildOptions;
use previous::PreviousGeneration;
pub use report::{BuildReport, Outcome, SourceReport};
pub use rollback::{RollbackReport, rollback};
use saved::SavedShards;
pub use watch::{WatchEvent, watch};

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::panics;
use crate::base::progress::Progress;
use crate::fetch::crawl::{Known, Stamps};
use crate::fetch::due::{DueMark, DueMarks};
use crate::settings::config::{self, Config, Source};
use crate::storage::manifest::{Manifest, Member, SourceRecord};
use crate::storage::shard::ShardSettings;
use crate::storage::store::{Folder, Memory, STAMPS, link_or_copy};

/// Fetches the sources, indexes what has changed, and publishes a new generation if need be.
///
/// A source that fails is in the report, and the others are still published. After an error,
/// queries go on reading the generation that was published before.
///
/// It blocks until the build has ended. It may be called inside a tokio runtime, where
/// `spawn_blocking` keeps it from holding up other tasks.
///
/// ```
/// use keyroute::{BuildOptions, Outcome};
///
/// # let folder = keyroute::doctest::federation();
/// let options = BuildOptions::new(folder.path().join("sources.toml"));
/// assert!(keyroute::build(&options, &())?.generation.is_some());
///
/// let again = keyroute::build(&options, &())?;
/// assert!(!again.published);
/// assert!(again.sources.iter().all(|source| source.outcome == Outcome::Unchanged));
/// # Ok::<(), keyroute::Error>(())
/// ```
pub fn build(options: &BuildOptions, progress: &dyn Progress) -> Result<BuildReport> {
    panics::contain(|| build_generation(options, progress))
        .map_err(|bug| Error::new(ErrorKind::Io, format_args!("the build met {bug}")))?
}

fn build_generation(options: &BuildOptions, progress: &dyn Progress) -> Result<BuildReport> {
    let started = Instant::now();
    let config = Config::load(&options.config)?;
    check_names(&options.sources, &config)?;
    options.cluster.iter().try_for_each(Cluster::check)?;
    let folder = Folder::new(&options.index_folder())?;
    let (threads, _watch) = Memory::new(options.memory, folder.path()).threads(options.threads)?;
    let lock = folder.lock()?;
    let previous = threads.install(|| PreviousGeneration::read(&folder))?;
    let mut generation = previous.number();
    let before = previous.manifest.as_ref();
    let needed = before.map(Manifest::generations);
    lock.remove_unread(&needed.unwrap_or_default())?;
    let draft = lock.draft(generation)?;
    let saved =
        threads.install(|| SavedShards::read(folder.path(), ShardSettings::new(&config.graph)));
    let gather = |cluster| Coordinator::gather(cluster, &draft.path, progress);
    let coordinator = options.cluster.as_ref().map(gather).transpose()?;
    let progress = coordinator.as_ref().map_or(progress, |it| it);
    let explain = |error| match &coordinator {
        Some(coordinator) => coordinator.explain(error),
        None => error,
    };
    let mut stamps: BTreeMap<String, Stamps> = folder.note(STAMPS);
    let must_parse = previous.lost_spellings_needed_by(&config.graph);
    let reusable = Some((&previous, &stamps)).filter(|_| !options.force && !must_parse);
    let known = known_dumps(reusable, &saved, options.force);
    let file_lists = FileLists::read(&folder);
    let now = Timestamp::now();
    let loader = Loader {
        force: options.force,
        saves_shards: coordinator.is_some(),
        config: &config,
        previous: &previous,
        saved: &saved,
        file_lists: &file_lists,
        known: &known,
        draft: &draft.path,
        progress,
    };
    let due_marks = DueMarks::of(folder.path());
    let marked = due_marks.all();
    let is_fetched =
        |source: &Source| must_parse || should_fetch(source, options, &previous, &marked, now);
    let loaded = loader.load_all(is_fetched, &threads, |sources| match &coordinator {
        Some(coordinator) => coordinator.load(&loader, sources, &threads),
        None => loader.load_here(sources, &threads),
    });
    let loaded = loaded.map_err(explain)?;

    let parts = Vec::from_iter(loaded.iter().flat_map(|source| &source.parts));
    let mut members: Vec<Member> = parts.iter().map(|part| part.member.clone()).collect();
    members.sort_by(|a, b| a.name.cmp(&b.name));
    check_distinct(&members)?;
    let has_manifest = !members.is_empty();
    let compare =
        || threads.install(|| Differences::between(&previous, &parts, &draft.path, progress));
    let differences = has_manifest.then(compare).transpose().map_err(explain)?;
    let differences = differences.unwrap_or_default();
    let record = |(loaded, source): (&LoadedSource, &Source)| {
        let earlier = previous.record(&source.name);
        loaded.record(source, &options.config, earlier, &differences, now)
    };
    let sources: Vec<SourceRecord> = loaded.iter().zip(&config.sources).map(record).collect();
    let next_refresh = sources
        .iter()
        .filter_map(|source| source.next_refresh)
        .min()
        .map(|time| time.to_string());
    // Stamps describe the fetched files, so they are saved even if no generation is published.
    stamps.retain(|name, _| config.sources.iter().any(|source| source.name == *name));
    for source in &loaded {
        if let Some(accepted) = &source.accepted {
            stamps.insert(source.name.clone(), accepted.fingerprint.stamps.clone());
        }
    }
    lock.save_note(STAMPS, &stamps)?;
    // Damage to the kept generation only matters to a rollback, which reports it.
    let kept = before.and_then(|it| it.kept_manifest(&folder).ok()?);
    let kept_members = kept.iter().flat_map(|it| &it.contents.members);
    file_lists.save(
        &lock,
        previous.members().iter().chain(kept_members),
        &loaded,
    )?;

    let mut published = false;
    let has_no_new_shard = !loaded.iter().any(LoadedSource::is_new);
    let unchanged = previous.reusable_contents(&config, &members);
    let mut warnings = Vec::new();
    let mut contents = None;
    if let Some(same) = unchanged.filter(|_| has_no_new_shard) {
        // The generation stays, and only the records of the sources are brought up to date.
        warnings = unmatched::warnings(&config, &members, &folder.generation(same.number))?;
        contents = Some(same.clone());
    } else if has_manifest {
        for part in &parts {
            if let Some(kept) = &part.kept_from {
                link_or_copy(kept, &draft.path.join(part.member.file()))?;
            }
        }
        warnings = unmatched::warnings(&config, &members, &draft.path)?;
        let old = previous.to_build_on(&config).filter(|_| !options.force);
        let assemble =
            || Assembly::new(&config, members, &draft, progress, coordinator.as_ref())?.write(old);
        let assembled = match &coordinator {
            Some(coordinator) => coordinator.while_listening(|| threads.install(assemble)),
            None => threads.install(assemble),
        };
        let assembled = assembled.map_err(explain)?;
        previous.carry_paths_over(&assembled.members, &draft.path);
        generation = Some(draft.number);
        published = true;
        contents = Some(assembled);
    }
    let shares = coordinator.map(Coordinator::dismiss).transpose()?;
    if let Some(contents) = contents {
        // A generation that gives the same triples under the same settings, as a repair does, is no
        // change, and so does not use up the one that was kept for a rollback.
        let is_change = !differences.is_empty() || !previous.follows(&config);
        let replaced = is_change.then(|| previous.keep(&lock)).transpose()?;
        let manifest = Manifest {
            sources,
            contents,
            examples: config.examples.clone(),
            memory: options.memory,
            kept: replaced.flatten().or_else(|| before?.kept),
        };
        if published {
            manifest.publish(draft, &lock)?;
        } else {
            drop(draft);
            lock.publish(&manifest, None)?;
        }
    }
    let named = |name: &str| loaded.binary_search_by(|it| it.name.as_str().cmp(name));
    saved.clear(|name| named(name).is_ok_and(|index| loaded[index].attempt.is_none()));
    let unfetched = loaded.iter().filter(|source| source.attempt.is_none());
    let unfetched = unfetched.flat_map(|source| &source.parts);
    due_marks.retain(&unfetched.map(|part| DueMark::of(&part.member)).collect());
    let removed_sources = differences
        .sources()
        .filter(|it| named(&it.name).is_err())
        .collect();
    let sources = loaded
        .into_iter()
        .map(|it| SourceReport::new(it, &differences));
    Ok(BuildReport {
        generation,
        published,
        sources: sources.collect(),
        removed_sources,
        warnings: warnings
            .iter()
            .map(|warning| format!("{}, {warning}", options.config.display()))
            .collect(),
        took_ms: started.elapsed().as_secs_f64() * 1e3,
        next_refresh,
        shares: shares.unwrap_or_default(),
        has_manifest,
    })
}

/// The dumps that need not be parsed again: those of the `published` generation, if its shards may be
/// kept, and those whose shards a failed build has `saved`. With `force`, every file is still read.
fn known_dumps(
    published: Option<(&PreviousGeneration, &BTreeMap<String, Stamps>)>,
    saved: &SavedShards,
    force: bool,
) -> Known {
    let mut known = published.map_or_else(Known::default, |(generation, stamps)| Known {
        stamps: stamps.values().flat_map(Stamps::clone).collect(),
        dumps: generation.dumps(),
    });
    for earlier in &saved.earlier {
        known.dumps.insert(earlier.fingerprint.digest);
        if !force {
            known.stamps.extend(earlier.fingerprint.stamps.clone());
        }
    }
    known
}

/// Whether this build fetches `source`.
fn should_fetch(
    source: &Source,
    options: &BuildOptions,
    previous: &PreviousGeneration,
    marked: &BTreeSet<DueMark>,
    now: Timestamp,
) -> bool {
    let record = previous.record(&source.name);
    // A source whose first dump was rolled back has no shard, and yet is in good order.
    let is_left_out = record.is_some_and(|record| record.rejected.is_some())
        && previous.members_of(&source.name).next().is_none();
    let has_shard = is_left_out || previous.parts(&source.name).is_some();
    let is_named = options.sources.is_empty() || options.sources.contains(&source.name);
    // A source whose shard is damaged is always fetched, or it would vanish from the index.
    let needs_repair = !has_shard
        && record.is_some_and(|record| record.last_success.is_some() && record.failures == 0);
    // A source that is failing keeps to its waits, whatever a search has found.
    let is_marked = record.is_some_and(|record| record.failures == 0)
        && previous
            .members_of(&source.name)
            .any(|member| marked.contains(&DueMark::of(member)));
    let is_due = is_marked || schedule::is_due(source, record, has_shard, now);
    needs_repair || (is_named && (!options.due || is_due))
}

/// Refuses a name that no source of the configuration has.
fn check_names(requested: &[String], config: &Config) -> Result<()> {
    let names = || config.sources.iter().map(|source| source.name.as_str());
    let Some(unknown) = requested
        .iter()
        .find(|name| !names().any(|known| known == *name))
    else {
        return Ok(());
    };
    let advice = match config::nearest(unknown, names()) {
        Some(near) => format!("did you mean `{near}`?"),
        None => "name a source of the configuration, or none to index them all".to_owned(),
    };
    Err(Error::input(format_args!(
        "no source is named `{unknown}`; {advice}"
    )))
}

/// Refuses two members of one name. That can happen when a new source is given the name of a part
/// of a split source that is not parsed again.
fn check_distinct(sorted: &[Member]) -> Result<()> {
    match sorted.windows(2).find(|pair| pair[0].name == pair[1].name) {
        Some(pair) => Err(Error::input(format_args!(
            "the sources `{}` and `{}` both give the name `{}`; rename one of them",
            pair[0].origin, pair[1].origin, pair[0].name
        ))),
        None => Ok(()),
    }
}

#[cfg(test)]
mod tests;
