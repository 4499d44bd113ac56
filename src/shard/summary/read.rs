//! Reads a summary in place.

use std::ops::Range;

use crate::error::Result;
use crate::ids::ResourceId;
use crate::store::{Array, MappedFile, Packed, Section};

/// A partition, by its place in its shard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PartitionId(pub u32);

/// A cell of some partition. Those of one partition are a range, which starts with the root's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Cell(pub u32);

/// A node's being in one partition. Those of one node are a range.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Membership(pub u32);

/// A cell, with where it is in its partition and in that partition's shape.
#[derive(Clone, Copy)]
pub(crate) struct Located {
    pub cell: Cell,
    pub partition: PartitionId,
    first_cell: u32,
    first_in_shape: u32,
}

impl Located {
    fn in_shape(self) -> usize {
        (self.first_in_shape + self.cell.0 - self.first_cell) as usize
    }
}

/// The summary of a shard, and the links of its partitions.
pub(crate) struct Summary {
    membership_starts: Packed,
    membership_cells: Packed,
    neighbour_starts: Packed,
    neighbours: Packed,
    cell_partitions: Packed,
    /// Two for each cell: where its portals start, and where its other members do.
    member_starts: Packed,
    members: Packed,
    first_cells: Packed,
    shapes: Packed,
    depths: Section,
    shape_starts: Array,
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

    pub(super) fn cells_of(&self, partition: usize) -> Result<Range<usize>> {
        self.first_cells.span(partition)
    }

    pub(crate) fn cells(&self) -> usize {
        self.cell_partitions.len()
    }

    /// A node's place in each of its partitions. A portal has several.
    #[inline]
    pub(crate) fn memberships(
        &self,
        node: ResourceId,
    ) -> Result<impl Iterator<Item = (Membership, Cell)> + use<'_>> {
        let span = self.membership_starts.span(node.index())?;
        let cells = self.membership_cells.values(span.clone())?;
        Ok(span
            .zip(cells)
            .map(|(membership, cell)| (Membership(membership as u32), Cell(cell as u32))))
    }

    /// The cell of a node that is in exactly one partition.
    #[inline]
    pub(crate) fn only_cell(&self, node: ResourceId) -> Result<Option<Cell>> {
        let span = self.membership_starts.span(node.index())?;
        (span.len() == 1)
            .then(|| Ok(Cell(self.membership_cells.get(span.start)? as u32)))
            .transpose()
    }

    /// A node's neighbours in the whole source, once for each partition that links them.
    #[inline]
    pub(crate) fn neighbours(
        &self,
        node: ResourceId,
    ) -> Result<impl Iterator<Item = ResourceId> + use<'_>> {
        let span = self.membership_starts.span(node.index())?;
        let (start, end) = (
            self.neighbour_starts.get(span.start)?,
            self.neighbour_starts.get(span.end)?,
        );
        Ok(ids(self.neighbours.values(start as usize..end as usize)?))
    }

    /// A node's neighbours in one partition.
    #[inline]
    pub(crate) fn neighbours_within(
        &self,
        membership: Membership,
    ) -> Result<impl Iterator<Item = ResourceId> + use<'_>> {
        Ok(ids(self.neighbours.values(
            self.neighbour_starts.span(membership.0 as usize)?,
        )?))
    }

    #[inline]
    pub(crate) fn partition(&self, cell: Cell) -> Result<PartitionId> {
        Ok(PartitionId(
            self.cell_partitions.get(cell.0 as usize)? as u32
        ))
    }

    #[inline]
    pub(crate) fn locate(&self, cell: Cell) -> Result<Located> {
        let partition = self.partition(cell)?;
        let first_cell = self.first_cells.get(partition.0 as usize)? as u32;
        let first_in_shape = self.shapes.get(partition.0 as usize)? as u32;
        Ok(Located {
            cell,
            partition,
            first_cell,
            first_in_shape,
        })
    }

    /// The distance of each of a cell's members from the partition's root.
    #[inline]
    pub(crate) fn depth(&self, cell: Located) -> Result<u8> {
        Ok(self.depths.bytes(cell.in_shape()..cell.in_shape() + 1)?[0])
    }

    /// The cells, perhaps with this one, that have a member linked to a member of this one.
    #[inline]
    pub(crate) fn adjacent(
        &self,
        cell: Located,
    ) -> Result<impl Iterator<Item = Located> + use<'_>> {
        let places = self
            .shape_neighbours
            .values(self.shape_starts.span(cell.in_shape())?)?;
        Ok(places.map(move |place| Located {
            cell: Cell(cell.first_cell + place as u32),
            ..cell
        }))
    }

    #[inline]
    fn members_at(&self, span: Range<usize>) -> Result<impl Iterator<Item = ResourceId> + use<'_>> {
        Ok(ids(self.members.values(span)?))
    }

    #[inline]
    pub(crate) fn portals(&self, cell: Cell) -> Result<impl Iterator<Item = ResourceId> + use<'_>> {
        self.members_at(self.member_starts.span(2 * cell.0 as usize)?)
    }

    /// The members of a cell that are in no other partition.
    #[inline]
    pub(crate) fn inner_members(
        &self,
        cell: Cell,
    ) -> Result<impl Iterator<Item = ResourceId> + use<'_>> {
        self.members_at(self.member_starts.span(2 * cell.0 as usize + 1)?)
    }

    #[inline]
    pub(crate) fn has_inner_members(&self, cell: Cell) -> Result<bool> {
        Ok(!self.member_starts.span(2 * cell.0 as usize + 1)?.is_empty())
    }
}
