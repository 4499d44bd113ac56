//! From `sources.toml` to a published generation.

mod assemble;
mod load;
mod loaded;
mod previous;
mod report;
mod schedule;
pub(crate) mod setup;
mod sink;
mod watch;

use std::collections::BTreeMap;
use std::fmt::Display;
use std::time::Instant;

use jiff::Timestamp;

use load::Loader;
use loaded::Loaded;
use previous::Previous;
pub use report::{BuildOptions, BuildReport, Outcome, SourceReport};
pub(crate) use watch::WatchEvent as Event;
pub use watch::{WatchEvent, watch};

use crate::config::{self, Config, Source};
use crate::crawl::{Known, Stamps};
use crate::error::{Error, ErrorKind, Result};
use crate::generation::{Manifest, Member, SourceRecord};
use crate::progress::Progress;
use crate::store::{Folder, Memory, link_or_copy};

/// Fetches the sources, indexes what has changed, and publishes a new generation if need be.
///
/// A source that fails is in the report, and the others are still published. After an error,
/// queries go on reading the generation that was published before.
pub fn build(options: &BuildOptions, progress: &dyn Progress) -> Result<BuildReport> {
    let started = Instant::now();
    let config = Config::load(&options.config)?;
    check_names(&options.sources, &config)?;
    let folder = Folder::new(&options.index_folder())?;
    let memory = Memory::new(options.memory, folder.path());
    let no_threads = |cause: &dyn Display| {
        Error::new(ErrorKind::Io, format_args!("cannot start threads: {cause}"))
    };
    let _watching = memory.watch().map_err(|cause| no_threads(&cause))?;
    let threads = rayon::ThreadPoolBuilder::new()
        .num_threads(options.threads.unwrap_or(0))
        .start_handler(move |_| memory.govern_this_thread())
        .build()
        .map_err(|cause| no_threads(&cause))?;

    let lock = folder.lock()?;
    let previous = threads.install(|| Previous::read(&folder))?;
    let mut generation = previous.number();
    lock.remove_unread(generation)?;
    let draft = lock.draft(generation)?;
    let mut stamps: BTreeMap<String, Stamps> = folder.stamps();
    let mut known = Known::default();
    let must_parse = previous.is_too_loose_for(&config.graph);
    if !options.force && !must_parse {
        known = Known {
            stamps: stamps.values().flat_map(Stamps::clone).collect(),
            dumps: previous.dumps(),
        };
    }
    let now = Timestamp::now();
    let loader = Loader {
        options,
        config: &config,
        previous: &previous,
        known: &known,
        draft: &draft.path,
        progress,
    };
    let loaded = loader.load_all(
        |source| must_parse || is_asked(source, options, &previous, now),
        &threads,
    )?;

    let record = |(loaded, source): (&Loaded, &Source)| {
        loaded.record(source, previous.record(&source.name), now)
    };
    let sources: Vec<SourceRecord> = loaded.iter().zip(&config.sources).map(record).collect();
    let next_refresh = sources
        .iter()
        .filter_map(|source| source.next_refresh)
        .min()
        .map(|time| time.to_string());
    let parts = || loaded.iter().flat_map(|source| &source.parts);
    let mut members: Vec<Member> = parts().map(|part| part.member.clone()).collect();
    members.sort_by(|a, b| a.name.cmp(&b.name));
    check_distinct(&members)?;
    let (mut published, is_recorded) = (false, !members.is_empty());
    // Stamps are facts about files, and hold whether or not a generation follows.
    stamps.retain(|name, _| config.sources.iter().any(|source| source.name == *name));
    for source in loaded
        .iter()
        .filter(|source| matches!(source.attempt, Some(Ok(()))))
    {
        stamps.insert(source.name.clone(), source.stamps.clone());
    }
    lock.save_stamps(&stamps)?;

    let is_untouched = !loaded.iter().any(Loaded::is_new);
    if let Some(contents) = previous
        .still_current(&config, &members)
        .filter(|_| is_untouched)
    {
        drop(draft);
        lock.publish(
            &Manifest {
                sources,
                contents: contents.clone(),
            },
            None,
        )?;
    } else if is_recorded {
        for (member, kept) in
            parts().filter_map(|part| Some((&part.member, part.kept_from.as_ref()?)))
        {
            link_or_copy(kept, &draft.path.join(member.file()))?;
        }
        let contents =
            threads.install(|| assemble::assemble(&config, members, &draft, progress))?;
        previous.carry_paths_over(&contents.members, &draft.path);
        (generation, published) = (Some(draft.number), true);
        lock.publish(&Manifest { sources, contents }, Some(draft))?;
        // The build has succeeded. The next one tries this again, and reports a failure.
        let _ = lock.remove_unread(generation);
    }
    let sources = loaded.into_iter().map(Loaded::into_report).collect();
    Ok(BuildReport {
        generation,
        published,
        sources,
        took_ms: started.elapsed().as_secs_f64() * 1e3,
        next_refresh,
        is_recorded,
    })
}

fn is_asked(source: &Source, options: &BuildOptions, previous: &Previous, now: Timestamp) -> bool {
    let (record, has_shard) = (
        previous.record(&source.name),
        previous.parts(&source.name).is_some(),
    );
    let is_named = options.sources.is_empty() || options.sources.contains(&source.name);
    // A source that is left out for its damaged shard would vanish from the index.
    let needs_repair = !has_shard
        && record.is_some_and(|record| record.last_success.is_some() && record.failures == 0);
    needs_repair || (is_named && (!options.due || schedule::is_due(source, record, has_shard, now)))
}

fn check_names(asked: &[String], config: &Config) -> Result<()> {
    let names = || config.sources.iter().map(|source| source.name.as_str());
    let Some(unknown) = asked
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

/// A new source may have been given the name of a part of one that is unchanged.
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
