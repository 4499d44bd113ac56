//! Finds a shortest path between two nodes.
//!
//! A ball grows around each end until the two meet. The neighbours of a *busy* node, which may be a
//! million, are not put into the ball until it has to grow past them. Before that, the node's sorted
//! list of neighbours is searched for those of the other side. If the balls get large even so, the hub
//! labels lead the way, one link at a time. Which path is found never depends on how the labels are made.

use std::ops::RangeInclusive;

use itertools::Itertools;
use roaring::RoaringBitmap;

use super::ball::Ball;
use super::{Known, Searcher, View, ascending, gallop};
use crate::base::error::Result;
use crate::base::ids::NodeId;

/// A node with more links than this is busy.
const MAX_QUIET_LINKS: usize = if cfg!(test) { 4 } else { 256 };
/// Putting a node into a ball and going on from it costs about as much as scanning so many links.
const NODE_COST: usize = 4;
/// Looking one link up costs about as much as scanning so many.
const LOOKUP_COST: usize = 16;
/// With more pairs of busy nodes than this, those of one side are put into its ball.
const MAX_BUSY_PAIRS: usize = if cfg!(test) { 2 } else { 64 };

/// Balls are given up once a step would scan more links than this.
const MAX_STEP_COST: usize = if cfg!(test) { 8 } else { 8000 };
/// The labels are asked about so many neighbours first, and then about that many times more each time.
const FIRST_WINDOW: usize = if cfg!(test) { 2 } else { 16 };

/// How a search with balls has ended.
enum Outcome {
    Found(Vec<NodeId>),
    NoPath,
    /// It was given up, and any path has at least so many links.
    TooCostly(u8),
}

impl Outcome {
    fn into_path(self) -> Option<Vec<NodeId>> {
        match self {
            Self::Found(path) => Some(path),
            Self::NoPath | Self::TooCostly(_) => None,
        }
    }
}

/// The search from one end.
struct Side<'a> {
    ball: &'a mut Ball,
    /// The busy nodes whose neighbours belong in the outer ring but are not there yet. Each comes after
    /// its number of links, and they are sorted by that.
    busy: Vec<(usize, NodeId)>,
}

/// A node in the outer rings of both sides. For each side, it has the busy node that leads to it, unless
/// it is in that side's ball.
struct Meeting(NodeId, [Option<NodeId>; 2]);

impl Side<'_> {
    fn busy_links(&self) -> usize {
        self.busy.iter().map(|&(links, _)| links).sum()
    }

    fn cost_to_grow(&self) -> usize {
        self.ball.cost_to_grow() + NODE_COST * self.busy_links()
    }

    /// Returns about how many links [`Self::reach`] scans.
    fn cost_to_reach(&self, other: &Self) -> usize {
        let lookups = LOOKUP_COST * (other.ball.outer_ring().len() + other.busy.len());
        self.busy.iter().map(|&(links, _)| links.min(lookups)).sum()
    }

    fn is_exhausted(&self) -> bool {
        self.ball.outer_ring().is_empty() && self.busy.is_empty()
    }

    /// Puts the neighbours of the busy nodes into the outer ring.
    fn catch_up(&mut self, view: View<'_>) -> Result<()> {
        let busy = self.busy.drain(..).map(|(_, node)| node).collect_vec();
        if busy.is_empty() {
            return Ok(());
        }
        self.ball
            .widen(view, &busy, view.crossing_at_most(MAX_QUIET_LINKS))
    }

    fn grow(&mut self, view: View<'_>) -> Result<()> {
        self.catch_up(view)?;
        for &node in self.ball.outer_ring() {
            let links = view.graph.degree(node)?;
            if links > MAX_QUIET_LINKS && view.links_in_scope(node)? > 0 {
                self.busy.push((links, node));
            }
        }
        self.busy.sort_unstable();
        self.ball.grow(view.crossing_at_most(MAX_QUIET_LINKS))
    }

    /// Returns a neighbour of a busy node that is in the ball of the `other` side, and that busy node.
    fn reach(&self, other: &Self, view: View<'_>) -> Result<Option<(NodeId, NodeId)>> {
        let ring = other.ball.outer_ring();
        for &(links, busy) in &self.busy {
            let mut common = Vec::new();
            if links < LOOKUP_COST * ring.len() {
                view.for_each_neighbour(busy, |node| {
                    common.extend(other.ball.contains(node).then_some(node));
                })?;
            } else {
                for &node in ring {
                    common.extend(are_linked(view, busy, node)?.then_some(node));
                }
            }
            if let Some(node) = quietest(common, view)? {
                return Ok(Some((node, busy)));
            }
        }
        Ok(None)
    }

    /// Returns the path from a node of the outer ring to this side's end.
    fn way_back(&self, node: NodeId, busy: Option<NodeId>) -> Vec<NodeId> {
        let rest = self.ball.path_to_centre(busy.unwrap_or(node));
        busy.map(|_| node).into_iter().chain(rest).collect()
    }
}

fn are_linked(view: View<'_>, a: NodeId, b: NodeId) -> Result<bool> {
    Ok(!view.sources_between(a, b)?.is_empty())
}

/// Returns the node with the fewest links.
fn quietest(nodes: impl IntoIterator<Item = NodeId>, view: View<'_>) -> Result<Option<NodeId>> {
    let ranked = nodes.into_iter().map(|it| Ok((view.graph.degree(it)?, it)));
    itertools::process_results(ranked, |all| all.min().map(|(_, node)| node))
}

/// Returns the first node that is a neighbour of both.
fn common_neighbour(view: View<'_>, a: NodeId, b: NodeId) -> Result<Option<NodeId>> {
    let mut one = view.graph.neighbours(a)?;
    let mut other = view.graph.neighbours(b)?;
    while let Some(&next) = one.first() {
        other = &other[gallop(other, |&it| it < next)..];
        if other.first() == Some(&next) {
            let node = NodeId(next);
            if are_linked(view, a, node)? && are_linked(view, b, node)? {
                return Ok(Some(node));
            }
            other = &other[gallop(other, |&it| it == next)..];
        }
        (one, other) = (other, one);
    }
    Ok(None)
}

/// Finds a node that both sides have reached. A path through a hub says less and costs more in the
/// ranking, so nodes with few links are preferred.
fn meet(sides: &mut [Side<'_>; 2], view: View<'_>) -> Result<Option<Meeting>> {
    if sides[0].busy.len() * sides[1].busy.len() > MAX_BUSY_PAIRS {
        let cheaper = usize::from(sides[1].busy_links() < sides[0].busy_links());
        sides[cheaper].catch_up(view)?;
    }
    // The sides had no node in common before the last ring was added, so any that they have now is
    // in both outer rings. It is enough to scan the smaller.
    let [forward, backward] = &*sides;
    let mut balls = [&*forward.ball, &*backward.ball];
    balls.sort_by_key(|ball| ball.outer_ring().len());
    let ring = balls[0].outer_ring().iter().copied();
    if let Some(node) = quietest(ring.filter(|&it| balls[1].contains(it)), view)? {
        return Ok(Some(Meeting(node, [None, None])));
    }
    if let Some((node, busy)) = forward.reach(backward, view)? {
        return Ok(Some(Meeting(node, [Some(busy), None])));
    }
    if let Some((node, busy)) = backward.reach(forward, view)? {
        return Ok(Some(Meeting(node, [None, Some(busy)])));
    }
    for (&(_, a), &(_, b)) in forward.busy.iter().cartesian_product(&backward.busy) {
        if let Some(node) = common_neighbour(view, a, b)? {
            return Ok(Some(Meeting(node, [Some(a), Some(b)])));
        }
    }
    Ok(None)
}

impl Searcher<'_> {
    /// Returns the nodes of a shortest path of at most `limit` links, if there is one.
    pub(crate) fn path(&mut self, ends: [NodeId; 2], limit: u8) -> Result<Option<Vec<NodeId>>> {
        let min_length = match self.grow_balls(ends, limit, MAX_STEP_COST)? {
            Outcome::TooCostly(min_length) => min_length,
            outcome => return Ok(outcome.into_path()),
        };
        let Some(path) = self.unscoped().follow_labels(ends, min_length..=limit)? else {
            return Ok(None);
        };
        for (&a, &b) in path.iter().tuple_windows() {
            if !are_linked(self.view, a, b)? {
                return Ok(self.grow_balls(ends, limit, usize::MAX)?.into_path());
            }
        }
        Ok(Some(path))
    }

    /// Does the same as [`Self::path`], but returns `None` too if the search would be costly.
    pub(crate) fn quick_path(
        &mut self,
        ends: [NodeId; 2],
        limit: u8,
    ) -> Result<Option<Vec<NodeId>>> {
        Ok(self.grow_balls(ends, limit, MAX_STEP_COST)?.into_path())
    }

    /// Finds a shortest path that has one of `lengths`, which must be above 0. It takes one link from the
    /// end with fewer, to a neighbour that is nearer to the other end.
    fn follow_labels(
        &mut self,
        ends: [NodeId; 2],
        lengths: RangeInclusive<u8>,
    ) -> Result<Option<Vec<NodeId>>> {
        let graph = self.view.graph;
        let unknown = Known::default();
        let is_reversed = graph.degree(ends[1])? < graph.degree(ends[0])?;
        let from = ends[usize::from(is_reversed)];
        let to = ends[usize::from(!is_reversed)];
        // A node's id is that of its first element.
        let goal = RoaringBitmap::from([to.0]);
        for length in lengths {
            if self
                .near(&[from.0].into(), &goal, length, unknown)?
                .is_empty()
            {
                continue;
            }
            let mut rest = graph.neighbours(from)?;
            let mut window = FIRST_WINDOW;
            while let Some(some) = rest
                .split_off(..window.min(rest.len()))
                .filter(|it| !it.is_empty())
            {
                window = window.saturating_mul(FIRST_WINDOW);
                let nearer = self.near(
                    &goal,
                    &ascending(some.iter().copied().dedup()),
                    length - 1,
                    unknown,
                )?;
                if let Some(next) = quietest(nearer.iter().map(NodeId), self.view)? {
                    return Ok(self.path([next, to], length - 1)?.map(|mut path| {
                        path.insert(0, from);
                        if is_reversed {
                            path.reverse();
                        }
                        path
                    }));
                }
            }
        }
        Ok(None)
    }

    fn grow_balls(&mut self, ends: [NodeId; 2], limit: u8, max_cost: usize) -> Result<Outcome> {
        let view = self.view;
        let mut sides = self.scratch.balls.each_mut().map(|ball| Side {
            ball,
            busy: Vec::new(),
        });
        for (side, end) in sides.iter_mut().zip(ends) {
            let quiet = view.crossing_at_most(MAX_QUIET_LINKS);
            side.ball.start(quiet, [Ok(end)].into_iter())?;
        }
        for length in 0..=limit {
            if sides[0].cost_to_reach(&sides[1]) + sides[1].cost_to_reach(&sides[0]) > max_cost {
                return Ok(Outcome::TooCostly(length));
            }
            if let Some(Meeting(node, busy)) = meet(&mut sides, view)? {
                let mut path = sides[0].way_back(node, busy[0]);
                path.reverse();
                path.extend(&sides[1].way_back(node, busy[1])[1..]);
                return Ok(Outcome::Found(path));
            }
            if length == limit || sides.iter().any(Side::is_exhausted) {
                break;
            }
            let cheaper =
                &mut sides[usize::from(sides[1].cost_to_grow() < sides[0].cost_to_grow())];
            if cheaper.cost_to_grow() > max_cost {
                return Ok(Outcome::TooCostly(length + 1));
            }
            cheaper.grow(view)?;
        }
        Ok(Outcome::NoPath)
    }
}
