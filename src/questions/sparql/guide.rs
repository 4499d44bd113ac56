//! Restricts the exploration of the summary graph to paths that exist in the data.
//!
//! The summary graph alone allows far more readings than have results. It also finds none that
//! links two members of one class, as its paths visit no class twice. A guided cursor carries the
//! nodes that it stands for, and follows only shortest paths from its meaning. It may therefore
//! return to a class, and every subgraph that it leads to has results.

use std::collections::BTreeMap;
use std::rc::Rc;

use roaring::{MultiOps, RoaringBitmap};

use super::data::{ChosenGraph, Label, Step, bitmap};
use super::meaning::{Meaning, MeaningId};
use super::subgraph::Leg;
use crate::base::deadline::Interrupt;
use crate::base::ids::NodeId;
use crate::storage::graph::{Ball, listed};

/// A step, the class that it leads to, and the nodes that it reaches there.
type GuidedStep = (Step, Label, Option<Rc<RoaringBitmap>>);

/// How many links may be read to grow a ball, for each node that the ball might rule out. Ruling a
/// node out saves looking up its predicates, which costs about as much as this many links.
const LINKS_PER_PRUNED_NODE: usize = 16;

/// Breadth-first searches of the data from each meaning, advanced as the cursors need them.
pub(super) struct Guide<'a> {
    data: &'a ChosenGraph<'a>,
    meanings: &'a [Meaning],
    /// The maximum number of links in any two legs together.
    span: u8,
    /// For each meaning, the nodes at each distance from it. Nodes that are known to be too far
    /// from another keyword are left out.
    layers: Vec<Vec<RoaringBitmap>>,
    /// For each keyword, the nodes within some distance of it. A ball is made on first use.
    balls: Vec<Option<Ball>>,
}

impl<'a> Guide<'a> {
    pub(super) fn new(
        data: &'a ChosenGraph<'a>,
        meanings: &'a [Meaning],
        keywords: usize,
        span: u8,
    ) -> Self {
        Self {
            data,
            meanings,
            span,
            layers: meanings
                .iter()
                .map(|meaning| vec![meaning.nodes.clone()])
                .collect(),
            balls: (0..keywords).map(|_| None).collect(),
        }
    }

    /// Returns the steps that lead one link further from `meaning`, starting at `nodes`, which are
    /// `length` links from it.
    pub(super) fn onward(
        &mut self,
        meaning: MeaningId,
        length: u8,
        nodes: &RoaringBitmap,
    ) -> Result<Vec<GuidedStep>, Interrupt> {
        let next = usize::from(length) + 1;
        if self.layers[meaning.0].len() == next {
            let layer = self.next_layer(meaning, self.span.saturating_sub(length + 1))?;
            self.layers[meaning.0].push(layer);
        }
        let mut reached = BTreeMap::<_, Vec<u32>>::new();
        let layer = &self.layers[meaning.0][next];
        for [from, to] in self.data.linked_pairs(nodes, layer)? {
            let class = self.data.class(to)?;
            self.data.for_each_step(from, to, |step, _| {
                reached.entry((step, class)).or_default().push(to)
            })?;
        }
        let onward = reached
            .into_iter()
            .map(|((step, class), nodes)| (step, class, Some(Rc::new(bitmap(nodes)))));
        Ok(onward.collect())
    }

    /// Computes the next layer of a meaning. A node is useful only if it is within `remaining`
    /// links of every other keyword, so others are dropped where that is cheap to find out.
    fn next_layer(
        &mut self,
        meaning: MeaningId,
        remaining: u8,
    ) -> Result<RoaringBitmap, Interrupt> {
        let data = self.data;
        let layers = &self.layers[meaning.0];
        let last = &layers[layers.len() - 1];
        let mut nodes = Vec::new();
        for node in listed(last) {
            nodes.extend(data.neighbours(node)?);
        }
        let own = self.meanings[meaning.0].keyword;
        let balls = self.balls.iter_mut().enumerate();
        for (keyword, ball) in balls.filter(|&(keyword, _)| keyword != own) {
            let centres = || {
                self.meanings
                    .iter()
                    .filter(|meaning| meaning.keyword == keyword)
                    .map(|meaning| &meaning.nodes)
            };
            let max_links = LINKS_PER_PRUNED_NODE * nodes.len();
            if ball.is_none()
                && centres().map(|nodes| nodes.len() as usize).sum::<usize>() < max_links
            {
                let new = ball.insert(Ball::new(data.view.graph.numbering.id_count()));
                new.start(data.view, centres().flatten().map(|node| Ok(NodeId(node))))?;
            }
            let Some(ball) = ball else { continue };
            while !ball.covers(remaining) && ball.cost_to_grow() < max_links {
                data.spend(ball.cost_to_grow() / 8)?;
                ball.grow(data.view)?;
            }
            if ball.covers(remaining) {
                nodes.retain(|&node| ball.is_within(NodeId(node), remaining));
            }
        }
        Ok(layers
            .iter()
            .fold(bitmap(nodes), |new, earlier| new - earlier))
    }

    /// Returns those of `roots` at which the legs meet for the first time, that is, those with no
    /// neighbour that is one link nearer to every leg's meaning.
    pub(super) fn minimal_roots(
        &self,
        legs: &[Leg],
        roots: &RoaringBitmap,
    ) -> Result<RoaringBitmap, Interrupt> {
        let before = |leg: &Leg| Some(&self.layers[leg.meaning.0][leg.hops.len().checked_sub(1)?]);
        let Some(layers) = legs.iter().map(before).collect::<Option<Vec<_>>>() else {
            return Ok(roots.clone());
        };
        Ok(roots - self.data.linked_to(roots, &layers.intersection())?)
    }
}
