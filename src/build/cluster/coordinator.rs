//! The machine that runs a build on several, and ends up with its index.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Mutex;
use std::sync::mpsc::{self, TryRecvError};
use std::thread;

use tempfile::TempDir;

use super::Cluster;
use super::protocol::{self, Notice, Order};
use super::share::{Meter, Share};
use super::transport::{self, Network, Peer, malformed};
use crate::base::error::{Error, ErrorKind, IoContext, Result};
use crate::base::progress::{Progress, Stage};

/// The workers of one build. As a [`Progress`], it stops the work on this machine when one is lost.
pub(in crate::build) struct Coordinator<'a> {
    pub(super) network: Network<'a>,
    /// The number of threads of each worker, in their order.
    pub(super) threads: Vec<usize>,
    /// The worker that has made each new shard, by the shard's name.
    pub(super) makers: Mutex<HashMap<String, Peer>>,
    pub(super) meter: Meter,
    caller: &'a dyn Progress,
    /// It follows `network`, so that nothing arrives while it is being removed.
    _inbox: TempDir,
}

impl<'a> Coordinator<'a> {
    /// Connects to the workers. What they send is kept in a folder inside `draft`.
    pub(in crate::build) fn gather(
        cluster: &Cluster,
        draft: &Path,
        caller: &'a dyn Progress,
    ) -> Result<Self> {
        let meter = Meter::start();
        let inbox = TempDir::with_prefix_in("inbox-", draft).cannot("write in", draft)?;
        let workers = &cluster.workers;
        let secret = &cluster.secret;
        let (network, threads) =
            transport::gather(workers, secret, cluster.timeout, inbox.path(), caller)?;
        Ok(Self {
            network,
            threads,
            makers: Mutex::default(),
            meter,
            caller,
            _inbox: inbox,
        })
    }

    pub(super) fn tell_all(&self, order: &Order) {
        for worker in self.network.workers() {
            self.network.tell(worker, order);
        }
    }

    /// Passes on a notice that is about progress, and returns any other.
    pub(super) fn next_notice(&self) -> Result<Option<(Peer, Notice)>> {
        match self.network.next_message()? {
            Some((worker, Notice::Advanced(stage, units))) => {
                self.advance_worker(worker, stage, units);
                // The progress of postings is how much of their budget is spent, which is known here.
                if stage != Stage::Pairs {
                    self.advance(stage, units);
                }
            }
            Some((_, Notice::Downloaded(bytes))) => self.downloaded(bytes),
            other => return Ok(other),
        }
        Ok(None)
    }

    pub(super) fn advance_worker(&self, worker: Peer, stage: Stage, units: u64) {
        let address = self.network.address(worker);
        self.caller.worker_advanced(address, stage, units);
    }

    /// Runs `work`, and passes on the workers' progress meanwhile.
    pub(in crate::build) fn while_listening<T>(&self, work: impl FnOnce() -> T) -> T {
        thread::scope(|scope| {
            // Dropping the sender ends the listening, even if `work` panics.
            let (_working, done) = mpsc::channel::<()>();
            self.network.spawn(scope, move || {
                while done.try_recv() == Err(TryRecvError::Empty) || self.network.has_message() {
                    self.next_notice()?;
                }
                Ok(())
            });
            work()
        })
    }

    /// Dismisses the workers. Returns this machine's share, followed by theirs.
    pub(in crate::build) fn dismiss(self) -> Result<Vec<Share>> {
        self.tell_all(&Order::Finish);
        let share_of = |worker| {
            let json = self.network.receive_bytes(worker, protocol::SHARE)?;
            Ok(Share {
                worker: Some(self.network.address(worker).to_owned()),
                ..serde_json::from_slice(&json).map_err(|_| malformed("share"))?
            })
        };
        let theirs = self.network.workers().map(share_of);
        let own = self.meter.finish(&self.network);
        let shares = [Ok(own)].into_iter().chain(theirs).collect::<Result<_>>();
        shares.map_err(|error| self.explain(error))
    }

    /// Returns the first cause of a build's `error`, which may only be that the work was told to stop.
    pub(in crate::build) fn explain(&self, error: Error) -> Error {
        match self.network.failure() {
            Some(failure) if !self.caller.should_stop() => Error::new(
                ErrorKind::Io,
                format_args!(
                    "{failure}\nthe index is as it was; the next build reuses the finished shards, \
                     with any workers or none"
                ),
            ),
            _ => error,
        }
    }
}

impl Progress for Coordinator<'_> {
    fn start(&self, stage: Stage, total: u64) {
        self.meter.enter(stage, &self.network);
        self.caller.start(stage, total);
    }

    fn advance(&self, stage: Stage, units: u64) {
        self.caller.advance(stage, units);
    }

    fn finish(&self, stage: Stage) {
        self.caller.finish(stage);
    }

    fn downloaded(&self, bytes: u64) {
        self.caller.downloaded(bytes);
    }

    fn should_stop(&self) -> bool {
        self.network.should_stop()
    }
}
