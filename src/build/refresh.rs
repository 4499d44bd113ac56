//! Makes a generation by patching the previous one, if little has changed.
//!
//! The sources that have not changed keep their ids. So the graph and the vocabulary are copied with
//! the changes applied, and the postings get a [`Patch`] beside their base. Once the patch has grown
//! too large or too old, a whole build merges the layers.

use std::path::Path;

use jiff::Timestamp;

use super::assemble::Assembly;
use crate::base::error::Result;
use crate::base::ids::{NodeId, SourceId};
use crate::base::progress::{self, Stage};
use crate::storage::graph::{self, Change, Fate, Graph, LinkCounts, Surveyor};
use crate::storage::kerg::{self, Patch, PostingWriter, Postings, Touched, Vocabulary};
use crate::storage::manifest::{
    Contents, DATABASE_FOLDER, GRAPH_FILE, PATCH_FOLDER, VOCABULARY_FILE,
};
use crate::storage::schema::Earlier;
use crate::storage::shard::Shard;
use crate::storage::store::{DatabaseWriter, Memory, link_folder, remove_file};

/// The layers are merged after this many refreshes, which also drops needless entries of the labels.
const MAX_REFRESHES: u32 = 50;
/// They are also merged once more than one id in this many is stale, or is covered by the patch. Small
/// test graphs would seldom stay below that.
const IDS_PER_CHANGED_ID: u64 = if cfg!(test) { 2 } else { 4 };
/// An upper estimate of the memory that patching the graph needs for one changed element.
const BYTES_PER_CHANGED_ELEMENT: usize = 1024;

impl Assembly<'_> {
    /// Patches the `old` generation in `folder`. Returns `None`, and leaves no file behind, if a whole
    /// build is called for.
    pub(super) fn refresh(&self, old: &Contents, folder: &Path) -> Result<Option<Contents>> {
        let old_triples = old.members.iter().map(|it| it.shard.counts.triples).sum();
        let old_patch = old.patch.clone().unwrap_or_default();
        // Pair postings up to `d_max` cannot be patched, as any new link may change every one of them.
        if kerg::stores_pairs(old.pair_budget, self.triples().min(old_triples))
            || old_patch.refreshes == MAX_REFRESHES
        {
            return Ok(None);
        }
        let old_graph = Graph::open(&folder.join(GRAPH_FILE))?;
        let change = self.change(old, &old_graph, folder)?;
        let mut patch = old_patch.after(&change);
        let max_ids = change.numbering.id_count() as u64 / IDS_PER_CHANGED_ID;
        let fresh = change.fresh_ids().count();
        if patch.stale_ids().len().max(fresh as u64) > max_ids
            || fresh > Memory::limit() / BYTES_PER_CHANGED_ELEMENT
        {
            return Ok(None);
        }

        let words_path = self.draft.path.join(VOCABULARY_FILE);
        let old_postings = old.open_postings(folder)?;
        let (relinked, words) = rayon::join(
            || self.relink(&change, &old_postings, max_ids),
            || Vocabulary::open(&folder.join(VOCABULARY_FILE))?.write_patched(&change, &words_path),
        );
        let relinked = relinked?;
        let (words, vocabulary_bytes) = words?;
        let Some((graph, counts, touched)) = relinked else {
            return remove_file(&words_path).map(|()| None);
        };
        progress::check_stop(self.progress)?;
        link_folder(
            &folder.join(DATABASE_FOLDER),
            &self.draft.path.join(DATABASE_FOLDER),
        )?;
        let (schema_bytes, written) = rayon::join(
            || {
                self.write_meaning(
                    &graph,
                    Some(Earlier {
                        folder,
                        change: &change,
                    }),
                )
            },
            || self.write_patch(&mut patch, &graph, &old_postings, &touched),
        );
        written?;
        Ok(Some(Contents {
            number: self.draft.number,
            published: Timestamp::now(),
            members: self.members.clone(),
            links: LinkCounts {
                loosely_shared_nodes: old.links.loosely_shared_nodes,
                ..counts
            },
            words,
            vocabulary_bytes,
            schema_bytes: schema_bytes?,
            patch: Some(patch),
            ..old.clone()
        }))
    }

    /// Numbers the new sources, and works out which of the old ones are kept.
    fn change<'c>(&'c self, old: &Contents, graph: &'c Graph, folder: &Path) -> Result<Change<'c>> {
        let before = self
            .members
            .iter()
            .map(|it| Some(SourceId(old.member(&it.name)?.0 as u32)));
        let before = Vec::from_iter(before);
        let numbering = graph.numbering.keeping_ids(&self.shards, &before)?;
        let mut fates = Vec::new();
        let mut is_kept = vec![false; self.members.len()];
        for (source, member) in graph.numbering.sources().zip(&old.members) {
            let now = self
                .members
                .binary_search_by(|it| it.name.cmp(&member.name));
            let now = now.ok().map(|index| SourceId(index as u32));
            let shard = Shard::open(&folder.join(member.file()))?;
            let kept = now.filter(|&now| {
                numbering.range(now) == graph.numbering.range(source)
                    && self.shards[now.index()].digest() == shard.digest()
            });
            kept.inspect(|now| is_kept[now.index()] = true);
            let old_shard = kept.is_none().then_some(shard);
            fates.push(Fate { now, old_shard });
        }
        Ok(Change {
            old: graph,
            fates,
            shards: &self.shards,
            fresh: numbering
                .sources()
                .filter(|it| !is_kept[it.index()])
                .collect(),
            numbering,
        })
    }

    /// Patches the graph. Also returns the elements that have been touched since the base was
    /// written. Returns `None`, and leaves no file, if those are more than `max_ids`.
    fn relink(
        &self,
        change: &Change<'_>,
        old_postings: &Postings,
        max_ids: u64,
    ) -> Result<Option<(Graph, LinkCounts, Touched)>> {
        let path = self.draft.path.join(GRAPH_FILE);
        let d_max = self.config.graph.d_max;
        self.progress.start(Stage::Link, 1);
        let Some(relinked) = graph::relink(change, &path, d_max)? else {
            return Ok(None);
        };
        let graph = Graph::open(&path)?;
        let mut touched = old_postings.touched()?;
        for ids in change.stale_ranges() {
            touched.changed.remove_range(ids.clone());
            touched.dirty.remove_range(ids);
        }
        for node in &relinked.affected {
            graph.for_each_element(NodeId(node), |it| touched.dirty.extend([it.0]))?;
        }
        let mut surveyor = Surveyor::new(&graph, d_max)?;
        touched.changed |= surveyor.elements_around(&relinked.affected, &relinked.relabelled)?;
        if touched.changed.len() > max_ids {
            return remove_file(&path).map(|()| None);
        }
        self.progress.advance(Stage::Link, 1);
        self.progress.finish(Stage::Link);
        Ok(Some((graph, relinked.counts, touched)))
    }

    /// Writes the database of a patch, and records its files.
    fn write_patch(
        &self,
        patch: &mut Patch,
        graph: &Graph,
        old_postings: &Postings,
        touched: &Touched,
    ) -> Result<()> {
        let progress = self.progress;
        let database = DatabaseWriter::create(&self.draft.path.join(PATCH_FOLDER))?;
        let sources = (&self.shards[..], &Vec::from_iter(patch.sources())[..]);
        kerg::write_layer(sources, &graph.numbering, &database, progress, |_, _| {})?;
        progress.start(Stage::Pairs, 1000);
        let writer = PostingWriter {
            graph,
            shards: &self.shards,
            database: &database,
            d_max: self.config.graph.d_max,
            helpers: None,
            progress,
        };
        writer.write_patch(patch, old_postings, touched)?;
        progress.advance(Stage::Pairs, 1000);
        progress.finish(Stage::Pairs);
        patch.database = database.finish()?;
        Ok(())
    }
}
