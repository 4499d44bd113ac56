//! How a question is timed, and stops early.

use std::time::{Duration, Instant};

use crate::base::cancel::Cancel;
use crate::base::error::Error;

/// Why a stage did not run to its end.
pub(crate) enum Interrupt {
    /// Time or memory ran out. What was found before still stands.
    Limit,
    /// The index could not be read.
    Failed(Error),
}

impl From<Error> for Interrupt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// What a stage gave, or none if a limit stopped it.
pub(crate) fn unless_stopped<T>(outcome: Result<T, Interrupt>) -> Result<Option<T>, Error> {
    match outcome {
        Ok(value) => Ok(Some(value)),
        Err(Interrupt::Limit) => Ok(None),
        Err(Interrupt::Failed(error)) => Err(error),
    }
}

/// The moment when a query has to stop, and the handle that can stop it sooner. A timeout that is too
/// long for the clock sets no moment.
#[derive(Clone, Copy)]
pub(crate) struct Deadline<'a>(Option<Instant>, &'a Cancel);

impl<'a> Deadline<'a> {
    pub(crate) fn after(start: Instant, timeout: Duration, cancel: &'a Cancel) -> Self {
        Self(start.checked_add(timeout), cancel)
    }

    /// The moment and the handle, for a thread that cannot borrow them.
    pub(crate) fn parts(self) -> (Option<Instant>, Cancel) {
        (self.0, self.1.clone())
    }

    pub(crate) fn check(self) -> Result<(), Interrupt> {
        if self.1.is_cancelled() || self.0.is_some_and(|end| Instant::now() >= end) {
            return Err(Interrupt::Limit);
        }
        Ok(())
    }
}

/// Returns the time since `start` in milliseconds, with three decimals.
pub(crate) fn milliseconds_since(start: Instant) -> f64 {
    start.elapsed().as_micros() as f64 / 1e3
}
