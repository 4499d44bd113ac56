//! The postings of a generation, in one layer or two.
//!
//! A whole build writes the *base*. A refresh keeps that database as it is, and writes a small *patch*
//! for all that has changed since: KS for the changed sources, and near pairs and half postings for the
//! elements around them. Each refresh replaces the patch, so a query never reads more than two layers.

use std::ops::Range;
use std::sync::OnceLock;

use roaring::RoaringBitmap;
use serde::{Deserialize, Serialize};

use super::near::Entry;
use super::{NameLists, NearPosting, PostingWriter, WordPosting, halves, ranks};
use crate::base::error::Result;
use crate::base::ids::SourceId;
use crate::storage::graph::{Change, Graph, Surroundings};
use crate::storage::store::{Database, DatabaseFile};

/// The keys under which a patch lists the two sets of [`Touched`].
const CHANGED_KEY: &[u8] = b"t";
const DIRTY_KEY: &[u8] = b"u";

/// The elements that refreshes have touched since the base was written.
#[derive(Clone, Default)]
pub(crate) struct Touched {
    /// Those whose surroundings may have grown. The patch's half postings cover them.
    pub changed: RoaringBitmap,
    /// Those whose nodes may have other ids, names or links. The patch has all their near pairs.
    pub dirty: RoaringBitmap,
}

impl Touched {
    fn read(patch: &Database) -> Result<Self> {
        let read = |key| {
            let value = patch.get(key)?;
            let set = value.map(|it| RoaringBitmap::deserialize_from(&*it));
            set.transpose().map_err(|_| patch.malformed())
        };
        Ok(Self {
            changed: read(CHANGED_KEY)?.ok_or_else(|| patch.malformed())?,
            // Format 2 has no near pairs.
            dirty: read(DIRTY_KEY)?.unwrap_or_default(),
        })
    }
}

impl PostingWriter<'_> {
    /// Completes the database of a `patch`, which has its KS already, and follows the `old` postings.
    pub(crate) fn write_patch(
        &self,
        patch: &Patch,
        old: &Postings,
        touched: &Touched,
    ) -> Result<()> {
        let near = || {
            let mut run = self.database.run("near");
            if old.has_near_pairs {
                let dirty = &touched.dirty;
                NameLists::write_patch(self.graph, self.shards, dirty, &mut run, self.progress)?;
            }
            run.close()
        };
        let halves = || self.write_patch_halves((&old.base, &patch.stale_ids()), &touched.changed);
        let (near, halves) = rayon::join(near, halves);
        halves?;
        near?.map_or(Ok(()), |table| self.database.ingest(&table))?;
        let mut run = self.database.run("touched");
        for (key, set) in [(CHANGED_KEY, &touched.changed), (DIRTY_KEY, &touched.dirty)] {
            let mut value = Vec::new();
            // Writing to memory cannot fail.
            let _ = set.serialize_into(&mut value);
            run.put(key, &value)?;
        }
        run.finish()
    }
}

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
    touched: OnceLock<Touched>,
}

impl OpenPatch {
    fn touched(&self) -> Result<&Touched> {
        if let Some(touched) = self.touched.get() {
            return Ok(touched);
        }
        let touched = Touched::read(&self.database)?;
        Ok(self.touched.get_or_init(|| touched))
    }
}

/// What each layer has under one word, among the near pairs.
pub(crate) struct NearWord {
    base: Entry,
    patch: Option<Entry>,
}

/// KS, the half postings and the pair postings of a generation.
pub(crate) struct Postings {
    /// An index that stores pair postings never has a patch, so those are read from here.
    pub base: Database,
    patch: Option<OpenPatch>,
    has_near_pairs: bool,
}

impl Postings {
    /// `sources` is the number of sources in the generation.
    pub(crate) fn new(
        base: Database,
        patch: Option<(Database, &Patch)>,
        sources: usize,
        has_near_pairs: bool,
    ) -> Self {
        let open = |(database, patch): (Database, &Patch)| {
            let mut sources_now = vec![None; sources + patch.stale.len()];
            for (in_base, source) in patch.base_sources(sources) {
                sources_now[in_base as usize] = Some(source);
            }
            OpenPatch {
                touched: OnceLock::new(),
                stale_ids: patch.stale_ids(),
                sources_now,
                database,
            }
        };
        Self {
            base,
            patch: patch.map(open),
            has_near_pairs,
        }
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
            half.add(&newer, &patch.touched()?.changed);
        }
        Ok(Some(half))
    }

    /// Looks a word up among the near pairs, if the index has them.
    pub(crate) fn near_word(&self, word: &str) -> Result<Option<NearWord>> {
        if !self.has_near_pairs {
            return Ok(None);
        }
        let patch = self
            .patch
            .as_ref()
            .map(|it| Entry::read(&it.database, word));
        Ok(Some(NearWord {
            base: Entry::read(&self.base, word)?,
            patch: patch.transpose()?,
        }))
    }

    /// Reads the near pairs of two words. Returns `None` if the graph has to be searched instead.
    pub(crate) fn near(
        &self,
        graph: &Graph,
        [a, b]: [&NearWord; 2],
    ) -> Result<Option<NearPosting>> {
        if a.base.collides_with(&b.base) {
            return Ok(None);
        }
        let mut posting = NearPosting::default();
        let outdated = match &self.patch {
            Some(patch) => vec![&patch.stale_ids, &patch.touched()?.dirty],
            None => Vec::new(),
        };
        let is_current = |node| !outdated.iter().any(|ids| ids.contains(node));
        Entry::add_pairs([&a.base, &b.base], &self.base, is_current, &mut posting)?;
        if let (Some(patch), Some(a), Some(b)) = (&self.patch, &a.patch, &b.patch) {
            Entry::add_pairs([a, b], &patch.database, |_| true, &mut posting)?;
        }
        posting.completed(graph)
    }

    /// Returns the elements that the patch covers.
    pub(crate) fn touched(&self) -> Result<Touched> {
        let touched = self.patch.as_ref().map(OpenPatch::touched);
        Ok(touched.transpose()?.cloned().unwrap_or_default())
    }
}
