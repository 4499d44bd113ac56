//! How a routing stops early.

use std::time::{Duration, Instant};

use crate::error::Error;

/// Why a stage did not run to its end.
pub(super) enum Halt {
    /// Time or memory ran out. What was found before still stands.
    Limit,
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// When time runs out; never, if that is too far away for the clock.
#[derive(Clone, Copy)]
pub(super) struct Deadline(Option<Instant>);

impl Deadline {
    pub(super) fn new(start: Instant, timeout: Duration) -> Self {
        Self(start.checked_add(timeout))
    }

    pub(super) fn check(self) -> Result<(), Halt> {
        match self.0 {
            Some(end) if Instant::now() >= end => Err(Halt::Limit),
            _ => Ok(()),
        }
    }
}
