//! Works out what a new generation changes: the triples that each source gains and loses.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;

use jiff::Timestamp;
use rayon::prelude::*;
use schemars::JsonSchema;
use serde::Serialize;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::part::Part;
use super::previous::PreviousGeneration;
use crate::base::error::Result;
use crate::base::progress::{self, Progress};
use crate::storage::history::LastChange;
use crate::storage::manifest::Member;
use crate::storage::shard::{Difference, Shard};

/// How the triples of one source have changed.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct SourceChange {
    /// Its name in `sources.toml`.
    pub name: String,
    /// The triples that it has gained.
    pub added: u64,
    /// The triples that it has lost.
    pub removed: u64,
}

/// The members that differ between two generations, by the name of their source and then their own.
#[derive(Default)]
pub(super) struct Differences(BTreeMap<String, BTreeMap<String, Difference>>);

impl Differences {
    /// Compares a generation with the `parts` of its successor, whose new shards lie in `draft`.
    pub(super) fn between(
        before: &PreviousGeneration,
        parts: &[&Part],
        draft: &Path,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let compare = |part: &&Part| {
            progress::check_stop(progress)?;
            difference(before, part, draft)
        };
        let compared = parts.par_iter().map(compare).collect::<Result<Vec<_>>>()?;
        let mut differences = Self::default();
        for (part, difference) in parts.iter().zip(compared) {
            differences.add(&part.member, difference);
        }
        let staying: HashSet<_> = parts.iter().map(|part| &part.member.name).collect();
        for member in before.members() {
            if !staying.contains(&member.name) {
                let removed = member.shard.counts.triples;
                differences.add(member, Difference { added: 0, removed });
            }
        }
        Ok(differences)
    }

    fn add(&mut self, member: &Member, difference: Difference) {
        if !difference.is_empty() {
            let members = self.0.entry(member.origin.clone()).or_default();
            members.insert(member.name.clone(), difference);
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The sum over the members of the source called `name`.
    pub(super) fn of_source(&self, name: &str) -> Difference {
        Difference::total(self.0.get(name).into_iter().flat_map(BTreeMap::values))
    }

    /// What the manifest records of the source called `name`, unless that has not changed.
    pub(super) fn record(&self, name: &str, lost_files: u64, now: Timestamp) -> Option<LastChange> {
        let members = self.0.get(name);
        (members.is_some() || lost_files > 0).then(|| LastChange {
            time: now,
            members: members.cloned().unwrap_or_default(),
            lost_files,
        })
    }

    /// The sources that have changed, sorted by name.
    pub(super) fn sources(&self) -> impl Iterator<Item = SourceChange> {
        self.0.keys().map(|name| {
            let Difference { added, removed } = self.of_source(name);
            SourceChange {
                name: name.clone(),
                added,
                removed,
            }
        })
    }
}

/// How `part` differs from the member of its name in the generation `before`.
fn difference(before: &PreviousGeneration, part: &Part, draft: &Path) -> Result<Difference> {
    let new = &part.member.shard;
    let path = part.path(draft);
    let removed = match before.member(&part.member.name) {
        Some((_, Some(old))) if old == path => return Ok(Difference::default()),
        Some((_, Some(old))) => {
            return Difference::between(&Shard::open(&old)?, &Shard::open(&path)?);
        }
        // A damaged shard cannot be compared. It is either repaired from its dump, or replaced whole.
        Some((old, None)) if old.shard.digest == new.digest => return Ok(Difference::default()),
        Some((old, None)) => old.shard.counts.triples,
        None => 0,
    };
    let added = new.counts.triples;
    Ok(Difference { added, removed })
}

/// A hash of the triples of a source's `parts`, whose new shards lie in `draft`.
pub(super) fn triples_hash(parts: &[Part], draft: &Path) -> Result<u64> {
    parts.iter().try_fold(0_u64, |sum, part| {
        let triples = Shard::open(&part.path(draft))?.triples_hash()?;
        Ok(sum.wrapping_add(xxh3_64_with_seed(part.member.name.as_bytes(), triples)))
    })
}
