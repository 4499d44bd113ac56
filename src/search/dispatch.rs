//! Runs a search over several sources, in rounds, until the best answers are proved.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use foldhash::HashMap;

use super::answer;
use super::border::{Border, Holders};
use super::crew::{Setback, Source, WorkerPool};
use super::protocol::{Frontier, NodeSet, Reply, Request, Root};
use super::{Answer, Search, SearchExplanation, SearchOptions, SourceFailure, connect_remotely};
use crate::error::Result;
use crate::generation::Generation;
use crate::ids::SourceId;
use crate::matching::Term;

const LONGEST_WAIT: Duration = Duration::from_hours(24);

/// A query, ready to be sent to sources.
pub(super) struct Task<'a> {
    pub generation: &'a Generation,
    pub terms: &'a [Term],
    pub options: &'a SearchOptions,
    pub d_max: u8,
}

impl Task<'_> {
    /// Fills in the answers of `search`, and the sources that failed.
    pub(super) fn run(
        &self,
        mut sources: Vec<SourceId>,
        connect: &dyn Fn(SourceId) -> Box<dyn Source>,
        mut started: Instant,
        search: &mut Search,
        explanation: &mut SearchExplanation,
    ) -> Result<()> {
        let (first_start, mut has_had_extra_time) = (started, false);
        let mut failed = BTreeMap::new();
        // Distances that came through a failed source cannot be traced, so the others start again.
        while !sources.is_empty() {
            let deadline = self.remote_deadline(first_start);
            let mut ways = Vec::new();
            for &source in &sources {
                let mut remote =
                    connect_remotely(self.generation, source, deadline.unwrap_or(started));
                if remote.is_some() && deadline.is_none() {
                    failed
                        .entry(source)
                        .or_insert(("there was no time left to ask it".to_owned(), true));
                }
                remote.take_if(|_| failed.contains_key(&source));
                ways.push((remote.is_some(), remote.unwrap_or_else(|| connect(source))));
            }
            let (is_remote, ways): (Vec<_>, Vec<_>) = ways.into_iter().unzip();
            let mut dispatch = Dispatch {
                task: self,
                sources: &sources,
                crew: WorkerPool::new(ways.into_iter(), started, self.options)?,
                border: Border::new(self.generation, &sources),
                first_reached_by: vec![HashMap::default(); self.terms.len()],
                roots: Vec::new(),
                explanation,
            };
            let outcome = dispatch.run();
            let rounds = dispatch.crew.rounds;
            explanation.rounds += rounds;
            let failures = match outcome {
                Ok(answers) => {
                    search.answers = answers;
                    break;
                }
                Err(Setback::Fatal(error)) => return Err(error),
                Err(Setback::Sources(failures)) => failures,
            };
            for (place, error) in failures.into_iter().rev() {
                failed.insert(sources[place], (error, is_remote[place]));
                if !is_remote[place] {
                    sources.remove(place);
                }
            }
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

    /// Other machines first get most of the time, so that those that answer can be asked again after
    /// one has stalled. None once all of it is gone.
    fn remote_deadline(&self, started: Instant) -> Option<Instant> {
        let time = self.options.timeout.min(LONGEST_WAIT);
        [started + time / 5 * 4, started + time]
            .into_iter()
            .find(|&deadline| Instant::now() < deadline)
    }
}

/// One attempt at a task. Sources are known by their places in `sources`.
pub(super) struct Dispatch<'a> {
    pub task: &'a Task<'a>,
    pub sources: &'a [SourceId],
    pub crew: WorkerPool,
    pub border: Border<'a>,
    /// For each keyword and shared node, the source that knows a shortest way between them.
    pub first_reached_by: Vec<HashMap<String, usize>>,
    /// The best so far, in order, each with a source that has it.
    pub roots: Vec<(Root, usize)>,
    pub explanation: &'a mut SearchExplanation,
}

impl Dispatch<'_> {
    fn run(&mut self) -> Result<Vec<Answer>, Setback> {
        let (keywords, algorithm) = (self.task.terms, self.task.options.algorithm);
        let start = |place| {
            Ok(Request::Start {
                keywords: keywords.iter().map(|term| term.readings.clone()).collect(),
                algorithm,
                border: NodeSet::Elements(self.border.of(place)?),
            })
        };
        let mut requests = (0..self.crew.len())
            .map(start)
            .collect::<Result<Vec<_>>>()?;
        for radius in 0..=self.task.d_max {
            self.explanation.radius = radius;
            let frontiers =
                self.crew
                    .round(requests.into_iter().enumerate(), |reply| match reply {
                        Reply::Frontier { nodes, mentions }
                            if [nodes.len(), mentions.len()] == [keywords.len(); 2] =>
                        {
                            Some((nodes, mentions))
                        }
                        _ => None,
                    })?;
            if !(0..keywords.len())
                .all(|keyword| frontiers.iter().any(|(_, (_, mentions))| mentions[keyword]))
            {
                break;
            }
            let arrivals = self.exchange(
                frontiers
                    .into_iter()
                    .map(|(place, (nodes, _))| (place, nodes)),
            )?;
            self.settle(arrivals, radius)?;
            if radius == self.task.d_max || self.is_proved(radius)? {
                break;
            }
            requests = vec![Request::Expand; self.crew.len()];
        }
        answer::spell_out(self)
    }

    /// For each source, the nodes of its own that only others have reached.
    fn exchange(
        &mut self,
        frontiers: impl Iterator<Item = (usize, Frontier)>,
    ) -> Result<Vec<Frontier>> {
        let keywords = self.task.terms.len();
        let mut reporters: Vec<HashMap<String, Holders>> = vec![HashMap::default(); keywords];
        for (place, frontier) in frontiers {
            for (reporters, nodes) in reporters.iter_mut().zip(frontier) {
                nodes
                    .into_iter()
                    .for_each(|node| reporters.entry(node).or_default().push(place));
            }
        }
        let mut arrivals = vec![vec![Vec::new(); keywords]; self.crew.len()];
        for (keyword, reporters) in reporters.into_iter().enumerate() {
            let mut reporters = Vec::from_iter(reporters);
            // Sorted, the lookups stay near each other and the search is the same every time.
            reporters.sort_unstable();
            for (node, reporters) in reporters {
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
                self.first_reached_by[keyword]
                    .entry(node)
                    .or_insert(reporters[0]);
            }
        }
        Ok(arrivals)
    }

    fn settle(&mut self, arrivals: Vec<Frontier>, radius: u8) -> Result<(), Setback> {
        let (k, keywords) = (self.task.options.k, self.task.terms.len());
        let scores: Vec<u32> = self.roots.iter().map(|(root, _)| root.score()).collect();
        let requests = arrivals.into_iter().map(|arrivals| Request::Settle {
            arrivals,
            k,
            scores: scores.clone(),
        });
        let is_sound = |root: &Root| {
            root.distances.len() == keywords && root.distances.iter().all(|&far| far <= radius)
        };
        let replies = self.crew.round(requests.enumerate(), |reply| match reply {
            Reply::Roots(roots) if roots.iter().all(is_sound) => Some(roots),
            _ => None,
        })?;
        self.roots.extend(
            replies
                .into_iter()
                .flat_map(|(place, roots)| roots.into_iter().map(move |root| (root, place))),
        );
        // A shared root comes from every source that has it.
        let order = |(root, place): &(Root, usize)| {
            (
                root.score(),
                root.node.starts_with("_:").then_some(*place),
                root.node.clone(),
            )
        };
        self.roots.sort_by_cached_key(order);
        self.roots.dedup_by_key(|root| order(root));
        self.roots.truncate(k);
        Ok(())
    }

    /// Whether no root that is still to come could be better than the last of the best `k`.
    fn is_proved(&mut self, radius: u8) -> Result<bool, Setback> {
        let Some(score) = self
            .roots
            .get(self.task.options.k - 1)
            .map(|(root, _)| root.score())
        else {
            return Ok(false);
        };
        let beyond = u32::from(radius) + 1;
        // Any such root is beyond the radius of some keyword, and at most of all (Lemmas 2 and 10).
        if score <= beyond || score > beyond * self.task.terms.len() as u32 {
            return Ok(score <= beyond);
        }
        let requests = (0..self.crew.len()).map(|place| (place, Request::Bound { score }));
        let hopes = self.crew.round(requests, |reply| match reply {
            Reply::CouldBeat(could) => Some(could),
            _ => None,
        })?;
        Ok(hopes.iter().all(|&(_, could_beat)| !could_beat))
    }
}
