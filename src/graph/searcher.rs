//! Bounded distances between sets of elements, searched from both sides.
//!
//! Up to 64 searches spread from the seeds, while a plain ball grows around the targets. The side
//! with fewer links to scan moves, so a hub is met rather than crossed. Once the ball is as wide
//! as the steps that remain, nothing outside it matters, and its nodes may look for the searches
//! instead of the searches for them.

use std::ops::ControlFlow;

use roaring::RoaringBitmap;

use super::ball::Ball;
use super::{Bits, Graph, Marks, View};
use crate::error::Result;
use crate::ids::{ElementId, NodeId};

/// Starting the ball costs about this many link scans for each target.
const TARGET_COST: usize = 3;

/// The memory of a search. It is large but touched sparsely, so it is kept between queries.
pub(crate) struct Scratch {
    marks: Marks<1>,
    balls: [Ball; 2],
}

impl Scratch {
    pub(crate) fn new(graph: &Graph) -> Self {
        let nodes = graph.numbering.elements();
        Self {
            marks: Marks::new(nodes),
            balls: [Ball::new(nodes), Ball::new(nodes)],
        }
    }
}

/// Some searches have reached a target, and none of them by a shorter way.
pub(crate) struct Hit {
    pub target: ElementId,
    pub distance: u8,
    pub searches: u64,
}

/// Searches one view of the graph.
pub(crate) struct Searcher<'a> {
    pub view: View<'a>,
    pub scratch: &'a mut Scratch,
}

impl Searcher<'_> {
    /// Reports every hit within `limit` links, nearest first. Each seed starts the search whose
    /// number, below 64, it comes with. A break from `report` ends the sweep after that distance.
    pub(crate) fn sweep(
        &mut self,
        seeds: impl Iterator<Item = (ElementId, usize)>,
        targets: &RoaringBitmap,
        limit: u8,
        mut report: impl FnMut(Hit) -> ControlFlow<()>,
    ) -> Result<()> {
        let graph = self.view.graph;
        self.scratch.marks.clear();
        self.scratch.balls[0].clear();
        for (seed, search) in seeds {
            self.scratch
                .marks
                .offer(graph.node(seed)?.0, Bits::single(search));
        }
        self.scratch.marks.settle();
        for distance in 0..=limit {
            if distance > 0 {
                self.step(targets, limit - distance)?;
            }
            self.start_ball_if_cheaper(targets, self.scratch.marks.frontier.len() * TARGET_COST)?;
            let Scratch {
                marks,
                balls: [ball, _],
            } = &*self.scratch;
            let mut done = marks.frontier.is_empty();
            for &(node, Bits([searches])) in &marks.frontier {
                if !ball.covers(0) || ball.is_within(NodeId(node), 0) {
                    graph.for_each_element(NodeId(node), |target| {
                        if targets.contains(target.0) {
                            done |= report(Hit {
                                target,
                                distance,
                                searches,
                            })
                            .is_break();
                        }
                    })?;
                }
            }
            if done {
                break;
            }
        }
        Ok(())
    }

    fn start_ball_if_cheaper(&mut self, targets: &RoaringBitmap, other_cost: usize) -> Result<()> {
        let (graph, ball) = (self.view.graph, &mut self.scratch.balls[0]);
        if !ball.covers(0) && targets.len() as usize * TARGET_COST < other_cost {
            ball.start(
                graph,
                targets.iter().map(|target| graph.node(ElementId(target))),
            )?;
        }
        Ok(())
    }

    /// Moves the searches on by one link, after which `remaining` more are allowed.
    fn step(&mut self, targets: &RoaringBitmap, remaining: u8) -> Result<()> {
        let view = self.view;
        let frontier = self.scratch.marks.frontier.iter();
        let push_cost = frontier
            .map(|&(node, _)| view.graph.degree(NodeId(node)))
            .sum::<Result<_>>()?;
        self.start_ball_if_cheaper(targets, push_cost)?;
        let Scratch {
            marks,
            balls: [ball, _],
        } = &mut *self.scratch;
        while ball.covers(0) && !ball.covers(remaining) && ball.cost_to_grow() < push_cost {
            ball.grow(view)?;
        }
        if !ball.covers(remaining) {
            return marks.push(view, |_| true);
        }
        if push_cost <= ball.cost_to_scan(remaining) {
            return marks.push(view, |node| ball.is_within(node, remaining));
        }
        for &node in ball.within(remaining) {
            let mut searches = Bits::NONE;
            view.for_each_neighbour(node, |neighbour| searches |= marks.settled(neighbour.0))?;
            if !searches.is_empty() {
                marks.offer(node.0, searches);
            }
        }
        marks.settle();
        Ok(())
    }

    /// The targets within `limit` links of some seed.
    pub(crate) fn near(
        &mut self,
        seeds: &RoaringBitmap,
        targets: &RoaringBitmap,
        limit: u8,
    ) -> Result<RoaringBitmap> {
        let mut found = Vec::new();
        self.sweep(
            seeds.iter().map(|seed| (ElementId(seed), 0)),
            targets,
            limit,
            |hit| {
                found.push(hit.target.0);
                if found.len() as u64 == targets.len() {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            },
        )?;
        found.sort_unstable();
        Ok(found.into_iter().collect())
    }

    /// Whether any target is within `limit` links of any seed.
    pub(crate) fn connects(
        &mut self,
        seeds: &RoaringBitmap,
        targets: &RoaringBitmap,
        limit: u8,
    ) -> Result<bool> {
        let mut connected = false;
        self.sweep(
            seeds.iter().map(|seed| (ElementId(seed), 0)),
            targets,
            limit,
            |_| {
                connected = true;
                ControlFlow::Break(())
            },
        )?;
        Ok(connected)
    }

    /// The nodes of a shortest path of at most `limit` links, with the least hub in its middle.
    pub(crate) fn path(
        &mut self,
        from: NodeId,
        to: NodeId,
        limit: u8,
    ) -> Result<Option<Vec<NodeId>>> {
        let (view, [forth, back]) = (self.view, &mut self.scratch.balls);
        forth.start(view.graph, [Ok(from)].into_iter())?;
        back.start(view.graph, [Ok(to)].into_iter())?;
        loop {
            let (few, many) = if forth.outer_ring().len() <= back.outer_ring().len() {
                (&forth, &back)
            } else {
                (&back, &forth)
            };
            let meetings = few
                .outer_ring()
                .iter()
                .filter(|&&node| many.is_within(node, limit));
            let meetings = meetings.map(|&node| Ok((view.graph.degree(node)?, node)));
            if let Some((_, middle)) = itertools::process_results(meetings, |all| all.min())? {
                let mut path: Vec<_> = forth.way_in(middle).collect();
                path.reverse();
                path.extend(back.way_in(middle).skip(1));
                return Ok(Some(path));
            }
            if few.outer_ring().is_empty() || forth.rings() + back.rings() - 2 == usize::from(limit)
            {
                return Ok(None);
            }
            if forth.cost_to_grow() <= back.cost_to_grow() {
                forth.grow(view)?;
            } else {
                back.grow(view)?;
            }
        }
    }
}
