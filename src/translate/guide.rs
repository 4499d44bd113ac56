//! Where do the paths of the summary graph lead in the data?
//!
//! A summary admits far more readings than the data has, and none that links two members of one
//! class. A guided cursor carries the nodes that it stands for, and follows only shortest ways from
//! its meaning. So it may return to a class, and its subgraphs all have results.

use std::collections::BTreeMap;
use std::rc::Rc;

use roaring::{MultiOps, RoaringBitmap};

use super::data::{Data, Label, Step, bitmap};
use super::explore::Leg;
use super::meaning::{Meaning, MeaningId};
use crate::graph::{Ball, listed};
use crate::ids::NodeId;
use crate::route::Halt;

/// A step, the class that it leads to, and the nodes that it reaches there.
type Onward = (Step, Label, Option<Rc<RoaringBitmap>>);

/// Each node that a ball rules out saves looking up predicates, which costs about so many links.
const WORTH_GROWING: usize = 16;

pub(super) struct Guide<'a> {
    data: &'a Data<'a>,
    meanings: &'a [Meaning],
    span: u8,
    /// By meaning: the nodes at each distance, less some that are too far from another keyword.
    layers: Vec<Vec<RoaringBitmap>>,
    /// By keyword, once it is needed.
    balls: Vec<Option<Ball>>,
}

impl<'a> Guide<'a> {
    pub(super) fn new(
        data: &'a Data<'a>,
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

    /// Where `nodes`, which are `length` links from a meaning, lead on to.
    pub(super) fn onward(
        &mut self,
        meaning: MeaningId,
        length: u8,
        nodes: &RoaringBitmap,
    ) -> Result<Vec<Onward>, Halt> {
        let next = usize::from(length) + 1;
        if self.layers[meaning.0].len() == next {
            let layer = self.next_layer(meaning, self.span.saturating_sub(length + 1))?;
            self.layers[meaning.0].push(layer);
        }
        let mut reached = BTreeMap::<_, Vec<u32>>::new();
        for [from, to] in self
            .data
            .linked_pairs(nodes, &self.layers[meaning.0][next])?
        {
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

    /// A node of the layer is of use only within `remaining` links of every other keyword.
    fn next_layer(&mut self, meaning: MeaningId, remaining: u8) -> Result<RoaringBitmap, Halt> {
        let (data, layers) = (self.data, &self.layers[meaning.0]);
        let last = &layers[layers.len() - 1];
        let mut nodes = Vec::new();
        for node in listed(last) {
            nodes.extend(data.neighbours(node)?);
        }
        let own = self.meanings[meaning.0].keyword;
        for (keyword, ball) in self
            .balls
            .iter_mut()
            .enumerate()
            .filter(|&(keyword, _)| keyword != own)
        {
            let centres = || {
                self.meanings
                    .iter()
                    .filter(|meaning| meaning.keyword == keyword)
                    .map(|meaning| &meaning.nodes)
            };
            let worth = WORTH_GROWING * nodes.len();
            if ball.is_none() && centres().map(|nodes| nodes.len() as usize).sum::<usize>() < worth
            {
                let new = ball.insert(Ball::new(data.view.graph.numbering.elements()));
                new.start(data.view, centres().flatten().map(|node| Ok(NodeId(node))))?;
            }
            let Some(ball) = ball else { continue };
            while !ball.covers(remaining) && ball.cost_to_grow() < worth {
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

    /// Those of `roots` that have no neighbour at which all the legs meet already.
    pub(super) fn first_meetings(
        &self,
        legs: &[Leg],
        roots: &RoaringBitmap,
    ) -> Result<RoaringBitmap, Halt> {
        let before = |leg: &Leg| Some(&self.layers[leg.meaning.0][leg.hops.len().checked_sub(1)?]);
        let Some(layers) = legs.iter().map(before).collect::<Option<Vec<_>>>() else {
            return Ok(roots.clone());
        };
        let late = self.data.linked_pairs(roots, &layers.intersection())?;
        Ok(roots - bitmap(late.into_iter().map(|[root, _]| root).collect()))
    }
}
