//! Reports how far linking is, and stops it when the caller asks.

use crate::base::error::{Error, ErrorKind, Result};
use crate::base::progress::{Progress, Stage};

#[derive(Clone, Copy)]
pub(super) struct Work<'a>(pub &'a dyn Progress);

impl Work<'_> {
    pub(super) fn start(self, stage: Stage, total: u64) {
        self.0.start(stage, total);
    }

    /// Fails if the caller has asked to stop.
    pub(super) fn advance(self, stage: Stage, units: u32) -> Result<()> {
        if self.0.should_stop() {
            return Err(Error::new(
                ErrorKind::Stopped,
                "linking was stopped, and nothing was saved",
            ));
        }
        self.0.advance(stage, units.into());
        Ok(())
    }

    pub(super) fn finish(self, stage: Stage) {
        self.0.finish(stage);
    }
}
