//! Decides which partitions to open, by examining contenders best first.
//!
//! The sum of a contender's lower bounds is a lower bound on its score. The contender with the
//! lowest sum is checked against the data, which either confirms its bounds or raises one. A
//! contender whose sum is too high for the best answers is never checked (Lemma 11).

use super::Summ;
use crate::base::error::Result;
use crate::base::ids::ResourceId;
use crate::base::paged::PagedSet;

/// What a [`Ranking`] looks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    /// The nodes that are within the radius of every keyword.
    Roots,
    /// Any node, supposing that the keywords which have not reached it arrive in the next round.
    Rivals,
}

/// One pass over the nodes that have not been reported, lowest score first.
pub(super) struct Ranking<'a> {
    summ: &'a mut Summ,
    goal: Goal,
    /// For each sum of lower bounds, the contenders that had it when they were last looked at.
    agenda: Vec<Vec<ResourceId>>,
    /// The lists of the agenda before this one are empty.
    lowest: usize,
    /// The nodes that have been on the agenda, or have been reported.
    taken: PagedSet,
    /// For each keyword, how many of the nodes that it has reached have been looked at.
    seen: Vec<usize>,
    /// A lower bound on the score of the nodes that have not been looked at.
    unseen_bound: u32,
    /// The sum of how far the keywords had spread when that was worked out.
    steps: Option<u32>,
}

impl<'a> Ranking<'a> {
    pub(super) fn new(summ: &'a mut Summ, goal: Goal) -> Self {
        Self {
            goal,
            agenda: Vec::new(),
            lowest: 0,
            taken: summ.reported.clone(),
            seen: vec![0; summ.waves.len()],
            unseen_bound: 0,
            steps: None,
            summ,
        }
    }

    /// Returns the sum of a contender's lower bounds, if it is below `threshold` and fits the goal.
    #[inline(always)]
    fn total(&self, node: ResourceId, threshold: u32) -> Option<usize> {
        let furthest = self.summ.radius + u8::from(self.goal == Goal::Rivals);
        let mut total = 0;
        for wave in &self.summ.waves {
            let bound = wave.lower_bound(node);
            total += u32::from(bound);
            if bound > furthest || total >= threshold {
                return None;
            }
        }
        Some(total as usize)
    }

    #[inline(always)]
    fn queue(&mut self, node: ResourceId, total: usize) {
        if total >= self.agenda.len() {
            self.agenda.resize_with(total + 1, Vec::new);
        }
        self.agenda[total].push(node);
        self.lowest = self.lowest.min(total);
    }

    /// Puts the nodes that the keywords have reached since the last call on the agenda.
    fn gather(&mut self, threshold: u32) {
        let waves = &self.summ.waves;
        let steps = waves.iter().map(|wave| u32::from(wave.spread_to)).sum();
        if self.steps.replace(steps) == Some(steps) {
            return;
        }
        // A keyword that has spread to the radius has reached every root.
        let leader = (0..waves.len())
            .filter(|&keyword| {
                self.goal == Goal::Roots && waves[keyword].spread_to == self.summ.radius
            })
            .min_by_key(|&keyword| waves[keyword].reached.len() - self.seen[keyword]);
        self.unseen_bound = leader.map_or(steps + waves.len() as u32, |_| u32::MAX);
        for keyword in leader.map_or(0..waves.len(), |leader| leader..leader + 1) {
            let reached = self.summ.waves[keyword].reached.len();
            for index in std::mem::replace(&mut self.seen[keyword], reached)..reached {
                let node = self.summ.waves[keyword].reached[index];
                if let Some(total) = self.total(node, threshold)
                    && self.taken.insert(node.0)
                {
                    self.queue(node, total);
                }
            }
        }
    }

    /// Returns the next node that scores less than `threshold`, with its distances. One that is beyond
    /// the radius counts as one link beyond.
    ///
    /// Each turn of the loop takes the contender with the lowest bound, and either confirms it or
    /// raises its bound. Bounds only rise here, so no contender left on the agenda can be better
    /// than a confirmed one.
    pub(super) fn next(&mut self, threshold: u32) -> Result<Option<(ResourceId, Vec<u8>)>> {
        loop {
            while self.agenda.get(self.lowest).is_some_and(Vec::is_empty) {
                self.lowest += 1;
            }
            let lowest = if self.lowest < self.agenda.len() {
                threshold.min(self.lowest as u32)
            } else {
                threshold
            };
            if self.unseen_bound < lowest {
                // A node that no keyword has reached could beat the next contender, unless a step has
                // been taken meanwhile.
                let before = self.steps;
                self.gather(threshold);
                if self.steps == before && !self.take_cheapest_step()? {
                    self.unseen_bound = u32::MAX;
                }
                continue;
            }
            let contenders = self
                .agenda
                .get_mut(self.lowest)
                .filter(|_| lowest < threshold);
            let Some(node) = contenders.and_then(Vec::pop) else {
                return Ok(None);
            };
            // If the bounds have risen since the contender was queued, it may no longer be the
            // best. It is then only queued again.
            let mut total = self.total(node, threshold);
            if total == Some(self.lowest) {
                if self.confirm(node)? {
                    if self.goal == Goal::Roots {
                        self.summ.reported.insert(node.0);
                    }
                    let distances = self.summ.waves.iter().map(|wave| wave.lower_bound(node));
                    return Ok(Some((node, distances.collect())));
                }
                total = self.total(node, threshold);
            }
            if let Some(total) = total {
                self.queue(node, total);
            }
        }
    }

    /// Takes the cheapest of the postponed steps. Returns false if there is none.
    fn take_cheapest_step(&mut self) -> Result<bool> {
        let mut cheapest = None;
        let mut least = usize::MAX;
        for keyword in 0..self.summ.waves.len() {
            if self.summ.waves[keyword].spread_to < self.summ.radius {
                let cost = self.summ.keyword(keyword).step_cost(least)?;
                if cost < least {
                    least = cost;
                    cheapest = Some(keyword);
                }
            }
        }
        if let Some(keyword) = cheapest {
            self.summ.keyword(keyword).spread()?;
        }
        Ok(cheapest.is_some())
    }

    /// Checks a node's lower bounds against the data, except those beyond the radius. If this
    /// returns false, one of the bounds has risen.
    #[inline(always)]
    fn confirm(&mut self, node: ResourceId) -> Result<bool> {
        // The summary guides the check of a keyword that has reached the node, so those come first.
        for is_reached in [true, false] {
            for keyword in 0..self.summ.waves.len() {
                let wave = &self.summ.waves[keyword];
                let bound = wave.lower_bound(node);
                if (wave.nodes.get(node.0).is_reached() || !is_reached)
                    && bound <= self.summ.radius
                    && !self.summ.keyword(keyword).is_within(node, bound)?
                {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}
