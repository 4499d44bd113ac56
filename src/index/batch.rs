//! How a stream of queries uses every core, yet comes out in order and in bounded memory.
//!
//! One thread reads the queries. For each it queues a job for the workers, and a slot for the job's
//! result. The caller takes the slots in order. Their queue is bounded, which holds the reader back
//! when results are not being taken.

use std::num::NonZero;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};

use super::Index;
use crate::base::error::{Error, ErrorKind, Result};

/// A slow query takes hundreds of times as long as a usual one. The other workers need this much
/// room to go on while its result is awaited.
const SLOTS_PER_WORKER: usize = 128;

/// The results of [`Index::batch`], in the order of the queries.
///
/// Dropping it early does not wait for its threads, because the reader may be waiting for input
/// that never comes. They end after the query that each has in hand.
#[derive(Debug)]
pub struct Batch<Output> {
    slots: Receiver<Receiver<Output>>,
    threads: Vec<JoinHandle<()>>,
}

impl Index {
    /// Answers many queries on all cores. `answer` is called for each query, and asks the index any
    /// question.
    ///
    /// A result comes as soon as it and those before it are ready, so a program can write a query
    /// and read its result before it writes the next.
    ///
    /// ```
    /// use std::sync::Arc;
    ///
    /// # let folder = keyroute::doctest::federation();
    /// # keyroute::build(&keyroute::BuildOptions::new(folder.path().join("sources.toml")), &())?;
    /// let index = Arc::new(keyroute::Index::open(folder.path().join(".keyroute"))?);
    /// let queries = [["fortran", "pennsylvania"], ["stanford", "award"]];
    /// let batch = index.batch(queries, |index, words| index.route(&words, &Default::default()))?;
    /// for (words, routing) in queries.iter().zip(batch) {
    ///     assert_eq!(routing??.keywords, words);
    /// }
    /// # Ok::<(), keyroute::Error>(())
    /// ```
    pub fn batch<Query: Send + 'static, Output: Send + 'static>(
        self: Arc<Self>,
        queries: impl IntoIterator<Item = Query> + Send + 'static,
        answer: impl Fn(&Self, Query) -> Output + Send + Sync + 'static,
    ) -> Result<Batch<Output>> {
        let workers = thread::available_parallelism().map_or(1, NonZero::get);
        let (queue_job, jobs) = mpsc::channel::<(Query, SyncSender<Output>)>();
        let (queue_slot, slots) = mpsc::sync_channel(workers * SLOTS_PER_WORKER);

        let mut threads = vec![spawn(move || {
            for query in queries {
                let (fill, slot) = mpsc::sync_channel(1);
                if queue_job.send((query, fill)).is_err() || queue_slot.send(slot).is_err() {
                    return;
                }
            }
        })?];
        let shared = Arc::new((self, Mutex::new(jobs), answer));
        for _ in 0..workers {
            let shared = Arc::clone(&shared);
            threads.push(spawn(move || {
                let (index, jobs, answer) = &*shared;
                while let Some((query, fill)) = next_job(jobs) {
                    if fill.send(answer(index, query)).is_err() {
                        return;
                    }
                }
            })?);
        }
        Ok(Batch { slots, threads })
    }
}

impl<Output> Iterator for Batch<Output> {
    /// An error means that a thread panicked.
    type Item = Result<Output>;

    fn next(&mut self) -> Option<Self::Item> {
        let crashed = || Error::new(ErrorKind::Io, "a thread crashed, so the results end early");
        if let Ok(slot) = self.slots.recv() {
            return Some(slot.recv().map_err(|_| crashed()));
        }
        // Joining also drops the workers' index, so that it is closed before the process ends.
        let mut outcomes = self.threads.drain(..).map(JoinHandle::join);
        outcomes.any(|end| end.is_err()).then(|| Err(crashed()))
    }
}

/// This is a function of its own, so that the lock is released before the job is worked on.
fn next_job<Job>(jobs: &Mutex<Receiver<Job>>) -> Option<Job> {
    jobs.lock().ok()?.recv().ok()
}

fn spawn(body: impl FnOnce() + Send + 'static) -> Result<JoinHandle<()>> {
    thread::Builder::new()
        .spawn(body)
        .map_err(|cause| Error::new(ErrorKind::Io, format!("cannot start a thread: {cause}")))
}
