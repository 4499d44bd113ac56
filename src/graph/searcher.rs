//! Bounded sweeps from seeds to targets, and shortest paths, each searched from both sides.
//!
//! Up to 64 searches spread from the seeds, while a plain ball grows around the targets. The side
//! with fewer links to scan moves, so a hub is met rather than crossed. Once the ball is as wide
//! as the steps that remain, nothing outside it matters, and its nodes may look for the searches
//! instead of the searches for them.

use roaring::RoaringBitmap;

use super::ball::Ball;
use super::relate::Memo;
use super::{Bits, Graph, Marks, View, listed};
use crate::error::Result;
use crate::ids::{ElementId, NodeId};

/// Starting the ball costs about this many link scans for each target.
const TARGET_COST: usize = 3;

/// The memory of a search. It is large but touched sparsely, so it is kept between queries.
pub(crate) struct Scratch {
    marks: Marks<1>,
    balls: [Ball; 2],
    pub(super) by_hub: Memo,
    pub(super) by_label: Memo,
}

impl Scratch {
    pub(crate) fn new(graph: &Graph) -> Self {
        let nodes = graph.numbering.elements();
        Self {
            marks: Marks::new(nodes),
            balls: [Ball::new(nodes), Ball::new(nodes)],
            by_hub: Memo::new(graph.hubs.count),
            by_label: Memo::new(graph.hubs.label_count),
        }
    }
}

/// Some searches have reached a target.
pub(super) struct Hit {
    pub target: ElementId,
    pub distance: u8,
    /// Which 64 of the searches the bits stand for.
    pub word: usize,
    pub searches: u64,
}

#[derive(Clone, Copy)]
struct Goal<'a> {
    targets: &'a RoaringBitmap,
    count: usize,
    /// How many batches of searches are still to look for the targets.
    batches: usize,
}

/// Searches one view of the graph.
pub(crate) struct Searcher<'a> {
    pub view: View<'a>,
    pub scratch: &'a mut Scratch,
}

impl Searcher<'_> {
    /// When each search reaches each target, by ways that avoid the hubs. Each seed comes with the
    /// number of the search that it starts, and those ascend.
    pub(super) fn sweep(
        &mut self,
        seeds: &[(ElementId, u32)],
        targets: &RoaringBitmap,
        limit: u8,
    ) -> Result<Vec<Hit>> {
        self.scratch.balls[0].clear();
        let last_word = seeds.last().map_or(0, |&(_, search)| search / 64);
        let mut hits = Vec::new();
        for batch in seeds.chunk_by(|a, b| a.1 / 64 == b.1 / 64) {
            // The ball serves all the batches that are left, so it may cost as much as they would.
            let batches = (last_word - batch[0].1 / 64) as usize + 1;
            self.sweep_batch(
                batch,
                Goal {
                    targets,
                    count: targets.len() as usize,
                    batches,
                },
                limit,
                &mut hits,
            )?;
        }
        hits.sort_unstable_by_key(|hit| hit.target);
        Ok(hits)
    }

    fn sweep_batch(
        &mut self,
        seeds: &[(ElementId, u32)],
        goal: Goal<'_>,
        limit: u8,
        hits: &mut Vec<Hit>,
    ) -> Result<()> {
        let (graph, word) = (self.view.graph, seeds[0].1 as usize / 64);
        self.scratch.marks.clear();
        for &(seed, search) in seeds {
            self.scratch
                .marks
                .offer(graph.node(seed)?.0, Bits::single(search as usize % 64));
        }
        self.scratch.marks.settle();
        for distance in 0..=limit {
            if distance > 0 {
                self.step(goal, limit - distance)?;
            }
            self.start_ball_if_cheaper(goal, self.scratch.marks.frontier.len() * TARGET_COST)?;
            let Scratch {
                marks,
                balls: [ball, _],
                ..
            } = &*self.scratch;
            for &(node, Bits([searches])) in &marks.frontier {
                if !ball.covers(0) || ball.is_within(NodeId(node), 0) {
                    graph.for_each_element(NodeId(node), |target| {
                        if goal.targets.contains(target.0) {
                            hits.push(Hit {
                                target,
                                distance,
                                word,
                                searches,
                            });
                        }
                    })?;
                }
            }
        }
        Ok(())
    }

    fn start_ball_if_cheaper(&mut self, goal: Goal<'_>, other_cost: usize) -> Result<()> {
        let (view, ball) = (self.view.without_hubs(), &mut self.scratch.balls[0]);
        if !ball.covers(0) && goal.count * TARGET_COST < other_cost * goal.batches {
            ball.start(
                view,
                listed(goal.targets)
                    .into_iter()
                    .map(|target| view.graph.node(ElementId(target))),
            )?;
        }
        Ok(())
    }

    /// Moves the searches on by one link, after which `remaining` more are allowed.
    fn step(&mut self, goal: Goal<'_>, remaining: u8) -> Result<()> {
        let view = self.view.without_hubs();
        let frontier = self.scratch.marks.frontier.iter();
        let push_cost = frontier
            .map(|&(node, _)| view.degree(NodeId(node)))
            .sum::<Result<_>>()?;
        self.start_ball_if_cheaper(goal, push_cost)?;
        let Scratch {
            marks,
            balls: [ball, _],
            ..
        } = &mut *self.scratch;
        while ball.covers(0)
            && !ball.covers(remaining)
            && ball.cost_to_grow() < push_cost * goal.batches
        {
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

    /// The nodes of a shortest path of at most `limit` links, with the least hub in its middle.
    pub(crate) fn path(
        &mut self,
        from: NodeId,
        to: NodeId,
        limit: u8,
    ) -> Result<Option<Vec<NodeId>>> {
        let (view, [forth, back]) = (self.view, &mut self.scratch.balls);
        forth.start(view, [Ok(from)].into_iter())?;
        back.start(view, [Ok(to)].into_iter())?;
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
