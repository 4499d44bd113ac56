//! Stops a build at SIGINT or SIGTERM. The first signal asks it to stop, and a second ends the
//! process.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use super::bars::Bars;
use super::exit::Failure;
use crate::{Progress, Stage};

/// Passes progress on to the bars, if there are any, and stops the build at a signal.
pub(super) struct UntilSignal {
    bars: Option<Bars>,
    signalled: Arc<AtomicBool>,
}

impl UntilSignal {
    /// Installs the signal handlers.
    pub fn new(bars: Option<Bars>) -> Result<Self, Failure> {
        let signalled = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM] {
            flag::register_conditional_default(signal, Arc::clone(&signalled))
                .and_then(|_| flag::register(signal, Arc::clone(&signalled)))
                .map_err(|cause| Failure::Message(format!("cannot listen for signals: {cause}")))?;
        }
        Ok(Self { bars, signalled })
    }

    /// Asks the build to stop, as a signal would.
    pub fn stop(&self) {
        self.signalled.store(true, Ordering::Relaxed);
    }
}

impl Progress for UntilSignal {
    fn start(&self, stage: Stage, total: u64) {
        self.bars.iter().for_each(|bars| bars.start(stage, total));
    }

    fn advance(&self, stage: Stage, units: u64) {
        self.bars.iter().for_each(|bars| bars.advance(stage, units));
    }

    fn worker_advanced(&self, worker: &str, stage: Stage, units: u64) {
        if let Some(bars) = &self.bars {
            bars.worker_advanced(worker, stage, units);
        }
    }

    fn finish(&self, stage: Stage) {
        self.bars.iter().for_each(|bars| bars.finish(stage));
    }

    fn downloaded(&self, bytes: u64) {
        self.bars.iter().for_each(|bars| bars.downloaded(bytes));
    }

    fn should_stop(&self) -> bool {
        self.signalled.load(Ordering::Relaxed)
    }
}
