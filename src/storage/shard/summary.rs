//! The type-based summary of a source: Le, Li, Kementsietsidis and Duan, "Scalable Keyword Search
//! on Large RDF Data", section 5.
//!
//! The links are divided into *partitions*, each a small neighbourhood of a root node. A node in
//! several partitions is a *portal*. A partition is unfolded into its *covering tree* of classes
//! and predicates. Removing the redundant branches gives its *core*, which maps into one of a few
//! *summary trees*.
//!
//! The members of a partition that map to the same node of the summary tree, and are equally far
//! from the root, form a *cell*. The cells and the links between them are the partition's *shape*.
//! A shape is a homomorphic image of the partition, so its distances are lower bounds (Lemma 5).

use serde::{Deserialize, Serialize};

use crate::base::error::Result;
use crate::base::ids::ResourceId;
use crate::storage::store::{Array, MappedFile, Packed, Section};

/// How large a summary is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[non_exhaustive]
pub struct SummarySize {
    /// The number of partitions, which are the neighbourhoods that the links are divided into.
    pub partitions: u64,
    /// The number of partitions that the last change to their source did not touch.
    pub carried_over: u64,
    /// The number of nodes that are in more than one partition.
    pub portals: u64,
    /// The number of summary trees. Every partition's covering tree maps into one of them.
    pub trees: u64,
    /// The size on disk in bytes, including the partitions' links.
    pub bytes: u64,
}

impl std::iter::Sum for SummarySize {
    fn sum<I: Iterator<Item = Self>>(sizes: I) -> Self {
        sizes.fold(Self::default(), |a, b| Self {
            partitions: a.partitions + b.partitions,
            carried_over: a.carried_over + b.carried_over,
            portals: a.portals + b.portals,
            trees: a.trees + b.trees,
            bytes: a.bytes + b.bytes,
        })
    }
}

/// The number of a partition within its shard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PartitionId(pub u32);

/// The number of a cell within its shard. The cells of one partition are consecutive, and the first
/// holds the root.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Cell(pub u32);

/// A cell together with the offsets of its partition and shape, so that moving to an adjacent cell
/// needs no further lookup of them.
#[derive(Clone, Copy)]
pub(crate) struct LocatedCell {
    pub cell: Cell,
    pub partition: PartitionId,
    /// The first cell of the partition.
    first_cell: u32,
    /// The index at which the partition's shape starts in the columns of shapes.
    first_in_shape: u32,
}

impl LocatedCell {
    /// Returns the cell's index in the columns of shapes.
    fn in_shape(self) -> usize {
        (self.first_in_shape + self.cell.0 - self.first_cell) as usize
    }
}

/// The summary of a shard, and the links of its partitions.
pub(crate) struct Summary {
    /// For each node, its first *membership*, which is a pair of the node and a partition that has it.
    membership_starts: Packed,
    membership_cells: Packed,
    /// For each membership, where the node's neighbours in that partition start in `neighbours`.
    neighbour_starts: Packed,
    neighbours: Packed,
    cell_partitions: Packed,
    /// Two offsets into `members` for each cell: where its portals start, and where its other
    /// members start.
    member_starts: Packed,
    members: Packed,
    /// For each partition, its first cell.
    first_cells: Packed,
    /// For each partition, where its shape starts in `depths` and `shape_starts`. Partitions with
    /// equal shapes share one.
    shapes: Packed,
    depths: Section,
    shape_starts: Array,
    /// The adjacent cells of each cell of a shape, counted from the partition's first cell.
    shape_neighbours: Packed,
}

fn ids(values: impl Iterator<Item = u64>) -> impl Iterator<Item = ResourceId> {
    values.map(|value| ResourceId(value as u32))
}

impl Summary {
    pub(crate) fn open(file: &MappedFile) -> Result<Self> {
        Ok(Self {
            membership_starts: Packed::open(file, "memberships.starts")?,
            membership_cells: Packed::open(file, "memberships.cells")?,
            neighbour_starts: Packed::open(file, "neighbours.starts")?,
            neighbours: Packed::open(file, "neighbours")?,
            cell_partitions: Packed::open(file, "cells.partitions")?,
            member_starts: Packed::open(file, "cells.starts")?,
            members: Packed::open(file, "cells.members")?,
            first_cells: Packed::open(file, "partitions.cells")?,
            shapes: Packed::open(file, "partitions.shapes")?,
            depths: file.section("shapes.depths")?,
            shape_starts: Array::open(file, "shapes.starts")?,
            shape_neighbours: Packed::open(file, "shapes.neighbours")?,
        })
    }

    pub(crate) fn partitions(&self) -> usize {
        self.shapes.len()
    }

    pub(crate) fn cells_of(&self, partition: usize) -> Result<impl Iterator<Item = Cell>> {
        Ok(self
            .first_cells
            .span(partition)?
            .map(|cell| Cell(cell as u32)))
    }

    pub(crate) fn cells(&self) -> usize {
        self.cell_partitions.len()
    }

    /// Returns a node's cell in each of its partitions. A portal has several.
    #[inline(always)]
    pub(crate) fn cells_with(
        &self,
        node: ResourceId,
    ) -> Result<impl Iterator<Item = Cell> + use<'_>> {
        let cells = self
            .membership_cells
            .values(self.membership_starts.span(node.index())?)?;
        Ok(cells.map(|cell| Cell(cell as u32)))
    }

    /// Counts the partitions that contain a node.
    #[inline]
    pub(crate) fn partitions_of(&self, node: ResourceId) -> Result<usize> {
        Ok(self.membership_starts.span(node.index())?.len())
    }

    /// Returns a node's neighbours in the whole source, once for each partition that links them.
    #[inline]
    pub(crate) fn neighbours(
        &self,
        node: ResourceId,
    ) -> Result<impl Iterator<Item = ResourceId> + use<'_>> {
        let span = self.membership_starts.span(node.index())?;
        let start = self.neighbour_starts.get(span.start)?;
        let end = self.neighbour_starts.get(span.end)?;
        Ok(ids(self.neighbours.values(start as usize..end as usize)?))
    }

    /// Returns a node's cell in each of its partitions with the number of its neighbours there, and all
    /// those neighbours in the same order.
    #[inline(always)]
    pub(crate) fn links_by_partition(
        &self,
        node: ResourceId,
    ) -> Result<(
        impl Iterator<Item = (Cell, usize)> + use<'_>,
        impl Iterator<Item = ResourceId> + use<'_>,
    )> {
        let span = self.membership_starts.span(node.index())?;
        let mut ends = self.neighbour_starts.values(span.start..span.end + 1)?;
        let mut start = ends.next().unwrap_or(0);
        let end = self.neighbour_starts.get(span.end)?;
        let neighbours = self.neighbours.values(start as usize..end as usize)?;
        let partitions = self
            .membership_cells
            .values(span)?
            .zip(ends)
            .map(move |(cell, end)| {
                let count = end.saturating_sub(std::mem::replace(&mut start, end));
                (Cell(cell as u32), count as usize)
            });
        Ok((partitions, ids(neighbours)))
    }

    #[inline(always)]
    pub(crate) fn partition(&self, cell: Cell) -> Result<PartitionId> {
        Ok(PartitionId(
            self.cell_partitions.get(cell.0 as usize)? as u32
        ))
    }

    #[inline(always)]
    pub(crate) fn locate(&self, cell: Cell) -> Result<LocatedCell> {
        let partition = self.partition(cell)?;
        let first_cell = self.first_cells.get(partition.0 as usize)? as u32;
        let first_in_shape = self.shapes.get(partition.0 as usize)? as u32;
        Ok(LocatedCell {
            cell,
            partition,
            first_cell,
            first_in_shape,
        })
    }

    /// Returns the distance from the partition's root, which is the same for all members of a cell.
    #[inline(always)]
    pub(crate) fn depth(&self, cell: LocatedCell) -> Result<u8> {
        Ok(self.depths.bytes(cell.in_shape()..cell.in_shape() + 1)?[0])
    }

    /// Returns the cells that have a member linked to a member of `cell`. They may include `cell`
    /// itself.
    #[inline(always)]
    pub(crate) fn adjacent(
        &self,
        cell: LocatedCell,
    ) -> Result<impl Iterator<Item = LocatedCell> + use<'_>> {
        let positions = self
            .shape_neighbours
            .values(self.shape_starts.span(cell.in_shape())?)?;
        Ok(positions.map(move |position| LocatedCell {
            cell: Cell(cell.first_cell + position as u32),
            ..cell
        }))
    }

    /// Returns how many members the cells before this one have.
    pub(super) fn first_member(&self, cell: Cell) -> Result<usize> {
        Ok(self.member_starts.get(2 * cell.0 as usize)? as usize)
    }

    /// Returns the number of a cell's portals, and its members, of which those are the first.
    #[inline(always)]
    pub(crate) fn members(
        &self,
        cell: Cell,
    ) -> Result<(usize, impl Iterator<Item = ResourceId> + use<'_>)> {
        let first = 2 * cell.0 as usize;
        let mut starts = self.member_starts.values(first..first + 3)?;
        let mut next = || starts.next().unwrap_or(0) as usize;
        let [start, middle, end] = [next(), next(), next()];
        Ok((
            middle.saturating_sub(start),
            ids(self.members.values(start..end)?),
        ))
    }
}
