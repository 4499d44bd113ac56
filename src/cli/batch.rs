//! How does a stream of queries use every core, yet come out in order and in bounded memory?
//!
//! One thread reads. For each item it queues a job for the workers, and a slot for the job's
//! result. The caller takes the slots in order. Their queue is bounded, which holds the reader
//! back when results are not being taken.

use std::num::NonZero;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};

use super::exit::Failure;

/// A slow query takes hundreds of times as long as a usual one. The other workers need this much
/// room to go on while its result is awaited.
const SLOTS_PER_WORKER: usize = 128;

/// Applies `work` to every item on all cores, and hands the results to `take` in order.
///
/// A result is handed over without waiting for further items, so a program can write a query and
/// read its answer. For the same reason, a failure of `take` returns without joining the threads:
/// the reader may be waiting for input that never comes.
pub(super) fn map_in_order<Item, Output>(
    items: impl Iterator<Item = Item> + Send + 'static,
    work: impl Fn(Item) -> Output + Send + Sync + 'static,
    mut take: impl FnMut(Output) -> Result<(), Failure>,
) -> Result<(), Failure>
where
    Item: Send + 'static,
    Output: Send + 'static,
{
    let workers = thread::available_parallelism().map_or(1, NonZero::get);
    let (queue_job, jobs) = mpsc::channel::<(Item, SyncSender<Output>)>();
    let (queue_slot, slots) = mpsc::sync_channel(workers * SLOTS_PER_WORKER);

    let mut threads = vec![spawn(move || {
        for item in items {
            let (fill, slot) = mpsc::sync_channel(1);
            if queue_job.send((item, fill)).is_err() || queue_slot.send(slot).is_err() {
                return;
            }
        }
    })?];
    let shared = Arc::new((Mutex::new(jobs), work));
    for _ in 0..workers {
        let shared = Arc::clone(&shared);
        threads.push(spawn(move || {
            let (jobs, work) = &*shared;
            while let Some((item, fill)) = next_job(jobs) {
                if fill.send(work(item)).is_err() {
                    return;
                }
            }
        })?);
    }

    let crashed = || Failure::Message("a thread crashed, so the results end early".to_owned());
    for slot in slots {
        take(slot.recv().map_err(|_| crashed())?)?;
    }
    // Joining also drops what `work` owns, so an index is closed before the process ends.
    threads
        .into_iter()
        .try_for_each(|thread| thread.join().map_err(|_| crashed()))
}

/// A function of its own, so that the lock is released before the job is worked on.
fn next_job<Job>(jobs: &Mutex<Receiver<Job>>) -> Option<Job> {
    jobs.lock().ok()?.recv().ok()
}

fn spawn(body: impl FnOnce() + Send + 'static) -> Result<JoinHandle<()>, Failure> {
    thread::Builder::new()
        .spawn(body)
        .map_err(|cause| Failure::Message(format!("cannot start a thread: {cause}")))
}
