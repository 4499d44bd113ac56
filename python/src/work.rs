//! Does the library's work on another thread, while the caller's thread hears Ctrl-C and reports progress.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use keyroute::{Cancel, Progress, Stage};
use pyo3::prelude::*;

use crate::convert::exception;

const LOOK_EVERY: Duration = Duration::from_millis(50);
/// As much as the main thread of the command has.
const STACK_BYTES: usize = 8 << 20;

/// What the two threads share.
#[derive(Default)]
pub(crate) struct Job {
    pub cancel: Cancel,
    is_done: AtomicBool,
    steps: Mutex<Vec<Step>>,
}

/// How far a stage is.
struct Step {
    stage: Stage,
    done: u64,
    total: u64,
    is_reported: bool,
}

impl Job {
    fn steps(&self) -> MutexGuard<'_, Vec<Step>> {
        self.steps.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn change(&self, stage: Stage, done: impl FnOnce(&Step) -> u64) {
        if let Some(step) = self.steps().iter_mut().rfind(|step| step.stage == stage) {
            step.done = done(step);
            step.is_reported = false;
        }
    }

    /// Calls `listener` for each stage that has moved.
    fn report(&self, py: Python<'_>, listener: &Py<PyAny>) -> PyResult<()> {
        let mut news = Vec::new();
        for step in self.steps().iter_mut().filter(|step| !step.is_reported) {
            step.is_reported = true;
            news.push((name_of(step.stage), step.done, step.total));
        }
        news.into_iter()
            .try_for_each(|step| listener.call1(py, step).map(drop))
    }
}

fn name_of(stage: Stage) -> &'static str {
    match stage {
        Stage::Fetch => "fetch",
        Stage::Parse => "parse",
        Stage::Link => "link",
        Stage::Keywords => "keywords",
        Stage::Pairs => "pairs",
        Stage::Records => "records",
        Stage::Candidates => "candidates",
        Stage::Evidence => "evidence",
        _ => "paths",
    }
}

impl Progress for Job {
    fn start(&self, stage: Stage, total: u64) {
        self.steps().push(Step {
            stage,
            done: 0,
            total,
            is_reported: false,
        });
    }

    fn advance(&self, stage: Stage, units: u64) {
        self.change(stage, |step| step.total.min(step.done + units));
    }

    fn finish(&self, stage: Stage) {
        self.change(stage, |step| step.total);
    }

    fn should_stop(&self) -> bool {
        self.cancel.is_cancelled()
    }
}

/// Runs `work` without the GIL. An exception from a signal handler or from `listener` cancels the work,
/// and is raised once the work has stopped.
pub(crate) fn run<T: Send>(
    py: Python<'_>,
    listener: Option<Py<PyAny>>,
    work: impl FnOnce(&Job) -> keyroute::Result<T> + Send,
) -> PyResult<T> {
    let job = Job::default();
    let caller = thread::current();
    let look = || {
        py.check_signals()?;
        listener.iter().try_for_each(|it| job.report(py, it))
    };
    thread::scope(|scope| {
        let builder = thread::Builder::new().stack_size(STACK_BYTES);
        let worker = builder.spawn_scoped(scope, || {
            let outcome = work(&job);
            job.is_done.store(true, Ordering::Release);
            caller.unpark();
            outcome
        })?;
        let mut heard = Ok(());
        // A worker that panics is finished without being done.
        while heard.is_ok() && !job.is_done.load(Ordering::Acquire) && !worker.is_finished() {
            py.detach(|| thread::park_timeout(LOOK_EVERY));
            heard = look();
        }
        if heard.is_err() {
            job.cancel.cancel();
        }
        let outcome = py.detach(|| worker.join());
        heard.and_then(|()| look())?;
        outcome
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            .map_err(exception)
    })
}

/// Runs `work`, which only reads and cannot be cancelled, without the GIL. An exception from a signal handler
/// is raised at once, and the work is left to end by itself.
pub(crate) fn run_or_abandon<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce() -> keyroute::Result<T> + Send + 'static,
) -> PyResult<T> {
    let (is_running, has_ended) = mpsc::channel::<()>();
    let worker = thread::Builder::new().spawn(move || {
        let _until_the_end = is_running;
        work()
    })?;
    py.detach(move || {
        while has_ended.recv_timeout(LOOK_EVERY) == Err(RecvTimeoutError::Timeout) {
            Python::attach(|py| py.check_signals())?;
        }
        PyResult::Ok(())
    })?;
    let outcome = worker.join();
    outcome
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        .map_err(exception)
}
