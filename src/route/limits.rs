//! How a routing stops early.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use super::RouteOptions;
use crate::error::Error;

/// Why a stage did not run to its end.
pub(crate) enum Halt {
    /// Time or memory ran out. What was found before still stands.
    Limit,
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// Set by a caller who no longer waits for the result.
pub(crate) type Abandoned = Arc<AtomicBool>;

/// When time runs out; never, if that is too far away for the clock.
#[derive(Clone, Copy)]
pub(crate) struct Deadline<'a>(Option<Instant>, &'a AtomicBool);

impl<'a> Deadline<'a> {
    pub(crate) fn new(start: Instant, options: &'a RouteOptions) -> Self {
        Self(start.checked_add(options.timeout), &options.abandoned)
    }

    pub(crate) fn check(self) -> Result<(), Halt> {
        if self.1.load(Ordering::Relaxed) || self.0.is_some_and(|end| Instant::now() >= end) {
            return Err(Halt::Limit);
        }
        Ok(())
    }
}
