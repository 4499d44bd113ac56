//! Repeats a search until an attempt ends without a failed source, or a difference from an endpoint.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use foldhash::HashMap;

use super::border::Border;
use super::dispatch::{Dispatch, Task};
use super::remotes::Remotes;
use super::workers::{AttemptError, Source, WorkerPool};
use super::{Search, SearchExplanation, SourceFailure, answer};
use crate::base::error::Result;
use crate::base::ids::SourceId;
use crate::storage::graph::Scope;

/// The cap on a timeout when a deadline is computed, because adding a huge duration to an `Instant`
/// panics.
const MAX_TIMEOUT: Duration = Duration::from_hours(24);
/// The most times that a search is repeated because an endpoint differs from its copy.
const MAX_CORRECTIONS: usize = 16;

/// Fills in the answers of `search`, and the sources that failed or differ from their endpoints.
///
/// When a source fails, the search is repeated. A failed remote source is replaced by this
/// index's copy of it, and a failed local source is left out.
pub(super) fn run(
    task: &Task<'_>,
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
    let mut remotes = Remotes::new(task);
    let mut corrections = 0;
    // Each turn is one attempt from the start. The other sources cannot simply carry on,
    // because they may hold distances whose paths ran through the failed source and cannot be
    // traced.
    while !sources.is_empty() {
        let deadline = remote_deadline(task, first_start);
        let mut connections = Vec::new();
        for &source in &sources {
            let mut remote = remotes.connect(source, deadline.unwrap_or(started));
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
        let corrected = sources.iter().zip(&is_remote);
        let corrected =
            corrected.map(|(&source, &is_remote)| remotes.corrected(source).filter(|_| is_remote));
        let mut border = Border::new(task.generation, &sources);
        border.add_new_nodes(&Vec::from_iter(corrected))?;
        // Names may come from any source that the user allows, unless its shard has failed.
        let allowed = task
            .generation
            .scope(&task.options.sources, &task.options.exclude)?;
        let is_usable = |source: &SourceId| {
            allowed.has(*source)
                && (sources.binary_search(source).is_ok() || !failed.contains_key(source))
        };
        let mut dispatch = Dispatch {
            scope: &Scope::of(task.generation.sources().filter(is_usable)),
            is_remote: &is_remote,
            task,
            sources: &sources,
            workers: WorkerPool::new(connections.into_iter(), started, task.options)?,
            border,
            first_reached_by: vec![HashMap::default(); task.terms.len()],
            roots: Vec::new(),
            explanation,
        };
        let outcome = dispatch.find_roots().and_then(|()| {
            let mut answers = answer::trace_answers(&mut dispatch)?;
            let is_corrected = remotes.confirm(&mut dispatch, &mut answers)?;
            Ok((answers, is_corrected))
        });
        let rounds = dispatch.workers.rounds;
        explanation.rounds += rounds;
        let failures = match outcome {
            Ok((answers, is_corrected)) => {
                // Without another attempt, the answers are those whose links the endpoints still state.
                let has_time = first_start.elapsed() < task.options.timeout / 2;
                if is_corrected && has_time && corrections < MAX_CORRECTIONS {
                    corrections += 1;
                    continue;
                }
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
        if started.elapsed() >= task.options.timeout {
            if std::mem::replace(&mut has_had_extra_time, true) {
                break;
            }
            started = Instant::now();
        }
    }
    // The partitions that were never opened were ruled out by the summary of a copy that is out of date.
    search.differences = remotes.report_differences();
    search.complete &= failed.is_empty() && search.differences.is_empty();
    for (source, (error, used_copy)) in failed {
        let source = task.generation.source_name(source).to_owned();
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
fn remote_deadline(task: &Task<'_>, started: Instant) -> Option<Instant> {
    let time = task.options.timeout.min(MAX_TIMEOUT);
    [started + time / 5 * 4, started + time]
        .into_iter()
        .find(|&deadline| Instant::now() < deadline)
}
