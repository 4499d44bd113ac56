//! The state of many breadth-first searches that advance together.
//!
//! This is multi-source BFS: a vertex enters the frontier at most once in a step, with a bit for
//! each search that has just reached it, so its links are scanned once for all of them. A *vertex*
//! is usually a node, but the builder of pair postings also marks groups of elements this way.

use super::paged::Paged;
use super::{Bits, View};
use crate::base::error::Result;
use crate::base::ids::NodeId;
use crate::storage::store::Buffer;

/// The searches that have reached one vertex.
#[derive(Clone, Copy)]
struct Mark<const N: usize> {
    vertex: u32,
    seen: Bits<N>,
    /// The part of `seen` that arrived in the current step.
    fresh: Bits<N>,
}

/// Marks on vertices that are numbered from 0, for up to `64 * N` searches. Clearing takes time in
/// proportion to the marked vertices only.
pub(crate) struct Marks<const N: usize> {
    /// For each marked vertex, its index in `marks` plus one.
    slots: Paged<u32>,
    marks: Buffer<Mark<N>>,
    /// The indexes of the marks that gained a search in the current step.
    changed: Vec<u32>,
    /// The vertices that the last step reached, each with the searches that were new to it.
    pub frontier: Buffer<(u32, Bits<N>)>,
}

impl<const N: usize> Marks<N> {
    pub(crate) fn new(vertices: usize) -> Self {
        Self {
            slots: Paged::new(vertices),
            marks: Buffer::default(),
            changed: Vec::new(),
            frontier: Buffer::default(),
        }
    }

    pub(crate) fn clear(&mut self) {
        self.slots.clear();
        self.marks.clear();
        self.changed.clear();
        self.frontier.clear();
    }

    /// Records that `searches`, which must not be empty, reach `vertex` in the current step. Those
    /// that have been there before are ignored.
    #[inline]
    pub(crate) fn visit(&mut self, vertex: u32, searches: Bits<N>) {
        let entry = self.slots.get_mut(vertex);
        let Some(slot) = (*entry as usize).checked_sub(1) else {
            *entry = self.marks.len() as u32 + 1;
            self.changed.push(self.marks.len() as u32);
            self.marks.push(Mark {
                vertex,
                seen: searches,
                fresh: searches,
            });
            return;
        };
        let mark = &mut self.marks[slot];
        let new = searches.without(mark.seen);
        if !new.is_empty() {
            if mark.fresh.is_empty() {
                self.changed.push(slot as u32);
            }
            mark.fresh |= new;
            mark.seen |= new;
        }
    }

    /// Returns the searches that had reached `vertex` before the current step. Leaving out the
    /// fresh ones keeps a search from moving two links in one step.
    #[inline]
    pub(super) fn seen_before_step(&self, vertex: u32) -> Bits<N> {
        let slot = (self.slots.get(vertex) as usize).checked_sub(1);
        slot.map_or(Bits::NONE, |slot| {
            self.marks[slot].seen.without(self.marks[slot].fresh)
        })
    }

    /// Ends the current step, and makes what it reached the frontier.
    pub(crate) fn finish_step(&mut self) {
        self.frontier.clear();
        self.frontier.extend(self.changed.drain(..).map(|slot| {
            let mark = &mut self.marks[slot as usize];
            (mark.vertex, std::mem::replace(&mut mark.fresh, Bits::NONE))
        }));
    }

    /// Takes a whole step from the frontier to the neighbours that are `wanted`. The vertices must
    /// be nodes.
    pub(crate) fn expand(&mut self, view: View<'_>, wanted: impl Fn(NodeId) -> bool) -> Result<()> {
        for index in 0..self.frontier.len() {
            let (node, searches) = self.frontier[index];
            view.for_each_neighbour(NodeId(node), |neighbour| {
                if wanted(neighbour) {
                    self.visit(neighbour.0, searches);
                }
            })?;
        }
        self.finish_step();
        Ok(())
    }
}
