//! A worker's side of one build: it follows the coordinator's orders from stage to stage.

use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::ThreadPool;

use super::protocol::{self, Notice, Order, Plan};
use super::share::{Meter, Share};
use super::transport::{COORDINATOR, Network, Peer, malformed};
use crate::base::error::Result;
use crate::base::ids::SourceId;
use crate::base::progress::{Progress, Stage};
use crate::storage::manifest::Member;
use crate::storage::shard::Shard;

/// Downloaded bytes are reported once there are so many.
const BYTES_PER_NOTICE: u64 = 1 << 20;

/// What the stages share on a worker. As a [`Progress`], it passes their progress to the coordinator.
pub(super) struct Session<'a> {
    pub network: &'a Network<'a>,
    pub threads: &'a ThreadPool,
    /// The folder for this build's files.
    pub folder: &'a Path,
    pub meter: &'a Meter,
    /// The progress of the worker's own caller.
    pub caller: &'a dyn Progress,
    pub unreported_bytes: AtomicU64,
}

impl Session<'_> {
    /// Does the worker's whole share, and reports it.
    pub(super) fn run(&self) -> Result<Share> {
        // There is no plan if nothing has changed, or if the coordinator only patches its index.
        if let Some(plan) = self.stage(Stage::Parse, || self.load_sources())? {
            self.threads.install(|| self.assemble(&plan))?;
            self.stage(Stage::Pairs, || self.make_postings())?;
        }
        let share = self.meter.finish(self.network);
        let json = serde_json::to_vec(&share).map_err(|_| malformed("share"))?;
        self.network
            .send_bytes(COORDINATOR, protocol::SHARE, &json)?;
        Ok(share)
    }

    fn stage<T>(&self, stage: Stage, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.meter.enter(stage, self.network);
        self.caller.start(stage, 0);
        work().inspect(|_| self.caller.finish(stage))
    }

    fn assemble(&self, plan: &Plan) -> Result<()> {
        let open = |(source, name): &(u32, Option<String>)| {
            let shard = match name {
                Some(name) => Shard::open(&self.folder.join(Member::file_of(name))),
                // The mapping outlives the file's name.
                None => {
                    let parcel = protocol::kept_shard(*source);
                    Shard::open(&self.network.receive_file(COORDINATOR, &parcel)?)
                }
            };
            Ok((SourceId(*source), shard?))
        };
        let shards: Vec<_> = plan.shards.iter().map(open).collect::<Result<_>>()?;
        let shards = Vec::from_iter(shards.iter().map(|(source, shard)| (*source, shard)));
        self.stage(Stage::Link, || self.link(plan, &shards))?;
        self.stage(Stage::Keywords, || self.write_keywords(plan, &shards))
    }

    pub(super) fn next_order(&self) -> Result<(Peer, Order)> {
        loop {
            if let Some(order) = self.network.next_message()? {
                return Ok(order);
            }
        }
    }

    pub(super) fn notify(&self, notice: &Notice) {
        self.network.tell(COORDINATOR, notice);
    }

    pub(super) fn report_downloads(&self) {
        let bytes = self.unreported_bytes.swap(0, Ordering::Relaxed);
        self.notify(&Notice::Downloaded(bytes));
    }
}

impl Progress for Session<'_> {
    fn advance(&self, stage: Stage, units: u64) {
        self.caller.advance(stage, units);
        // The coordinator counts the sources itself, as their notices arrive.
        if matches!(stage, Stage::Link | Stage::Keywords | Stage::Pairs) {
            self.notify(&Notice::Advanced(stage, units));
        }
    }

    fn downloaded(&self, bytes: u64) {
        self.caller.downloaded(bytes);
        if self.unreported_bytes.fetch_add(bytes, Ordering::Relaxed) >= BYTES_PER_NOTICE {
            self.report_downloads();
        }
    }

    fn should_stop(&self) -> bool {
        self.network.should_stop()
    }
}
