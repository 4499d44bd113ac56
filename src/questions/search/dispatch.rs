//! The dispatcher, which runs a search over several sources until the best answers are proved.
//!
//! All sources advance together, one link of radius at a time. At each radius:
//!
//! 1. Each source reports the shared nodes that it has just reached.
//! 2. Each is told which of its nodes only the others have reached, and returns its new roots.
//! 3. The search ends if no root that is still to come could beat the `k`-th best.
//!
//! Since no source runs ahead, a node is first reached at its true distance over all the sources,
//! and no distance ever has to be corrected.
//!
//! Among roots of one score, those of an earlier round come first. So no round is needed just to look
//! for ties, and the roots that `ties` has to compare all arrive together.

use foldhash::HashMap;
use itertools::Itertools;

use super::border::{Border, Holders};
use super::protocol::{Frontier, NodeSet, Reply, Request, Root};
use super::shortlist::SHORTLIST;
use super::workers::{AttemptError, WorkerPool};
use super::{SearchExplanation, SearchOptions};
use crate::base::error::Result;
use crate::base::ids::SourceId;
use crate::read::generation::Generation;
use crate::read::matching::Term;
use crate::storage::graph::Scope;

/// A query, ready to be sent to sources.
pub(super) struct Task<'a> {
    pub generation: &'a Generation,
    pub terms: &'a [Term],
    pub options: &'a SearchOptions,
    pub d_max: u8,
}

/// A root that may be among the best.
pub(super) struct FoundRoot {
    pub root: Root,
    /// A source that reported it.
    pub source_index: usize,
    /// The radius at which it was found, which is its largest distance.
    radius: u8,
    /// How many of its ties that source reported before it.
    position: usize,
}

impl FoundRoot {
    /// What orders roots before their names do: the score, the radius, and the position of a root
    /// that is not on its source's shortlist.
    pub(super) fn tier(&self) -> (u32, u8, Option<usize>) {
        let late = Some(self.position).filter(|&position| position >= SHORTLIST);
        (self.root.score(), self.radius, late)
    }
}

/// One attempt at a task. Within it, a source is identified by its index in `sources`, which is
/// also the index of its worker.
pub(super) struct Dispatch<'a> {
    pub task: &'a Task<'a>,
    pub sources: &'a [SourceId],
    /// Whether each source is searched on another machine.
    pub is_remote: &'a [bool],
    /// The sources that may name the answers' nodes.
    pub scope: &'a Scope,
    pub workers: WorkerPool,
    pub border: Border<'a>,
    /// For each keyword and shared node, the source that reached the node first. That source knows
    /// the next links of a shortest path to the keyword.
    pub first_reached_by: Vec<HashMap<String, usize>>,
    /// The best `k` roots so far and the others in the tier of the last, in the order of their tiers.
    pub roots: Vec<FoundRoot>,
    pub explanation: &'a mut SearchExplanation,
}

impl Dispatch<'_> {
    pub(super) fn source_name(&self, source_index: usize) -> &str {
        self.task.generation.source_name(self.sources[source_index])
    }

    /// Widens the radius until the best roots are proved or `d_max` is reached.
    pub(super) fn find_roots(&mut self) -> Result<(), AttemptError> {
        let keywords = self.task.terms;
        let algorithm = self.task.options.algorithm;
        let start = |source_index| {
            Ok(Request::Start {
                keywords: keywords
                    .iter()
                    .map(|term| term.alternatives.clone())
                    .collect(),
                algorithm,
                border: NodeSet::Elements(self.border.of(source_index)?),
            })
        };
        let mut requests = (0..self.workers.len())
            .map(start)
            .collect::<Result<Vec<_>>>()?;
        for radius in 0..=self.task.d_max {
            self.explanation.radius = radius;
            // A reply may come from another machine, so its lengths are checked before they are
            // relied on.
            let frontiers = self
                .workers
                .round(requests.into_iter().enumerate(), |reply| match reply {
                    Reply::Frontier { nodes, mentions }
                        if [nodes.len(), mentions.len()] == [keywords.len(); 2] =>
                    {
                        Some((nodes, mentions))
                    }
                    _ => None,
                })?;
            // If no source mentions some keyword, there can be no answer at any radius.
            if !(0..keywords.len())
                .all(|keyword| frontiers.iter().any(|(_, (_, mentions))| mentions[keyword]))
            {
                break;
            }
            let arrivals = self.exchange(
                frontiers
                    .into_iter()
                    .map(|(source_index, (nodes, _))| (source_index, nodes)),
            )?;
            self.settle(arrivals, radius)?;
            if radius == self.task.d_max || self.is_proved(radius)? {
                break;
            }
            requests = vec![Request::Expand; self.workers.len()];
        }
        Ok(())
    }

    /// Takes the shared nodes that each source has just reached. Returns, for each source, those of
    /// its nodes that only other sources have reached.
    fn exchange(
        &mut self,
        frontiers: impl Iterator<Item = (usize, Frontier)>,
    ) -> Result<Vec<Frontier>> {
        let keywords = self.task.terms.len();
        // For each keyword, this maps a node to the sources that reported it, in ascending order.
        let mut reporters: Vec<HashMap<String, Holders>> = vec![HashMap::default(); keywords];
        for (source_index, frontier) in frontiers {
            for (reporters, nodes) in reporters.iter_mut().zip(frontier) {
                for node in nodes {
                    reporters.entry(node).or_default().push(source_index);
                }
            }
        }
        let mut arrivals = vec![vec![Vec::new(); keywords]; self.workers.len()];
        for (keyword, reporters) in reporters.into_iter().enumerate() {
            let mut reporters = Vec::from_iter(reporters);
            // Sorting keeps successive dictionary lookups close together, and makes the search
            // independent of the hash map's order.
            reporters.sort_unstable();
            for (node, reporters) in reporters {
                // If every source reported the node, there is nobody to tell and the lookup is
                // saved.
                if reporters.len() < self.sources.len() {
                    for holder in self
                        .border
                        .holders(reporters[0], &node)?
                        .into_iter()
                        .filter(|holder| reporters.binary_search(holder).is_err())
                    {
                        arrivals[holder][keyword].push(node.clone());
                        self.explanation.exchanged += 1;
                    }
                }
                // Only the earliest report is kept, because it has the smallest distance.
                self.first_reached_by[keyword]
                    .entry(node)
                    .or_insert(reporters[0]);
            }
        }
        Ok(arrivals)
    }

    /// Gives each source its `arrivals`, and merges the roots that it returns into the best `k`.
    /// The scores so far are sent along, so that a source can prune what cannot beat them.
    fn settle(&mut self, arrivals: Vec<Frontier>, radius: u8) -> Result<(), AttemptError> {
        let k = self.task.options.k;
        let keywords = self.task.terms.len();
        let scores: Vec<u32> = self
            .roots
            .iter()
            .take(k)
            .map(|it| it.root.score())
            .collect();
        let requests = arrivals.into_iter().map(|arrivals| Request::Settle {
            arrivals,
            k,
            scores: scores.clone(),
        });
        let is_valid = |root: &Root| {
            root.distances.len() == keywords
                && root.distances.iter().all(|&distance| distance <= radius)
        };
        let replies = self
            .workers
            .round(requests.enumerate(), |reply| match reply {
                Reply::Shortlist(roots) if roots.iter().all(is_valid) => Some(roots),
                _ => None,
            })?;
        for (source_index, roots) in replies {
            for tied in roots.chunk_by(|a, b| a.score() == b.score()) {
                let tied = tied.iter().cloned().enumerate();
                self.roots.extend(tied.map(|(position, root)| FoundRoot {
                    root,
                    source_index,
                    radius,
                    position,
                }));
            }
        }
        // A shared root is reported by every source that has it, so duplicates are removed. Blank
        // node labels are local to a source, so for those the source is part of the key.
        let identity = |found: &FoundRoot| {
            let is_blank = found.root.node.starts_with("_:");
            (
                is_blank.then_some(found.source_index),
                found.root.node.clone(),
            )
        };
        let sorted = self.roots.drain(..).sorted_by_key(FoundRoot::tier);
        self.roots = sorted.unique_by(identity).collect();
        if let Some(last) = self.roots.get(k - 1).map(FoundRoot::tier) {
            self.roots.retain(|found| found.tier() <= last);
        }
        Ok(())
    }

    /// Returns whether the best `k` roots are final: no root that is still to come could score less
    /// than the last of them.
    fn is_proved(&mut self, radius: u8) -> Result<bool, AttemptError> {
        let Some(score) = self
            .roots
            .get(self.task.options.k - 1)
            .map(|last| last.root.score())
        else {
            return Ok(false);
        };
        let beyond = u32::from(radius) + 1;
        // A root that is still to come is at least `beyond` links from some keyword, so it cannot
        // beat a score of `beyond` or less. A node that no keyword has reached could score as
        // little as `beyond` for each keyword, so a higher score is not proved yet (Lemmas 2 and
        // 10).
        if score <= beyond || score > beyond * self.task.terms.len() as u32 {
            return Ok(score <= beyond);
        }
        // Between those limits, only a node that some keywords have reached could do better. The
        // sources hold the bounds of such nodes, so they are asked (Lemmas 3 and 11).
        let requests =
            (0..self.workers.len()).map(|source_index| (source_index, Request::Bound { score }));
        let replies = self.workers.round(requests, |reply| match reply {
            Reply::CouldBeat(could) => Some(could),
            _ => None,
        })?;
        Ok(replies.iter().all(|&(_, could_beat)| !could_beat))
    }
}
