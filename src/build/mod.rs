//! From `sources.toml` to a published generation.

mod assemble;
mod load;
mod previous;
mod report;

use std::time::Instant;

use jiff::Timestamp;

use load::Loader;
use previous::Previous;
pub use report::{BuildOptions, BuildReport, Outcome, SourceReport};

use crate::config::{self, Config};
use crate::error::{Error, ErrorKind, Result};
use crate::generation::{Manifest, Member, SourceRecord};
use crate::progress::Progress;
use crate::store::Folder;

/// Fetches the sources, indexes what has changed, and publishes a new generation if need be.
///
/// A source that fails is in the report, and the others are still published. After an error,
/// queries go on reading the generation that was published before.
pub fn build(options: &BuildOptions, progress: &dyn Progress) -> Result<BuildReport> {
    let started = Instant::now();
    let config = Config::load(&options.config)?;
    check_names(&options.sources, &config)?;
    let folder = Folder::new(
        &options
            .index
            .clone()
            .unwrap_or_else(|| config::default_index(&options.config)),
    )?;
    let threads = rayon::ThreadPoolBuilder::new()
        .num_threads(options.threads.unwrap_or(0))
        .build();
    let threads = threads.map_err(|cause| {
        Error::new(ErrorKind::Io, format_args!("cannot start threads: {cause}"))
    })?;

    let lock = folder.lock()?;
    let previous = threads.install(|| Previous::read(&folder))?;
    let mut generation = previous.number();
    lock.remove_unread(generation)?;
    let draft = lock.draft(generation)?;
    let loader = Loader {
        options,
        config: &config,
        previous: &previous,
        draft: &draft.path,
        progress,
    };
    let loaded = loader.load_all(&threads)?;

    let now = Timestamp::now();
    let sources: Vec<SourceRecord> = loaded
        .iter()
        .map(|source| source.record(&previous, now))
        .collect();
    let members: Vec<Member> = loaded.iter().filter_map(load::Loaded::member).collect();
    let mut published = false;
    let is_untouched = !options.force && loaded.iter().all(|source| !source.is_new);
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
    } else if !members.is_empty() {
        previous.carry_over(&loaded, &draft.path)?;
        let contents =
            threads.install(|| assemble::assemble(&config, members, &draft, progress))?;
        (generation, published) = (Some(draft.number), true);
        lock.publish(&Manifest { sources, contents }, Some(draft))?;
        lock.remove_unread(generation)?;
    }
    let sources = loaded.into_iter().map(load::Loaded::into_report).collect();
    Ok(BuildReport {
        generation,
        published,
        sources,
        took_ms: started.elapsed().as_secs_f64() * 1e3,
    })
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

#[cfg(test)]
mod tests;
