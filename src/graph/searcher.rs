//! Breadth-first searches of bounded depth from many seeds to many targets, which work from both ends.
//!
//! In a *sweep*, up to 64 searches spread from the seeds together, with one bit each. A *ball*
//! grows around the targets, and only records how far each node is from the nearest one. Whichever
//! side has fewer links to scan is advanced.
//!
//! Once the ball's radius equals the number of steps that remain, a node outside it cannot lead to
//! a target in time, and is ignored. A step can then also run backwards: the ball's nodes collect
//! the searches from their neighbours, if that scans fewer links. Where the targets are too many for
//! a ball, their stored surroundings do its job.

use roaring::RoaringBitmap;

use super::ball::Ball;
use super::relate::SparseMap;
use super::{Bits, Graph, Known, Marks, Scope, Surroundings, View, listed};
use crate::error::Result;
use crate::ids::{ElementId, NodeId};

/// Starting the ball costs about as much for each target as scanning this many links.
const TARGET_COST: usize = 3;

/// The working memory of a [`Searcher`]. It has arrays as large as the graph, of which a search
/// touches little, so it is reused between queries.
pub(crate) struct Scratch {
    marks: Marks<1>,
    /// A sweep uses the first ball, and a search for a path uses both.
    pub(super) balls: [Ball; 2],
    /// The row of each hub that the current seeds reach.
    pub(super) by_hub: SparseMap,
    /// A cache of what the current operation has computed for each label.
    pub(super) by_label: SparseMap,
}

impl Scratch {
    pub(crate) fn new(graph: &Graph) -> Self {
        let nodes = graph.numbering.id_count();
        Self {
            marks: Marks::new(nodes),
            balls: [Ball::new(nodes), Ball::new(nodes)],
            by_hub: SparseMap::new(graph.hubs.count),
            by_label: SparseMap::new(graph.hubs.label_count),
        }
    }
}

/// A record that some searches have reached a target at a distance.
pub(super) struct Hit {
    pub target: ElementId,
    pub distance: u8,
    /// The batch of the searches: bit `i` of `searches` is search `64 * word + i`.
    pub word: usize,
    pub searches: u64,
}

/// The targets of a sweep, with what is needed to judge whether a ball around them pays.
#[derive(Clone, Copy)]
struct Goal<'a> {
    targets: &'a RoaringBitmap,
    /// The stored surroundings of the targets.
    around: Option<&'a Surroundings>,
    /// The most links of a path.
    limit: u8,
    /// The number of targets.
    count: usize,
    /// The number of batches of searches that are left, the current one included.
    batches: usize,
}

/// Searches one view of the graph.
pub(crate) struct Searcher<'a> {
    pub view: View<'a>,
    pub scratch: &'a mut Scratch,
}

impl Searcher<'_> {
    /// Returns a searcher of the links of all sources.
    pub(crate) fn unscoped(&mut self) -> Searcher<'_> {
        Searcher {
            view: View::new(self.view.graph, &Scope::All),
            scratch: self.scratch,
        }
    }

    /// Finds the distance from each search to each target by paths that cross no hub, and returns
    /// the hits sorted by target. Each seed comes with the number of its search, and those numbers
    /// must ascend.
    pub(super) fn sweep(
        &mut self,
        seeds: &[(ElementId, u32)],
        targets: &RoaringBitmap,
        limit: u8,
        known: Known<'_>,
    ) -> Result<Vec<Hit>> {
        let useful = self.useful_seeds(seeds, limit, known)?;
        let seeds = useful.as_deref().unwrap_or(seeds);
        self.scratch.balls[0].clear();
        let last_word = seeds.last().map_or(0, |&(_, search)| search / 64);
        let mut hits = Vec::new();
        for batch in seeds.chunk_by(|a, b| a.1 / 64 == b.1 / 64) {
            // The ball is kept for all remaining batches, so its cost is weighed against all of
            // theirs.
            let batches = (last_word - batch[0].1 / 64) as usize + 1;
            self.sweep_batch(
                batch,
                Goal {
                    targets,
                    around: known.targets,
                    limit,
                    count: targets.len() as usize,
                    batches,
                },
                &mut hits,
            )?;
        }
        hits.sort_unstable_by_key(|hit| hit.target);
        Ok(hits)
    }

    /// Returns the seeds that are near a node where the two surroundings meet, unless finding them
    /// would cost as much as searching from all.
    fn useful_seeds(
        &mut self,
        seeds: &[(ElementId, u32)],
        limit: u8,
        known: Known<'_>,
    ) -> Result<Option<Vec<(ElementId, u32)>>> {
        let both = known.seeds.zip(known.targets);
        let Some([a, b]) = both.and_then(|(seeds, targets)| seeds.halfway(targets, limit)) else {
            return Ok(None);
        };
        let meetings = a & b;
        if meetings.len() as usize > seeds.len() {
            return Ok(None);
        }
        let (view, ball) = (self.view.without_hubs(), &mut self.scratch.balls[0]);
        ball.start(view, meetings.into_iter().map(|node| Ok(NodeId(node))))?;
        while !ball.covers(limit / 2) {
            ball.grow(view)?;
        }
        let (mut useful, mut nodes) = (Vec::new(), view.graph.nodes.reader());
        for &seed in seeds.iter().filter(|_| !ball.within(0).is_empty()) {
            useful.extend(
                ball.contains(NodeId(nodes.get(seed.0.index())?))
                    .then_some(seed),
            );
        }
        Ok(Some(useful))
    }

    /// Runs up to 64 searches together, and adds what they reach to `hits`.
    fn sweep_batch(
        &mut self,
        seeds: &[(ElementId, u32)],
        goal: Goal<'_>,
        hits: &mut Vec<Hit>,
    ) -> Result<()> {
        let (graph, word) = (self.view.graph, seeds[0].1 as usize / 64);
        self.scratch.marks.clear();
        for &(seed, search) in seeds {
            self.scratch
                .marks
                .visit(graph.node(seed)?.0, Bits::single(search as usize % 64));
        }
        self.scratch.marks.finish_step();
        for distance in 0..=goal.limit {
            if distance > 0 {
                self.step(goal, goal.limit - distance)?;
            }
            self.start_ball_if_cheaper(goal, self.scratch.marks.frontier.len() * TARGET_COST)?;
            let Scratch {
                marks,
                balls: [ball, _],
                ..
            } = &*self.scratch;
            for &(node, Bits([searches])) in &marks.frontier {
                // If there is a ball, its centres are the targets' nodes. Testing that is cheaper
                // than looking up each of a node's elements in the bitmap.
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

    /// Starts the ball around the targets, unless it exists or costs more than the work that it may
    /// save, which is `other_cost` for each remaining batch.
    fn start_ball_if_cheaper(&mut self, goal: Goal<'_>, other_cost: usize) -> Result<()> {
        let (view, ball) = (
            self.view.at_the_ends(goal.limit),
            &mut self.scratch.balls[0],
        );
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

    /// Advances the searches by one link, after which `remaining` more are allowed.
    fn step(&mut self, goal: Goal<'_>, remaining: u8) -> Result<()> {
        let (inner, ends) = (self.view.without_hubs(), self.view.at_the_ends(goal.limit));
        let view_if = |is_end| if is_end { ends } else { inner };
        let view = view_if(remaining + 1 == goal.limit);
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
            ball.grow_into(view_if(!ball.covers(1)), inner)?;
        }
        // The ball is too small to rule any node out.
        if !ball.covers(remaining) {
            let around = goal.around.and_then(|around| around.within(remaining));
            return marks.expand(view, |node| around.is_none_or(|it| it.contains(node.0)));
        }
        // Only nodes within `remaining` of a target matter now. They can be found from the frontier
        // or from the ball, and the side with fewer links is scanned.
        if push_cost <= ball.cost_to_scan(remaining) {
            return marks.expand(view, |node| ball.is_within(node, remaining));
        }
        for &node in ball.within(remaining) {
            let mut searches = Bits::NONE;
            view_if(remaining == 0).for_each_neighbour(node, |neighbour| {
                searches |= marks.seen_before_step(neighbour.0)
            })?;
            if !searches.is_empty() {
                marks.visit(node.0, searches);
            }
        }
        marks.finish_step();
        Ok(())
    }
}
