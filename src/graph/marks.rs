//! Which of many breadth-first searches have reached each place, one step at a time.
//!
//! The searches share their scans of the links, as in multi-source BFS: a place enters the
//! frontier once a step, with a bit for each search that has just reached it.

use super::{Bits, View};
use crate::error::Result;
use crate::ids::NodeId;
use crate::store::Buffer;

#[derive(Clone, Copy)]
struct Mark<const N: usize> {
    place: u32,
    seen: Bits<N>,
    /// The part of `seen` that came in the present step.
    fresh: Bits<N>,
}

/// Marks on places numbered from 0. Clearing costs only as much as was marked.
pub(crate) struct Marks<const N: usize> {
    /// One bit a place: small enough to stay in the cache, where `slots` does not.
    is_marked: Vec<u64>,
    slots: Vec<u32>,
    marks: Buffer<Mark<N>>,
    changed: Vec<u32>,
    pub frontier: Buffer<(u32, Bits<N>)>,
}

impl<const N: usize> Marks<N> {
    pub(crate) fn new(places: usize) -> Self {
        Self {
            is_marked: vec![0; places.div_ceil(64)],
            slots: vec![0; places],
            marks: Buffer::default(),
            changed: Vec::new(),
            frontier: Buffer::default(),
        }
    }

    pub(crate) fn clear(&mut self) {
        for mark in self.marks.drain(..) {
            self.is_marked[mark.place as usize / 64] = 0;
        }
        self.changed.clear();
        self.frontier.clear();
    }

    #[inline]
    fn slot(&self, place: u32) -> Option<usize> {
        let place = place as usize;
        (self.is_marked[place / 64] >> (place % 64) & 1 == 1).then(|| self.slots[place] as usize)
    }

    /// Lets `searches`, which must not be empty, reach `place` in the present step.
    #[inline]
    pub(crate) fn offer(&mut self, place: u32, searches: Bits<N>) {
        let Some(slot) = self.slot(place) else {
            self.is_marked[place as usize / 64] |= 1 << (place % 64);
            self.slots[place as usize] = self.marks.len() as u32;
            self.changed.push(self.marks.len() as u32);
            self.marks.push(Mark {
                place,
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

    /// The searches that had reached `place` before the present step.
    #[inline]
    pub(super) fn settled(&self, place: u32) -> Bits<N> {
        self.slot(place).map_or(Bits::NONE, |slot| {
            self.marks[slot].seen.without(self.marks[slot].fresh)
        })
    }

    /// Ends the step: what it brought becomes the frontier.
    pub(crate) fn settle(&mut self) {
        self.frontier.clear();
        self.frontier.extend(self.changed.drain(..).map(|slot| {
            let mark = &mut self.marks[slot as usize];
            (mark.place, std::mem::replace(&mut mark.fresh, Bits::NONE))
        }));
    }

    /// Takes one step from the frontier, whose places are nodes, to the neighbours `wanted`.
    pub(crate) fn push(&mut self, view: View<'_>, wanted: impl Fn(NodeId) -> bool) -> Result<()> {
        for at in 0..self.frontier.len() {
            let (node, searches) = self.frontier[at];
            view.for_each_neighbour(NodeId(node), |neighbour| {
                if wanted(neighbour) {
                    self.offer(neighbour.0, searches);
                }
            })?;
        }
        self.settle();
        Ok(())
    }
}
