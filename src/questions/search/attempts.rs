//! Repeats a search until an attempt ends without a failed source.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use foldhash::HashMap;

use super::border::Border;
use super::dispatch::{Dispatch, Task};
use super::workers::{AttemptError, Source, WorkerPool};
use super::{Search, SearchExplanation, SourceFailure, answer, connect_remotely};
use crate::base::error::Result;
use crate::base::ids::SourceId;
use crate::storage::graph::Scope;

/// The cap on a timeout when a deadline is computed, because adding a huge duration to an `Instant`
/// panics.
const MAX_TIMEOUT: Duration = Duration::from_hours(24);

/// Fills in the answers of `search`, and the sources that failed.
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
    // Each turn is one attempt from the start. The other sources cannot simply carry on,
    // because they may hold distances whose paths ran through the failed source and cannot be
    // traced.
    while !sources.is_empty() {
        let deadline = remote_deadline(task, first_start);
        let mut connections = Vec::new();
        for &source in &sources {
            let mut remote = connect_remotely(
                task.generation,
                source,
                deadline.unwrap_or(started),
                &task.options.cancel,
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
        let allowed = task
            .generation
            .scope(&task.options.sources, &task.options.exclude)?;
        let is_usable = |source: &SourceId| {
            allowed.has(*source) && (sources.contains(source) || !failed.contains_key(source))
        };
        let mut dispatch = Dispatch {
            scope: &Scope::of(task.generation.sources().filter(is_usable)),
            is_remote: &is_remote,
            task,
            sources: &sources,
            workers: WorkerPool::new(connections.into_iter(), started, task.options)?,
            border: Border::new(task.generation, &sources),
            first_reached_by: vec![HashMap::default(); task.terms.len()],
            roots: Vec::new(),
            explanation,
        };
        let outcome = dispatch
            .find_roots()
            .and_then(|()| answer::trace_answers(&mut dispatch));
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
        if started.elapsed() >= task.options.timeout {
            if std::mem::replace(&mut has_had_extra_time, true) {
                break;
            }
            started = Instant::now();
        }
    }
    search.complete &= failed.is_empty();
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
