//! Writes a summary to the shard file: the paper's summary, portal and partition indexes, and the
//! links of each partition.

use std::collections::BTreeSet;

use foldhash::HashMap;
use itertools::Itertools;

use super::forest::{Forest, TreeId};
use super::partition::{Links, Member, Partitions};
use crate::base::error::Result;
use crate::storage::shard::SummarySize;
use crate::storage::store::{Array, Buffer, FileWriter, Packed, prefix_sums};

/// Writes all sections of the summary, and returns its size.
pub(super) fn write(
    file: &mut FileWriter,
    partitions: &Partitions,
    links: &Links,
    forest: &Forest,
) -> Result<SummarySize> {
    let bytes_before = file.length();
    let mut starts = Buffer::filled(0_u32, links.nodes() + 1);
    for member in &partitions.members {
        starts[member.node as usize + 1] += 1;
    }
    let is_portal: Buffer<bool> = starts[1..].iter().map(|&count| count > 1).collect();
    prefix_sums(&mut starts);
    Packed::write_slice(file, "memberships.starts", &starts)?;
    // Members are listed by partition, but memberships are numbered by node. This gives each member
    // the next free number in its node's range.
    let next_of = |member: &Member| {
        starts[member.node as usize] += 1;
        starts[member.node as usize] - 1
    };
    let memberships: Buffer<u32> = partitions.members.iter().map(next_of).collect();
    write_cells(file, partitions, &memberships, &is_portal)?;
    write_links_and_shapes(file, partitions, links, &memberships)?;
    Ok(SummarySize {
        partitions: partitions.list.len() as u64,
        carried_over: 0,
        portals: is_portal.iter().filter(|&&is_portal| is_portal).count() as u64,
        trees: write_trees(file, partitions, forest)?,
        bytes: (file.length() - bytes_before) as u64,
    })
}

/// Writes the summary index, which maps a node to its cells, and the portal index, which maps a
/// cell to its portals and then its other members.
fn write_cells(
    file: &mut FileWriter,
    partitions: &Partitions,
    memberships: &[u32],
    is_portal: &[bool],
) -> Result<()> {
    let mut cell_of = Buffer::filled(0, memberships.len());
    // For each member, this says whether the node's outgoing links are in that partition.
    let mut expanded = Buffer::default();
    let mut first_cells = Buffer::filled(0, 1);
    let mut partition_of = Buffer::default();
    let mut member_starts = Buffer::default();
    let mut nodes = Buffer::default();
    let mut sorted = Buffer::default();
    for (number, partition) in (0_u32..).zip(&partitions.list) {
        let first_cell = partition_of.len() as u32;
        sorted.clear();
        for (member, &membership) in partitions.members[partition.members.clone()]
            .iter()
            .zip(&memberships[partition.members.clone()])
        {
            cell_of[membership as usize] = first_cell + member.cell;
            let is_inner = !is_portal[member.node as usize];
            sorted.push((member.cell, is_inner, member.node, member.is_expanded));
        }
        sorted.sort_unstable();
        for cell in sorted.chunk_by(|a, b| a.0 == b.0) {
            let portals = cell.partition_point(|&(_, is_inner, ..)| !is_inner);
            member_starts.extend([nodes.len() as u32, (nodes.len() + portals) as u32]);
            nodes.extend(cell.iter().map(|&(.., node, _)| node));
            expanded.extend(cell.iter().map(|&(.., is_expanded)| is_expanded));
            partition_of.push(number);
        }
        first_cells.push(partition_of.len() as u32);
    }
    member_starts.push(nodes.len() as u32);
    Packed::write_slice(file, "memberships.cells", &cell_of)?;
    Packed::write_slice(file, "cells.expanded", &expanded)?;
    Packed::write_slice(file, "cells.partitions", &partition_of)?;
    Packed::write_slice(file, "cells.starts", &member_starts)?;
    Packed::write_slice(file, "cells.members", &nodes)?;
    Packed::write_slice(file, "partitions.cells", &first_cells)
}

/// The distinct shapes, stored together as the adjacency lists of one graph of cells.
#[derive(Default)]
struct Shapes {
    /// Maps a shape to the index of its first cell in `depths` and `starts`.
    known: HashMap<ShapeKey, u32>,
    depths: Vec<u8>,
    starts: Vec<u32>,
    neighbours: Vec<u32>,
}

/// A shape, as the depth of each cell and the sorted pairs of linked cells.
type ShapeKey = (Vec<u8>, Vec<(u32, u32)>);

impl Shapes {
    /// Returns the index of a shape's first cell, and adds the shape if it is new.
    fn intern(&mut self, key: &ShapeKey) -> u32 {
        if let Some(&known) = self.known.get(key) {
            return known;
        }
        let first = self.depths.len();
        self.depths.extend(&key.0);
        for &(from, to) in &key.1 {
            self.starts
                .resize(first + from as usize + 1, self.neighbours.len() as u32);
            self.neighbours.push(to);
        }
        self.starts
            .resize(self.depths.len(), self.neighbours.len() as u32);
        self.known.insert(key.clone(), first as u32);
        first as u32
    }
}

/// Writes the neighbours of each membership, and the partition index, which maps a partition to its
/// shape.
fn write_links_and_shapes(
    file: &mut FileWriter,
    partitions: &Partitions,
    links: &Links,
    memberships: &[u32],
) -> Result<()> {
    let mut positions = Buffer::filled(0, links.nodes());
    let mut shapes = Shapes::default();
    let mut shape_of = Buffer::default();
    let mut key = ShapeKey::default();
    let mut pairs = Buffer::default();
    let mut ends = Buffer::default();
    for partition in &partitions.list {
        let members = &partitions.members[partition.members.clone()];
        key.0.clear();
        for (position, member) in members.iter().enumerate() {
            positions[member.node as usize] = position;
            key.0.resize(key.0.len().max(member.cell as usize + 1), 0);
            key.0[member.cell as usize] = member.depth;
        }
        pairs.clear();
        for (from, member) in members
            .iter()
            .enumerate()
            .filter(|(_, member)| member.is_expanded)
        {
            let objects = links
                .from(member.node)
                .iter()
                .map(|&(_, object)| positions[object as usize]);
            // A search follows links both ways, and a link from a node to itself is on no shortest
            // path.
            pairs.extend(
                objects
                    .filter(|&to| to != from)
                    .flat_map(|to| [(from, to), (to, from)]),
            );
        }
        pairs.sort_unstable();
        pairs.dedup();
        ends.extend(pairs.iter().map(|&(from, to)| {
            (
                memberships[partition.members.start + from],
                members[to].node,
            )
        }));
        key.1.clear();
        key.1.extend(
            pairs
                .iter()
                .map(|&(from, to)| (members[from].cell, members[to].cell))
                .dedup(),
        );
        key.1.sort_unstable();
        key.1.dedup();
        shape_of.push(shapes.intern(&key));
    }
    shapes.starts.push(shapes.neighbours.len() as u32);
    Packed::write_slice(file, "partitions.shapes", &shape_of)?;
    file.bytes("shapes.depths", &shapes.depths)?;
    Array::write(file, "shapes.starts", &shapes.starts)?;
    Packed::write_slice(file, "shapes.neighbours", &shapes.neighbours)?;

    // This is a counting sort by membership. Filling each list from its end leaves `starts` at the
    // beginnings.
    let mut starts = Buffer::filled(0_u32, memberships.len() + 1);
    ends.iter()
        .for_each(|&(membership, _)| starts[membership as usize] += 1);
    prefix_sums(&mut starts);
    let mut neighbours = Buffer::filled(0, ends.len());
    for (membership, neighbour) in ends.into_iter().rev() {
        starts[membership as usize] -= 1;
        neighbours[starts[membership as usize] as usize] = neighbour;
    }
    Packed::write_slice(file, "neighbours.starts", &starts)?;
    Packed::write_slice(file, "neighbours", &neighbours)
}

/// Writes the summary trees and their subtrees, each after its own subtrees. Returns the number of
/// summary trees.
fn write_trees(file: &mut FileWriter, partitions: &Partitions, forest: &Forest) -> Result<u64> {
    let summary_trees = || partitions.list.iter().map(|partition| partition.summary);
    let mut waiting: BTreeSet<TreeId> = summary_trees().dedup().collect();
    let summaries = waiting.len() as u64;
    let mut used = Vec::new();
    while let Some(id) = waiting.pop_last() {
        waiting.extend(forest.tree(id).branches.iter().map(|&(_, child)| child));
        used.push(id);
    }
    used.reverse();
    let number = |id: TreeId| used.partition_point(|&other| other < id) as u32;
    let trees = || used.iter().map(|&id| forest.tree(id));
    let branches = || trees().flat_map(|tree| &tree.branches);
    let mut starts = Vec::from_iter(
        [0].into_iter()
            .chain(trees().map(|tree| tree.branches.len() as u32)),
    );
    prefix_sums(&mut starts);
    let tree_of = Buffer::from_iter(summary_trees().map(number));
    Packed::write_slice(file, "partitions.trees", &tree_of)?;
    Packed::write(file, "trees.classes", trees().map(|tree| tree.class))?;
    Packed::write_slice(file, "trees.starts", &starts)?;
    Packed::write(
        file,
        "trees.predicates",
        branches().map(|&(predicate, _)| predicate),
    )?;
    Packed::write(
        file,
        "trees.children",
        branches().map(|&(_, child)| number(child)),
    )?;
    Ok(summaries)
}
