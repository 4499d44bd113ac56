//! Reuses the summary of a source's previous shard (Le et al., section 15).
//!
//! A partition that the changes do not touch is carried over with its cells and its summary tree.
//! The links of the other partitions, and any new links, are then partitioned as new data.

use std::collections::BTreeSet;

use super::forest::{Forest, TreeId};
use super::partition::{Links, Member, Partition, Partitions};
use crate::base::error::Result;
use crate::base::ids::ResourceId;
use crate::storage::shard::classes::class_in;
use crate::storage::shard::tables::Tables;
use crate::storage::shard::{Shard, interner};
use crate::storage::store::{self, Buffer, Dictionary, Packed};

/// Maps the numbers of the old shard to those of the new one. What no longer exists maps to `None`.
struct Renumbering<'a> {
    old: &'a Shard,
    /// For each old member of a cell, whether its outgoing links are in that partition.
    expanded: Packed,
    class_starts: &'a [u32],
    /// The links of the new shard.
    links: &'a Links,
    nodes: Buffer<Option<u32>>,
    predicates: Buffer<Option<u32>>,
    classes: Vec<Option<u32>>,
}

/// Returns, for each string of `old`, its position among the sorted strings of `new`, if it is
/// there.
fn positions_among<'a>(
    old: &Dictionary,
    new: impl Iterator<Item = &'a str>,
) -> Result<Buffer<Option<u32>>> {
    let mut new = new.map(str::as_bytes).zip(0..).peekable();
    let mut positions = Buffer::default();
    store::merge([old], |text, _| {
        while new.next_if(|&(other, _)| other < text).is_some() {}
        positions.push(
            new.next_if(|&(other, _)| other == text)
                .map(|(_, position)| position),
        );
        Ok(())
    })?;
    Ok(positions)
}

impl<'a> Renumbering<'a> {
    /// Matches IRIs by their text, blank nodes by their order, and classes by their members. The
    /// last two are guesses. A wrong guess only stops a partition from being reused, because the
    /// links and classes of its members are compared afterwards.
    fn new(old: &'a Shard, tables: &Tables, links: &'a Links) -> Result<Self> {
        let terms = &tables.terms;
        let mut positions = positions_among(&old.iris, terms.iris.texts(&tables.iris))?;
        let blanks =
            (tables.iris.len() as u32..tables.resources()).take(old.resources() - old.iris.len());
        positions.extend(blanks.map(Some));
        let ids = interner::inverse_permutation(&tables.positions);
        let mut nodes = Buffer::filled(None, old.elements() as usize);
        for (old_position, position) in positions.into_iter().enumerate() {
            if let Some(element) = old.element_at(old_position)? {
                nodes[element.index()] = position
                    .map(|position| ids[position as usize])
                    .filter(|&id| id < tables.elements());
            }
        }
        // If most members of an old class are now in one class, the median is that class.
        let class_of = |ends: &[u32]| {
            let members = nodes[ends[0] as usize..ends[1] as usize].iter().flatten();
            let mut classes: Buffer<u32> =
                members.map(|&node| links.classes[node as usize]).collect();
            classes.sort_unstable();
            classes.get(classes.len() / 2).copied()
        };
        Ok(Self {
            old,
            expanded: Packed::open(&old.file, "cells.expanded")?,
            class_starts: old.class_starts()?,
            links,
            predicates: positions_among(
                &old.predicates,
                terms.predicates.texts(&tables.predicates),
            )?,
            classes: old.class_starts()?.windows(2).map(class_of).collect(),
            nodes,
        })
    }

    /// Adds the old summary's trees to the new forest, and returns their new ids. A tree with a
    /// class or predicate that no longer exists gets `None`.
    fn trees(&self, forest: &mut Forest) -> Result<Vec<Option<TreeId>>> {
        let column = |name| Packed::open(&self.old.file, name);
        let classes = column("trees.classes")?;
        let starts = column("trees.starts")?;
        let predicates = column("trees.predicates")?;
        let children = column("trees.children")?;
        let mut trees: Vec<Option<TreeId>> = Vec::new();
        for tree in 0..classes.len() {
            let span = starts.span(tree)?;
            let branches = predicates.values(span.clone())?.zip(children.values(span)?);
            let branches = branches.map(|(predicate, child)| {
                self.predicates[predicate as usize].zip(trees[child as usize])
            });
            let parts =
                self.classes[classes.get(tree)? as usize].zip(branches.collect::<Option<Vec<_>>>());
            trees.push(parts.map(|(class, branches)| forest.intern(class, branches)));
        }
        Ok(trees)
    }

    /// Appends an old partition's members to `members`, and returns whether all are unchanged. If
    /// not, the caller must remove those that were appended.
    fn copy_if_same(&self, partition: usize, members: &mut Buffer<Member>) -> Result<bool> {
        let summary = &self.old.summary;
        for (position, cell) in (0..).zip(summary.cells_of(partition)?) {
            let depth = summary.depth(summary.locate(cell)?)?;
            let first = summary.first_member(cell)?;
            for (member, old_node) in (first..).zip(summary.members(cell)?.1) {
                let is_expanded = self.expanded.get(member)? == 1;
                match self.nodes[old_node.index()] {
                    Some(node)
                        if self.has_same_class(old_node, node)
                            && (!is_expanded || self.has_same_links(old_node, node)?) =>
                    {
                        members.push(Member {
                            node,
                            cell: position,
                            depth,
                            is_expanded,
                        });
                    }
                    _ => return Ok(false),
                }
            }
        }
        Ok(true)
    }

    fn has_same_class(&self, old_node: ResourceId, node: u32) -> bool {
        let old_class = class_in(self.class_starts, old_node.0) as usize;
        self.classes[old_class] == Some(self.links.classes[node as usize])
    }

    fn has_same_links(&self, old_node: ResourceId, node: u32) -> Result<bool> {
        let new = self.links.from(node);
        let mut count = 0;
        for (predicate, object) in self.old.links_from(old_node)? {
            let link = self.nodes[object.index()].zip(self.predicates[predicate]);
            if link.is_none_or(|link| {
                new.binary_search_by_key(&link, |&(predicate, object)| (object, predicate))
                    .is_err()
            }) {
                return Ok(false);
            }
            count += 1;
        }
        Ok(count == new.len())
    }
}

/// Returns the partitions of `old` that are unchanged. If fewer than half are, it returns `None`,
/// and the source is partitioned afresh.
pub(super) fn carry_over(
    old: &Shard,
    tables: &Tables,
    links: &Links,
    forest: &mut Forest,
) -> Result<Option<Partitions>> {
    // A shard of an earlier format does not say which partition has a node's links in this way.
    if !old.file.has("cells.expanded") {
        return Ok(None);
    }
    let renumbering = Renumbering::new(old, tables, links)?;
    let trees = renumbering.trees(forest)?;
    let tree_of = Packed::open(&old.file, "partitions.trees")?;
    let mut kept = Partitions::new(links.nodes());
    for partition in 0..old.summary.partitions() {
        let start = kept.members.len();
        match trees[tree_of.get(partition)? as usize] {
            Some(summary) if renumbering.copy_if_same(partition, &mut kept.members)? => {
                for member in kept.members[start..]
                    .iter()
                    .filter(|member| member.is_expanded)
                {
                    kept.is_taken[member.node as usize] = true;
                }
                kept.list.push(Partition {
                    members: start..kept.members.len(),
                    summary,
                });
            }
            _ => kept.members.truncate(start),
        }
    }
    if 2 * kept.list.len() < old.summary.partitions() {
        return Ok(None);
    }
    let summaries = BTreeSet::from_iter(kept.list.iter().map(|partition| partition.summary));
    summaries
        .into_iter()
        .for_each(|summary| forest.add_summary(summary));
    Ok(Some(kept))
}
