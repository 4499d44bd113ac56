//! Publishes again what an index held before its last change.
//!
//! The kept generation is linked into a new one, so that the numbers only rise and one rename
//! publishes it, as for any build.

use std::collections::BTreeMap;
use std::path::Path;

use jiff::Timestamp;
use schemars::JsonSchema;
use serde::Serialize;

use super::SourceChange;
use super::differences::{self, Differences};
use super::previous::PreviousGeneration;
use crate::base::error::{Error, ErrorKind, Result};
use crate::storage::history::RejectedDump;
use crate::storage::manifest::{Contents, Manifest, SourceRecord};
use crate::storage::store::{Folder, Memory};

/// What [`rollback`] did. It serialises to the JSON of `keyroute rollback --json`.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct RollbackReport {
    /// The generation that queries now read.
    pub generation: u64,
    /// The earlier generation whose content it has.
    pub restored: u64,
    /// The sources that the rollback changed, sorted by name.
    pub sources: Vec<SourceChange>,
}

/// Publishes again what the index in a folder held before its last change.
///
/// Later builds pass over the dumps that this takes out, until they change or a build is
/// [forced](crate::BuildOptions::force). A rollback is a change too, so a second one undoes the first.
/// It is an error if no earlier generation is kept, or if a build is running. After an error, queries
/// go on reading what they did.
///
/// ```
/// # let folder = keyroute::doctest::federation();
/// let options = keyroute::BuildOptions::new(folder.path().join("sources.toml"));
/// keyroute::build(&options, &())?;
/// assert!(keyroute::rollback(options.index_folder()).is_err());
///
/// keyroute::remove(&keyroute::RemoveOptions::new(&options.config, ["music"]))?;
/// keyroute::build(&options, &())?;
/// let report = keyroute::rollback(options.index_folder())?;
/// assert_eq!((report.restored, report.sources[0].name.as_str()), (1, "music"));
/// # Ok::<(), keyroute::Error>(())
/// ```
pub fn rollback(folder: impl AsRef<Path>) -> Result<RollbackReport> {
    let folder = Folder::new(folder.as_ref())?;
    // Taking the lock would create the folder of an index that does not exist.
    let memory = Manifest::published(&folder)?.memory;
    let (threads, _watch) = Memory::new(memory, folder.path()).threads(None)?;
    threads.install(|| restore(&folder))
}

fn restore(folder: &Folder) -> Result<RollbackReport> {
    let lock = folder.lock()?;
    let published = Manifest::published(folder)?;
    let Some(earlier) = published.kept_manifest(folder)? else {
        return Err(Error::input(format_args!(
            "there is nothing to roll back to: the index in {} keeps no earlier generation, \
             as it does once `keyroute index` has changed it",
            folder.path().display()
        )));
    };
    let restored = earlier.contents.number;
    let kept = PreviousGeneration::verify(folder, earlier.clone())?;
    if let Some(damage) = &kept.damage {
        let problem = format!("cannot roll back to generation {restored}: {damage}");
        return Err(Error::new(ErrorKind::Corruption, problem));
    }
    let current = PreviousGeneration::verify(folder, published.clone())?;
    let draft = lock.draft(current.number())?;
    kept.link_into(&draft.path)?;
    let parts = kept.intact_parts();
    let differences = Differences::between(&current, &Vec::from_iter(&parts), &draft.path, &())?;

    let now = Timestamp::now();
    // What is known of a source's health and schedule is not rolled back, so the later record wins.
    let records = earlier.sources.iter().chain(&published.sources);
    let mut records: BTreeMap<_, _> = records.map(|it| (&it.name, it.clone())).collect();
    for (name, record) in &mut records {
        let Some(change) = differences.record(name, 0, now) else {
            continue;
        };
        let before = earlier.source(name).cloned().unwrap_or_default();
        record.rejected = dump_to_reject(record, &current, &kept, &draft.path)?;
        record.last_change = Some(change);
        record.baseline = before.baseline;
        record.last_success = before.last_success;
    }
    let generation = draft.number;
    let manifest = Manifest {
        sources: records.into_values().collect(),
        contents: Contents {
            number: generation,
            published: now,
            ..earlier.contents.clone()
        },
        kept: current.keep(&lock)?,
        ..published.clone()
    };
    manifest.publish(draft, &lock)?;
    Ok(RollbackReport {
        generation,
        restored,
        sources: differences.sources().collect(),
    })
}

/// The dump that a source loses when the `kept` generation replaces the `current` one, if builds must
/// not bring it back.
fn dump_to_reject(
    record: &SourceRecord,
    current: &PreviousGeneration,
    kept: &PreviousGeneration,
    draft: &Path,
) -> Result<Option<RejectedDump>> {
    let Some(member) = current.members_of(&record.name).next() else {
        return Ok(None);
    };
    let digest = member.shard.digest;
    let is_restored = |digest| kept.members().iter().any(|it| it.shard.digest == digest);
    // A dump that stays, as under another name or other settings, is not at fault.
    if is_restored(digest) {
        return Ok(record.rejected);
    }
    let hash = |generation: &PreviousGeneration| {
        let parts = generation.parts(&record.name);
        parts
            .map(|it| differences::triples_hash(&it, draft))
            .transpose()
    };
    // A rollback that undoes another brings back the dump which that one rejected.
    if let Some(rejected) = record.rejected
        && (is_restored(rejected.digest) || rejected.triples == hash(kept)?)
    {
        return Ok(None);
    }
    let triples = hash(current)?;
    Ok(Some(RejectedDump { digest, triples }))
}
