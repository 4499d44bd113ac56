//! Breadth-first searches of bounded depth from many seeds to many targets, which work from both ends.
//!
//! In a *sweep*, up to 256 searches spread from the seeds together, with one bit each. A *ball*
//! grows around the targets, and only records how far each node is from the nearest one. Whichever
//! side has fewer links to scan is advanced.
//!
//! Once the ball's radius equals the number of steps that remain, a node outside it cannot lead to
//! a target in time, and is ignored. A step can then also run backwards: the ball's nodes collect
//! the searches from their neighbours, if that scans fewer links. Where the targets are too many for
//! a ball, their stored surroundings do its job.

use roaring::RoaringBitmap;

use super::ball::Ball;
use super::sparse_map::SparseMap;
use super::{Bits, Graph, Known, Marks, Scope, Surroundings, View, listed};
use crate::base::error::Result;
use crate::base::ids::{ElementId, NodeId};

/// Starting the ball costs about as much for each target as scanning this many links.
const TARGET_COST: usize = 2;
/// Without the ball, so does telling whether a node is a target.
const TEST_COST: usize = 4;

/// The working memory of a [`Searcher`]. It has arrays as large as the graph, of which a search
/// touches little, so it is reused between queries.
pub(crate) struct Scratch {
    /// A sweep of up to 64 searches uses the first marks, which are smaller, and any other the second.
    marks: (Marks<1>, Marks<4>),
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
            marks: (Marks::new(nodes), Marks::new(nodes)),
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
    /// Which searches these are: bit `i` of `searches` is search `64 * word + i`.
    pub word: usize,
    pub searches: u64,
}

/// The state of one sweep.
struct Sweep<'a> {
    view: View<'a>,
    targets: &'a RoaringBitmap,
    /// The stored surroundings of the targets.
    around: Option<&'a Surroundings>,
    /// The most links of a path.
    limit: u8,
    /// The number of targets.
    count: usize,
    /// The number of batches of searches that are left, the current one included. The ball is kept for
    /// all of them, so its cost is weighed against all of theirs.
    batches: usize,
    ball: &'a mut Ball,
    hits: Vec<Hit>,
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
        let Scratch {
            marks,
            balls: [ball, _],
            ..
        } = &mut *self.scratch;
        ball.clear();
        let sweep = Sweep {
            view: self.view,
            targets,
            around: known.targets,
            limit,
            count: targets.len() as usize,
            batches: 0,
            ball,
            hits: Vec::new(),
        };
        if seeds.last().is_none_or(|&(_, search)| search < 64) {
            sweep.run(seeds, &mut marks.0)
        } else {
            sweep.run(seeds, &mut marks.1)
        }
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
        let view = self.view.without_hubs();
        let ball = &mut self.scratch.balls[0];
        ball.start(view, meetings.into_iter().map(|node| Ok(NodeId(node))))?;
        while !ball.covers(limit / 2) {
            ball.grow(view)?;
        }
        let mut useful = Vec::new();
        let mut nodes = view.graph.nodes.reader();
        for &seed in seeds.iter().filter(|_| !ball.within(0).is_empty()) {
            useful.extend(
                ball.contains(NodeId(nodes.get(seed.0.index())?))
                    .then_some(seed),
            );
        }
        Ok(Some(useful))
    }
}

impl Sweep<'_> {
    fn run<const N: usize>(
        mut self,
        seeds: &[(ElementId, u32)],
        marks: &mut Marks<N>,
    ) -> Result<Vec<Hit>> {
        let batch_of = |&(_, search): &(ElementId, u32)| search as usize / Bits::<N>::CAPACITY;
        for batch in seeds.chunk_by(|a, b| batch_of(a) == batch_of(b)) {
            self.batches = seeds.last().map_or(0, batch_of) - batch_of(&batch[0]) + 1;
            self.run_batch(batch, N * batch_of(&batch[0]), marks)?;
        }
        self.hits.sort_unstable_by_key(|hit| hit.target);
        Ok(self.hits)
    }

    /// Runs as many searches together as `marks` have bits. `first_word` is the [`Hit::word`] of the first.
    fn run_batch<const N: usize>(
        &mut self,
        seeds: &[(ElementId, u32)],
        first_word: usize,
        marks: &mut Marks<N>,
    ) -> Result<()> {
        let graph = self.view.graph;
        marks.clear();
        for &(seed, search) in seeds {
            let bit = Bits::single(search as usize % Bits::<N>::CAPACITY);
            marks.visit(graph.node(seed)?.0, bit);
        }
        marks.finish_step();
        for distance in 0..=self.limit {
            if distance > 0 {
                self.step(self.limit - distance, marks)?;
            }
            self.start_ball_if_cheaper(marks.frontier.len() * TEST_COST)?;
            for &(node, Bits(words)) in &marks.frontier {
                // If there is a ball, its centres are the targets' nodes. Testing that is cheaper
                // than looking up each of a node's elements in the bitmap.
                if self.ball.covers(0) && !self.ball.is_within(NodeId(node), 0) {
                    continue;
                }
                graph.for_each_element(NodeId(node), |target| {
                    if self.targets.contains(target.0) {
                        let words = (first_word..).zip(words).filter(|it| it.1 != 0);
                        self.hits.extend(words.map(|(word, searches)| Hit {
                            target,
                            distance,
                            word,
                            searches,
                        }));
                    }
                })?;
            }
        }
        Ok(())
    }

    /// Starts the ball around the targets, unless it exists or costs more than the work that it may
    /// save, which is `other_cost` for each remaining batch.
    fn start_ball_if_cheaper(&mut self, other_cost: usize) -> Result<()> {
        let view = self.view.at_the_ends(self.limit);
        if !self.ball.covers(0) && self.count * TARGET_COST < other_cost * self.batches {
            let mut nodes = view.graph.nodes.reader();
            let targets = listed(self.targets).into_iter();
            self.ball
                .start(view, targets.map(|it| nodes.get(it as usize).map(NodeId)))?;
        }
        Ok(())
    }

    /// Advances the searches by one link, after which `remaining` more are allowed.
    fn step<const N: usize>(&mut self, remaining: u8, marks: &mut Marks<N>) -> Result<()> {
        let inner = self.view.without_hubs();
        let ends = self.view.at_the_ends(self.limit);
        let view_if = |is_end| if is_end { ends } else { inner };
        let view = view_if(remaining + 1 == self.limit);
        let push_cost = view.estimate_links(&marks.frontier, |it| NodeId(it.0))?;
        self.start_ball_if_cheaper(push_cost)?;
        let ball = &mut *self.ball;
        while ball.covers(0)
            && !ball.covers(remaining)
            && ball.cost_to_grow() < push_cost * self.batches
        {
            ball.grow_into(view_if(!ball.covers(1)), inner)?;
        }
        // The ball is too small to rule any node out.
        if !ball.covers(remaining) {
            let around = self.around.and_then(|around| around.within(remaining));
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
