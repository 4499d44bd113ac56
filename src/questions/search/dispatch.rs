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

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use foldhash::HashMap;
use itertools::Itertools;

use super::border::{Border, Holders};
use super::protocol::{Frontier, NodeSet, Reply, Request, Root};
use super::shortlist::SHORTLIST;
use super::workers::{AttemptError, Source, WorkerPool};
use super::{
    Answer, Search, SearchExplanation, SearchOptions, SourceFailure, answer, connect_remotely,
};
use crate::base::error::Result;
use crate::base::ids::SourceId;
use crate::read::generation::Generation;
use crate::read::matching::Term;
use crate::storage::graph::Scope;

/// The cap on a timeout when a deadline is computed, because adding a huge duration to an `Instant`
/// panics.
const MAX_TIMEOUT: Duration = Duration::from_hours(24);

/// A query, ready to be sent to sources.
pub(super) struct Task<'a> {
    pub generation: &'a Generation,
    pub terms: &'a [Term],
    pub options: &'a SearchOptions,
    pub d_max: u8,
}

impl Task<'_> {
    /// Fills in the answers of `search`, and the sources that failed.
    ///
    /// When a source fails, the search is repeated. A failed remote source is replaced by this
    /// index's copy of it, and a failed local source is left out.
    pub(super) fn run(
        &self,
        mut sources: Vec<SourceId>,
        connect: &dyn Fn(SourceId) -> Box<dyn Source>,
        mut started: Instant,
        search: &mut Search,
        explanation: &mut SearchExplanation,
    ) -> Result<()> {
        let first_start = started;
        let mut has_had_extra_time = false;
        // For each failed source, this holds the error and whether the local copy was used instead.
        let mut failed = BTreeMap::new();
        // Each turn is one attempt from the start. The other sources cannot simply carry on,
        // because they may hold distances whose paths ran through the failed source and cannot be
        // traced.
        while !sources.is_empty() {
            let deadline = self.remote_deadline(first_start);
            let mut connections = Vec::new();
            for &source in &sources {
                let mut remote = connect_remotely(
                    self.generation,
                    source,
                    deadline.unwrap_or(started),
                    &self.options.cancel,
                );
                if remote.is_some() && deadline.is_none() {
                    failed
                        .entry(source)
                        .or_insert(("there was no time left to ask it".to_owned(), true));
                }
                // A remote source that has failed once is not asked again.
                remote.take_if(|_| failed.contains_key(&source));
                connections.push((remote.is_some(), remote.unwrap_or_else(|| connect(source))));
            }
            let (is_remote, connections): (Vec<_>, Vec<_>) = connections.into_iter().unzip();
            // Names may come from any source that the user allows, unless its shard has failed.
            let allowed = self
                .generation
                .scope(&self.options.sources, &self.options.exclude)?;
            let is_usable = |source: &SourceId| {
                allowed.has(*source) && (sources.contains(source) || !failed.contains_key(source))
            };
            let mut dispatch = Dispatch {
                scope: &Scope::of(self.generation.sources().filter(is_usable)),
                is_remote: &is_remote,
                task: self,
                sources: &sources,
                workers: WorkerPool::new(connections.into_iter(), started, self.options)?,
                border: Border::new(self.generation, &sources),
                first_reached_by: vec![HashMap::default(); self.terms.len()],
                roots: Vec::new(),
                explanation,
            };
            let outcome = dispatch.run();
            let rounds = dispatch.workers.rounds;
            explanation.rounds += rounds;
            let failures = match outcome {
                Ok(answers) => {
                    search.answers = answers;
                    break;
                }
                Err(AttemptError::Fatal(error)) => return Err(error),
                Err(AttemptError::Sources(failures)) => failures,
            };
            // Failures are in ascending order, so removing from the back keeps the other indexes
            // valid.
            for (source_index, error) in failures.into_iter().rev() {
                failed.insert(sources[source_index], (error, is_remote[source_index]));
                if !is_remote[source_index] {
                    sources.remove(source_index);
                }
            }
            // A stalled source can use up the whole timeout. The others then get the same time once
            // more, so that the search can still return their answers.
            if started.elapsed() >= self.options.timeout {
                if std::mem::replace(&mut has_had_extra_time, true) {
                    break;
                }
                started = Instant::now();
            }
        }
        search.complete &= failed.is_empty();
        for (source, (error, used_copy)) in failed {
            let source = self.generation.source_name(source).to_owned();
            search.failed.push(SourceFailure {
                source,
                error,
                used_copy,
            });
        }
        Ok(())
    }

    /// Returns the deadline for remote sources in the next attempt, or `None` if no time is left.
    ///
    /// At first they get four fifths of the timeout. If one of them stalls, the last fifth is left
    /// for asking the others again.
    fn remote_deadline(&self, started: Instant) -> Option<Instant> {
        let time = self.options.timeout.min(MAX_TIMEOUT);
        [started + time / 5 * 4, started + time]
            .into_iter()
            .find(|&deadline| Instant::now() < deadline)
    }
}

/// A root that may be among the best.
pub(super) struct Candidate {
    pub root: Root,
    /// A source that reported it.
    pub source_index: usize,
    /// The radius at which it was found, which is its largest distance.
    radius: u8,
    /// How many of its ties that source reported before it.
    position: usize,
}

impl Candidate {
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
    pub roots: Vec<Candidate>,
    pub explanation: &'a mut SearchExplanation,
}

impl Dispatch<'_> {
    /// Widens the radius until the best roots are proved or `d_max` is reached, and then traces
    /// their paths.
    fn run(&mut self) -> Result<Vec<Answer>, AttemptError> {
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
        answer::trace_answers(self)
    }

    /// Takes the shared nodes that each source has just reached. Returns, for each source, those of
    /// its nodes that only other sources have reached.
    fn exchange(
        &mut self,
        frontiers: impl Iterator<Item = (usize, Frontier)>,
    ) -> Result<Vec<Frontier>> {
        let keywords = self.task.terms.len();
        // For each keyword, this maps a node to the sources that reported it.
        let mut reporters: Vec<HashMap<String, Holders>> = vec![HashMap::default(); keywords];
        for (source_index, frontier) in frontiers {
            for (reporters, nodes) in reporters.iter_mut().zip(frontier) {
                nodes
                    .into_iter()
                    .for_each(|node| reporters.entry(node).or_default().push(source_index));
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
                        .filter(|holder| !reporters.contains(holder))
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
            shortlist_for: Some(k),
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
                let candidates = tied.iter().cloned().enumerate();
                self.roots
                    .extend(candidates.map(|(position, root)| Candidate {
                        root,
                        source_index,
                        radius,
                        position,
                    }));
            }
        }
        // A shared root is reported by every source that has it, so duplicates are removed. Blank
        // node labels are local to a source, so for those the source is part of the key.
        let identity = |Candidate {
                            root, source_index, ..
                        }: &Candidate| {
            (
                root.node.starts_with("_:").then_some(*source_index),
                root.node.clone(),
            )
        };
        let sorted = self.roots.drain(..).sorted_by_key(Candidate::tier);
        self.roots = sorted.unique_by(identity).collect();
        if let Some(last) = self.roots.get(k - 1).map(Candidate::tier) {
            self.roots.retain(|candidate| candidate.tier() <= last);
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
