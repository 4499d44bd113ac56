//! What each machine has done for a build.

use std::sync::Mutex;
use std::time::Duration;

use rustix::time::{ClockId, clock_gettime};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::transport::Network;
use crate::base::panics::lock;
use crate::base::progress::Stage;

/// One machine's share of a build on several.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Share {
    /// The worker's address, or none for the machine that ran the build.
    pub worker: Option<String>,
    /// The sources that it parsed into shards.
    pub sources: u64,
    /// The ranges of large N-Triples files that it parsed for other workers.
    pub ranges: u64,
    /// Fetching and parsing.
    pub parse: Effort,
    /// Joining the shards into one graph.
    pub link: Effort,
    /// Writing the keyword index.
    pub keywords: Effort,
    /// Writing half and pair postings, and the schema.
    pub pairs: Effort,
}

/// What one stage cost one machine.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Effort {
    /// Milliseconds of processor time that the process used meanwhile, on all its threads.
    pub cpu_ms: f64,
    /// The bytes that it sent to the other machines.
    pub bytes_sent: u64,
}

/// Fills in the share of this machine as the build goes on.
pub(super) struct Meter(Mutex<Reading>);

struct Reading {
    share: Share,
    stage: Stage,
    /// The totals when that stage began.
    cpu: Duration,
    bytes_sent: u64,
}

fn processor_time() -> Duration {
    let time = clock_gettime(ClockId::ProcessCPUTime);
    time.try_into().unwrap_or_default()
}

impl Meter {
    pub(super) fn start() -> Self {
        Self(Mutex::new(Reading {
            share: Share::default(),
            stage: Stage::Parse,
            cpu: processor_time(),
            bytes_sent: 0,
        }))
    }

    pub(super) fn count(&self, change: impl FnOnce(&mut Share)) {
        change(&mut lock(&self.0).share);
    }

    /// Charges what has been used since the last call to the stage until now, and begins another.
    pub(super) fn enter(&self, stage: Stage, network: &Network<'_>) {
        let reading = &mut *lock(&self.0);
        let effort = match reading.stage {
            Stage::Link => &mut reading.share.link,
            Stage::Keywords => &mut reading.share.keywords,
            Stage::Pairs => &mut reading.share.pairs,
            _ => &mut reading.share.parse,
        };
        let cpu = processor_time();
        let bytes_sent = network.bytes_sent();
        effort.cpu_ms += cpu.saturating_sub(reading.cpu).as_secs_f64() * 1e3;
        effort.bytes_sent += bytes_sent - reading.bytes_sent;
        reading.stage = stage;
        reading.cpu = cpu;
        reading.bytes_sent = bytes_sent;
    }

    pub(super) fn finish(&self, network: &Network<'_>) -> Share {
        self.enter(Stage::Parse, network);
        lock(&self.0).share.clone()
    }
}
