//! The postings of a generation, in one layer or two.
//!
//! A whole build writes the *base*. A refresh keeps that database as it is, and writes a small *patch*
//! for all that has changed since: KS for the changed sources, and half postings for the elements near
//! them. Each refresh replaces the patch, so a query never reads more than two layers.

use std::ops::Range;

use roaring::RoaringBitmap;
use serde::{Deserialize, Serialize};

use super::{WordPosting, halves, ranks};
use crate::base::error::Result;
use crate::base::ids::SourceId;
use crate::storage::graph::{Change, Surroundings};
use crate::storage::store::{Database, DatabaseFile};

/// What the manifest records of a patch.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Patch {
    /// The sources whose mentions are in the patch and not in the base, in ascending order.
    sources: Vec<u32>,
    /// The sources of the base that have changed, moved or gone: the number and the ids that each has
    /// there, in ascending order.
    stale: Vec<(u32, Range<u32>)>,
    /// The number of refreshes since the base was written.
    pub refreshes: u32,
    pub database: Vec<DatabaseFile>,
}

impl Patch {
    /// Describes the patch that follows this one. Its database is still to be written.
    pub(crate) fn after(&self, change: &Change<'_>) -> Self {
        let mut stale = self.stale.clone();
        for (in_base, source) in self.base_sources(change.fates.len()) {
            if change.fates[source.index()].kept_as().is_none() {
                stale.push((in_base, change.old.numbering.range(source)));
            }
        }
        stale.sort_unstable_by_key(|it| it.0);
        let kept = self
            .sources()
            .filter_map(|it| change.fates[it.index()].kept_as());
        let mut sources = Vec::from_iter(kept.chain(change.fresh.clone()).map(|it| it.0));
        sources.sort_unstable();
        Self {
            sources,
            stale,
            refreshes: self.refreshes + 1,
            database: Vec::new(),
        }
    }

    pub(crate) fn sources(&self) -> impl Iterator<Item = SourceId> {
        self.sources.iter().copied().map(SourceId)
    }

    /// Returns the ids whose entries in the base are out of date.
    pub(crate) fn stale_ids(&self) -> RoaringBitmap {
        let mut ids = RoaringBitmap::new();
        for (_, range) in &self.stale {
            ids.insert_range(range.clone());
        }
        ids
    }

    /// Pairs the sources that the base still serves: the number in the base, and that among the `count`
    /// sources of today. Both are in the order of their names.
    fn base_sources(&self, count: usize) -> impl Iterator<Item = (u32, SourceId)> {
        let in_base = (0..).filter(|it| self.stale.binary_search_by_key(it, |it| it.0).is_err());
        let now = (0..count as u32).filter(|it| self.sources.binary_search(it).is_err());
        in_base.zip(now.map(SourceId))
    }
}

/// A patch that is open for reading.
struct OpenPatch {
    database: Database,
    stale_ids: RoaringBitmap,
    /// For each source of the base, its number today, unless it is stale.
    sources_now: Vec<Option<SourceId>>,
    /// The elements that the patch's half postings cover.
    changed: RoaringBitmap,
}

/// KS, the half postings and the pair postings of a generation.
pub(crate) struct Postings {
    /// An index that stores pair postings never has a patch, so those are read from here.
    pub base: Database,
    patch: Option<OpenPatch>,
}

impl Postings {
    /// `sources` is the number of sources in the generation.
    pub(crate) fn new(
        base: Database,
        patch: Option<(Database, &Patch)>,
        sources: usize,
    ) -> Result<Self> {
        let open = |(database, patch): (Database, &Patch)| {
            let mut sources_now = vec![None; sources + patch.stale.len()];
            for (in_base, source) in patch.base_sources(sources) {
                sources_now[in_base as usize] = Some(source);
            }
            Ok(OpenPatch {
                changed: halves::changed_elements(&database)?,
                stale_ids: patch.stale_ids(),
                sources_now,
                database,
            })
        };
        let patch: Option<Result<_>> = patch.map(open);
        Ok(Self {
            base,
            patch: patch.transpose()?,
        })
    }

    /// Reads a word's entry in KS, which is empty if the word is unknown.
    pub(crate) fn word(&self, word: &str) -> Result<WordPosting> {
        let mut posting = WordPosting::read(&self.base, word.as_bytes())?;
        let Some(patch) = &self.patch else {
            return Ok(posting);
        };
        let newer = WordPosting::read(&patch.database, word.as_bytes())?;
        for (elements, newer) in posting.by_grade.iter_mut().zip(newer.by_grade) {
            *elements -= &patch.stale_ids;
            *elements |= newer;
        }
        let now = |in_base| Some(patch.sources_now.get(in_base as usize)?.as_ref()?.0);
        posting.sources = posting.sources.iter().filter_map(now).collect();
        posting.sources |= newer.sources;
        Ok(posting)
    }

    /// Reads a word's half posting, if it has one.
    pub(crate) fn half(&self, word: &str) -> Result<Option<Surroundings>> {
        let Some(rank) = ranks::read(&self.base, halves::LETTER, word)? else {
            return Ok(None);
        };
        let mut half = halves::read(&self.base, rank)?.ok_or_else(|| self.base.malformed())?;
        if let Some(patch) = &self.patch
            && let Some(newer) = halves::read(&patch.database, rank)?
        {
            half.add(&newer, &patch.changed);
        }
        Ok(Some(half))
    }

    /// Returns the elements that the half postings of the patch cover.
    pub(crate) fn changed_elements(&self) -> RoaringBitmap {
        let changed = self.patch.as_ref().map(|patch| patch.changed.clone());
        changed.unwrap_or_default()
    }
}
