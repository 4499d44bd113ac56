//! Writes the graph of a generation by patching that of the one before.
//!
//! Only the shards that have changed are read through. The other sources' twins, links and labels are
//! copied from the old graph, and the labels are repaired where links have come or gone.

use std::collections::BTreeSet;
use std::path::Path;

use itertools::{EitherOrBoth, Itertools};
use rayon::prelude::*;
use roaring::RoaringBitmap;

use super::adjacency::{Adjacency, Lists, links_of};
use super::hubs::GONE;
use super::relabel::Relabeller;
use super::twins::Twins;
use super::{Change, LinkCounts};
use crate::base::error::Result;
use crate::base::ids::{ElementId, NodeId, SourceId};
use crate::storage::store::{self, Array, Buffer, FileWriter};

/// What patching a graph has changed, by the new ids.
pub(crate) struct Relinked {
    /// The counts of the new graph. Loosely shared nodes are not counted.
    pub counts: LinkCounts,
    /// The nodes that are or were in a source that is not kept. No other node has a new id or other
    /// links.
    pub affected: RoaringBitmap,
    /// The nodes that have another label.
    pub relabelled: Vec<u32>,
}

/// Writes the new graph to `path`. Returns `None`, and writes nothing, if the change reaches so many
/// labels that they had better be made anew.
pub(crate) fn relink(change: &Change<'_>, path: &Path, d_max: u8) -> Result<Option<Relinked>> {
    let (new_ids, new_iris) = match_elements(change)?;
    let twins = twins(change, &new_ids, new_iris)?;
    let nodes = NodeMap::new(change, new_ids, &twins.nodes)?;
    let mut links = adjacency(change, &nodes, &twins.nodes)?;
    let affected = nodes.affected(change, &twins.nodes)?;
    let (lost, added) = changed_links(change, &nodes, &affected, links.lists())?;

    let old = change.old;
    let mut relabeller = Relabeller::new(&old.hubs, nodes.labels(change)?, links.lists(), d_max);
    drop(nodes);
    if !relabeller.repair(lost, &added, affected.iter())? {
        return Ok(None);
    }
    let (labels, relabelled) = relabeller.finish()?;
    let mut file = FileWriter::create(path)?;
    change.numbering.write(&mut file, change.shards)?;
    let mut counts = twins.write(&mut file, &change.numbering)?;
    links.write(&mut file)?;
    labels.write(&mut file, &twins.nodes, links.lists(), d_max)?;
    counts.bytes = file.finish()?;
    Ok(Some(Relinked {
        counts,
        affected,
        relabelled,
    }))
}

/// Returns the new id of each old element, or [`GONE`], and the IRIs that are new to some source.
fn match_elements(change: &Change<'_>) -> Result<(Buffer<u32>, Vec<String>)> {
    let old = &change.old.numbering;
    let new = &change.numbering;
    let mut new_ids = Buffer::filled(GONE, old.id_count());
    let mut new_iris = Vec::new();
    for (source, fate) in old.sources().zip(&change.fates) {
        for id in old.range(source).filter(|_| fate.kept_as().is_some()) {
            new_ids[id as usize] = id;
        }
    }
    for &source in &change.fresh {
        let shard = &change.shards[source.index()];
        let is_same = |(old, _): &(SourceId, _)| change.fates[old.index()].now == Some(source);
        let before = change.stale().find(is_same);
        // Returns false if the element at this position was none before.
        let mut carry = |position, old_position: Option<usize>| -> Result<bool> {
            let Some(id) = shard.element_at(position)? else {
                return Ok(true);
            };
            if let Some(((old_source, old_shard), position)) = before.zip(old_position)
                && position < old_shard.resources()
                && let Some(old_id) = old_shard.element_at(position)?
            {
                new_ids[old.element(old_source, old_id).index()] = new.element(source, id).0;
                return Ok(true);
            }
            Ok(false)
        };
        let versions = [shard].into_iter().chain(before.map(|it| it.1));
        store::merge(versions.map(|shard| &shard.iris), |iri, holders| {
            if holders[0].0 == 0 && !carry(holders[0].1, holders.get(1).map(|it| it.1))? {
                new_iris.push(String::from_utf8_lossy(iri).into_owned());
            }
            Ok(())
        })?;
        // Blank nodes are paired by their numbers. A wrong pair is only more work, as the links of the
        // two are compared afterwards.
        for (number, position) in (shard.iris.len()..shard.resources()).enumerate() {
            carry(position, before.map(|it| it.1.iris.len() + number))?;
        }
    }
    Ok((new_ids, new_iris))
}

/// Keeps the old twins that still exist, and looks each new IRI up in every shard.
fn twins(change: &Change<'_>, new_ids: &[u32], mut new_iris: Vec<String>) -> Result<Twins> {
    let mut twins = Twins::apart(&change.numbering);
    let mut elements = Vec::new();
    let (shared, _) = change.old.shared.all()?.as_chunks::<2>();
    // Only the last twin of a node points back.
    for &[_, node] in shared.iter().filter(|[element, twin]| twin < element) {
        elements.clear();
        change.old.for_each_element(NodeId(node), |old| {
            elements.extend(Some(new_ids[old.index()]).filter(|&id| id != GONE));
        })?;
        twins.join(&elements);
    }
    new_iris.sort_unstable();
    new_iris.dedup();
    let holders = change.shards.par_iter().enumerate().map(|(source, shard)| {
        let found = shard.find_all(&new_iris)?.into_iter();
        let found = found.filter(|(_, id)| id.0 < shard.elements());
        let element = |id| change.numbering.element(SourceId(source as u32), id).0;
        Ok(Vec::from_iter(found.map(|(iri, id)| (iri, element(id)))))
    });
    let mut holders = holders.collect::<Result<Vec<_>>>()?.concat();
    holders.sort_unstable();
    for same_iri in holders.chunk_by(|a, b| a.0 == b.0) {
        twins.join(&same_iri.iter().map(|it| it.1).collect_vec());
    }
    Ok(twins)
}

/// Pairs the nodes of the two graphs. A node without a counterpart has [`GONE`].
struct NodeMap {
    new_of: Buffer<u32>,
    old_of: Buffer<u32>,
}

impl NodeMap {
    /// `nodes` has the node of each new element.
    fn new(change: &Change<'_>, new_ids: Buffer<u32>, nodes: &[u32]) -> Result<Self> {
        let mut map = Self {
            new_of: Buffer::filled(GONE, new_ids.len()),
            old_of: Buffer::filled(GONE, nodes.len()),
        };
        let elements = change.old.nodes.all()?.iter().zip(new_ids);
        for (&old, element) in elements.filter(|&(_, element)| element != GONE) {
            let new = nodes[element as usize];
            map.new_of[old as usize] = new;
            map.old_of[new as usize] = old;
        }
        Ok(map)
    }

    fn old(&self, node: u32) -> Option<NodeId> {
        Some(NodeId(self.old_of[node as usize])).filter(|old| old.0 != GONE)
    }

    /// Returns [`Relinked::affected`].
    fn affected(&self, change: &Change<'_>, nodes: &[u32]) -> Result<RoaringBitmap> {
        let mut affected: RoaringBitmap = change.fresh_ids().map(|id| nodes[id as usize]).collect();
        for id in change.stale_ranges().flatten() {
            affected.insert(self.new_of[change.old.node(ElementId(id))?.index()]);
        }
        affected.remove(GONE);
        Ok(affected)
    }

    /// Returns the new node of each hub, and the old plain label of each new node.
    fn labels(&self, change: &Change<'_>) -> Result<(Vec<u32>, Buffer<u32>)> {
        let hub_nodes = Array::open(&change.old.file, "hubs.nodes")?;
        let new_of = |&old: &u32| self.new_of.get(old as usize).copied().unwrap_or(GONE);
        let mut old_labels = change.old.hubs.labels();
        let labels = (0..self.old_of.len() as u32).map(|node| {
            self.old(node)
                .map_or(Ok(0), |old| old_labels.get(old.index()))
        });
        let mut labels: Buffer<u32> = labels.try_collect()?;
        if change.old.hubs.shallow.is_some() {
            let plain = Array::open(&change.old.file, "hubs.plain")?;
            for [old, label] in plain.all()?.as_chunks().0 {
                if let Some(own) = labels.get_mut(new_of(old) as usize) {
                    *own = *label;
                }
            }
        }
        Ok((hub_nodes.all()?.iter().map(new_of).collect(), labels))
    }
}

/// Merges the old links of the kept sources with the links of the fresh ones.
fn adjacency(change: &Change<'_>, map: &NodeMap, nodes: &[u32]) -> Result<Adjacency> {
    let mut fresh = Buffer::default();
    for &source in &change.fresh {
        let shard = &change.shards[source.index()];
        for [a, b] in links_of((source, shard), &change.numbering, nodes)? {
            fresh.extend([(a, b, source.0), (b, a, source.0)]);
        }
    }
    fresh.sort_unstable();
    let capacity = change.old.link_sources.len() + fresh.len();
    let mut links = Adjacency::with_capacity(nodes.len(), capacity);
    let mut fresh = fresh.into_iter().peekable();
    let mut entries = Vec::new();
    let kept_as = change.fates.iter().map(|fate| fate.kept_as()).collect_vec();
    for node in 0..nodes.len() as u32 {
        entries.clear();
        if let Some(old) = map.old(node) {
            for (neighbour, source) in change.old.stated_neighbours(old)? {
                let kept = kept_as[source.index()];
                entries.extend(kept.map(|source| (map.new_of[neighbour.index()], source.0)));
            }
        }
        let own = fresh.peeking_take_while(|link| link.0 == node);
        entries.extend(own.map(|(_, neighbour, source)| (neighbour, source)));
        links.push(&mut entries)?;
    }
    Ok(links)
}

/// Returns the nodes that have lost a neighbour, and the new links in both directions.
fn changed_links(
    change: &Change<'_>,
    map: &NodeMap,
    affected: &RoaringBitmap,
    links: Lists<'_>,
) -> Result<(BTreeSet<u32>, Vec<[u32; 2]>)> {
    let mut lost = BTreeSet::new();
    let mut added = Vec::new();
    for node in affected {
        let before = map.old(node).map(|old| change.old.neighbours(old));
        let before = before.transpose()?.unwrap_or_default().iter();
        let before = before.map(|&old| map.new_of[old as usize]).sorted().dedup();
        let after = links.of(node).iter().copied().dedup();
        for neighbour in before.merge_join_by(after, Ord::cmp) {
            match neighbour {
                EitherOrBoth::Left(_) => lost.extend([node]),
                EitherOrBoth::Right(new) => added.push([node, new]),
                EitherOrBoth::Both(..) => {}
            }
        }
    }
    Ok((lost, added))
}
